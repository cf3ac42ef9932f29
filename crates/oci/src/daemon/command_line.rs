//! `docker-daemon:NAME`: the daemon that the `docker` command would talk to.

use std::io::Seek;
use std::process::{Command, Stdio};
use std::sync::{Arc, LazyLock};

use super::Daemon;
use super::host::{Convention, Host, settings_folder, variable};
use crate::blob::{scratch_file, scratch_name};
use crate::digest::Digest;
use crate::error::{Error, Named, Result};
use crate::image::tree::Tree;
use crate::json;
use crate::limits;
use crate::reference::Reference;
use crate::sync::OnceMap;
use crate::tarball::writer::{self, Item};
use crate::tarball::{Archive, Tagged, Which};

#[derive(Clone)]
enum Route {
    Api(Arc<Daemon>),
    /// A `docker` that is another engine's, with no API behind it, can still save and load.
    SaveAndLoad,
}

/// One for the process, as its variables are, so that a write knows what was read.
fn route() -> Result<Route> {
    static ROUTE: LazyLock<OnceMap<(), Route>> = LazyLock::new(OnceMap::default);
    let api = |host: Result<Host>| {
        let daemon = Daemon::new(host?, None)?;
        daemon.engine.server()?;
        Ok(Route::Api(Arc::new(daemon)))
    };
    ROUTE.get((), || {
        let direct = if needs_command() {
            None
        } else {
            match api(Host::from_environment(Convention::CommandLine)) {
                Err(error) => Some(error),
                route => return route,
            }
        };
        // Unlike the relay below, this says why it failed.
        docker("version", |docker| docker).map_err(|error| direct.unwrap_or(error))?;
        api(Ok(Host::Command)).or(Ok(Route::SaveAndLoad))
    })
}

/// Whether there is a `docker` command, and a daemon that only it can reach.
pub fn is_needed() -> bool {
    needs_command() && docker("--version", |docker| docker).is_ok()
}

/// Contexts and SSH are left to the `docker` command, which puts `DOCKER_HOST` first.
fn needs_command() -> bool {
    if let Some(host) = variable("DOCKER_HOST") {
        return host.as_encoded_bytes().starts_with(b"ssh://");
    }
    let current = || {
        let bytes = limits::read_file(&settings_folder().join("config.json")).ok()?;
        let settings = json::parse_object(&bytes, "config.json").ok()?;
        json::text(&settings, &["currentContext"]).map(Into::into)
    };
    (variable("DOCKER_CONTEXT").or_else(current)).is_some_and(|name| name != "default")
}

/// Whether an image there may be an index of several platforms.
pub fn holds_indexes() -> Result<bool> {
    match route()? {
        Route::Api(daemon) => daemon.holds_indexes(),
        Route::SaveAndLoad => Ok(false),
    }
}

/// The image, and its ID if that is known apart from it.
pub fn read(name: &Reference) -> Result<(Tagged, Option<Digest>)> {
    save(name).map(|(image, id, _)| (image, id))
}

/// [`read`], and the platforms that it leaves out.
pub(crate) fn save(name: &Reference) -> Result<(Tagged, Option<Digest>, Vec<String>)> {
    let (name, tags) = if name.names_content() {
        (name.to_string(), Vec::new())
    } else {
        (name.tagged(), vec![name.tagged()])
    };
    let Route::Api(daemon) = route()? else {
        let archive = scratch_file()?;
        let output = archive.try_clone().named(scratch_name())?;
        docker("save", |docker| docker.args(["--", &name]).stdout(output))?;
        let archive = Archive::from_file(archive)?;
        let omitted = archive.omitted_platforms(&Which::Only)?;
        return Ok((archive.read(&Which::Only)?, None, omitted));
    };
    let id = daemon.id(&name)?.ok_or_else(|| Error::Daemon {
        command: "save",
        problem: format!("{}: no such image: {name}", daemon.engine.host),
    })?;
    let archive = daemon.save(&id)?;
    let tree = daemon.read_saved(&id, &archive)?;
    let omitted = archive.omitted_platforms(&Which::Only)?;
    Ok((Tagged { tree, tags }, Some(id), omitted))
}

/// Gives the new ID. `may_replace` hears what the name stands for by then, and the new ID.
pub fn write(
    name: &Reference,
    tree: &Tree,
    dry_run: bool,
    may_replace: impl Fn(Option<&Digest>, &Digest) -> Result<()>,
) -> Result<Digest> {
    let name = name.tagged();
    match (route(), tree) {
        (Ok(Route::Api(daemon)), _) if dry_run => daemon.id_for(tree),
        (Ok(Route::Api(daemon)), _) => {
            let may_tag = |new: &Digest| may_replace(daemon.id(&name)?.as_ref(), new);
            let (id, tagged) = daemon.write(tree, &[&name], may_tag)?;
            tagged.into_iter().collect::<Result<()>>().map(|()| id)
        }
        // A dry run needs no daemon to go to.
        (_, Tree::Image(image)) if dry_run => Ok(image.config_blob().digest),
        (Err(error), _) => Err(error),
        (Ok(Route::SaveAndLoad), Tree::Image(image)) => {
            let mut archive = scratch_file()?;
            let item = Item::image(image.as_ref().clone(), vec![name]);
            writer::write(&mut archive, vec![item]).named(scratch_name())?;
            archive.rewind().named(scratch_name())?;
            docker("load", |docker| docker.arg("--quiet").stdin(archive))?;
            Ok(image.config_blob().digest)
        }
        (Ok(Route::SaveAndLoad), _) => Err(Error::Refused(
            "this daemon cannot hold an index".to_owned(),
        )),
    }
}

fn docker(command: &'static str, set_up: impl FnOnce(&mut Command) -> &mut Command) -> Result<()> {
    let failed = |problem| Error::Daemon { command, problem };
    let output = set_up(Command::new("docker").arg(command).stdin(Stdio::null()))
        .output()
        .map_err(|error| failed(format!("cannot run `docker` from PATH: {error}")))?;
    if output.status.success() {
        return Ok(());
    }
    Err(failed(
        match String::from_utf8_lossy(&output.stderr).trim() {
            "" => output.status.to_string(),
            message => message.lines().collect::<Vec<_>>().join(" "),
        },
    ))
}
