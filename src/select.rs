//! Which process runs, and with which words. Nothing here touches the system.

use alloc::vec::Vec;

use crate::bytes::{Bytes, join, keep};
use crate::environment::Inherited;
use crate::error::{Error, Result};
use crate::image::{Image, Rules};
use crate::manifest::{Process, Text};

/// What the user asked for.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// The process type named by argv0, or on the command line of `--explain`.
    pub(crate) name: Option<Bytes>,
    pub(crate) words: &'static [Bytes],
}

/// The process to run, or the user's own command.
#[derive(Default)]
pub(crate) struct Selection {
    pub(crate) process: Option<&'static Process<'static>>,
    /// Why this one, for `--explain`.
    pub(crate) reason: &'static str,
    /// The command and its arguments.
    pub(crate) words: Vec<Bytes>,
    /// How many of `words`, at the end, are the user's.
    pub(crate) user_words: usize,
    pub(crate) direct: bool,
}

impl Selection {
    /// The process type, which is empty for the user's command.
    pub(crate) fn name(&self) -> Bytes {
        self.process.map_or(b"", |process| &process.name)
    }
}

pub(crate) fn select(image: &Image, request: Request, inherited: Inherited) -> Result<Selection> {
    let Request { name, words } = request;
    let by_argv0 = image.platform.selects_by_argv0();
    let (name, words, reason) = match (name, words) {
        (Some(name), _) => (name, words, "named by the command"),
        (None, [name]) if !by_argv0 && image.manifest.has_type(name) => {
            (*name, &[][..], "named by the command")
        }
        (None, []) if !by_argv0 || image.rules == Rules::LaunchToml => {
            let (name, reason) = default_type(image, inherited);
            (name, words, reason)
        }
        (None, _) => return user_command(words),
    };
    let process = image
        .processes()
        .iter()
        .find(|process| *process.name == *name && is_eligible(image, process))
        .ok_or_else(|| Error::UnknownType(name).raise())?;
    Ok(Selection {
        process: Some(process),
        reason,
        words: arguments(image, process, words)?,
        user_words: words.len(),
        direct: process.direct,
    })
}

/// The type for a launcher that is started bare, under `launch.toml` or Platform API 0.3.
fn default_type(image: &Image, inherited: Inherited) -> (Bytes, &'static str) {
    if let Some(name) = inherited.get("CNB_PROCESS_TYPE") {
        return (name, "named by CNB_PROCESS_TYPE");
    }
    if image.rules == Rules::LaunchToml {
        if let Some(name) = inherited.get("CNB_DEFAULT_PROCESS_TYPE") {
            return (name, "named by CNB_DEFAULT_PROCESS_TYPE");
        }
        if let Some(name) = marked_default(image) {
            return (name, "marked default = true");
        }
    }
    (b"web", "nothing names another")
}

fn marked_default(image: &Image) -> Option<Bytes> {
    let mut processes = image.processes().iter();
    let process = processes.find(|process| process.default && is_eligible(image, process))?;
    Some(&process.name)
}

/// The type that the exporter most likely made the image's entry point.
pub(crate) fn likely_entry_point(image: &Image) -> Option<Bytes> {
    let only = match image.processes() {
        [process] => Some(&*process.name),
        _ => None,
    };
    [
        Some(&*image.manifest.default_type),
        marked_default(image),
        Some(b"web"),
        only,
    ]
    .into_iter()
    .flatten()
    .find(|name| !name.is_empty() && image.manifest.has_type(name))
}

/// The type to suggest. Never `release`, which migrates a database and exits.
pub(crate) fn example_type(image: &Image) -> Option<Bytes> {
    let mut example = None;
    for process in image
        .processes()
        .iter()
        .filter(|process| is_eligible(image, process))
    {
        match &*process.name {
            b"web" => return Some(b"web"),
            b"release" | b"" => {}
            name if example.is_none()
                || process.default
                || *name == *image.manifest.default_type =>
            {
                example = Some(name);
            }
            _ => {}
        }
    }
    example
}

pub(crate) fn is_eligible(image: &Image, process: &Process<'_>) -> bool {
    !image.platform.has_execution_environments()
        || process.exec_env.is_empty()
        || process
            .exec_env
            .iter()
            .any(|name| **name == *b"*" || **name == *image.exec_env)
}

fn user_command(words: &'static [Bytes]) -> Result<Selection> {
    let (direct, words) = match words {
        [b"--", rest @ ..] => (true, rest),
        _ => (false, words),
    };
    if words.is_empty() {
        return Error::NoCommand.into();
    }
    Ok(Selection {
        process: None,
        reason: "",
        words: words.to_vec(),
        user_words: words.len(),
        direct,
    })
}

#[inline(never)]
pub(crate) fn borrow_all(words: &mut Vec<Bytes>, texts: &'static [Text<'static>]) {
    for text in texts {
        words.push(text);
    }
}

/// The process's command, then its own arguments unless the user's replace them, then the user's.
fn arguments(
    image: &Image,
    process: &'static Process<'static>,
    user: &[Bytes],
) -> Result<Vec<Bytes>> {
    let overridable = image.platform.has_overridable_arguments();
    let mut words = Vec::new();
    borrow_all(&mut words, &process.command);
    // Go hands a shell one command, which is the whole array until arguments become overridable.
    if !process.direct && (!overridable || words.is_empty()) {
        words = alloc::vec![keep(join(&words, b" "))];
    }
    let replaced = if user.is_empty() || !overridable {
        false
    } else if process.command.len() > 1 || image.rules == Rules::LaunchToml {
        true
    } else {
        let (name, id) = (&*process.name, &*process.buildpack_id);
        let owner = image
            .buildpack(id)
            .ok_or_else(|| Error::UnknownOwner { name, id }.raise())?;
        owner.api.has_overridable_arguments()
    };
    if !replaced {
        borrow_all(&mut words, &process.args);
    }
    words.extend_from_slice(user);
    Ok(words)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::{BuildpackApi, Platform};
    use crate::image::Buildpack;

    fn words(platform: &str, buildpack: &str, command: &str, user: &'static [Bytes]) -> String {
        let text = format!(
            "[[processes]]\ntype='web'\ncommand={command}\nargs=['own']\ndirect=true\nbuildpack-id='b'"
        );
        let image = Image {
            rules: Rules::Stated,
            platform: Platform::parse(platform.as_bytes()).unwrap(),
            path: b"",
            manifest: Box::leak(Box::new(
                crate::manifest::parse(text.leak().as_bytes()).unwrap(),
            )),
            buildpacks: vec![Buildpack {
                id: b"b",
                api: BuildpackApi::parse(buildpack.as_bytes()).unwrap(),
            }],
            layers_dir: b"",
            app_dir: b"",
            exec_env: b"production",
        };
        let request = Request {
            name: Some(b"web"),
            words: user,
        };
        let selection = select(&image, request, Inherited(&[])).unwrap();
        String::from_utf8(join(&selection.words, b" ")).unwrap()
    }

    #[test]
    fn user_words_replace_arguments_only_when_both_apis_allow_it() {
        assert_eq!(words("0.9", "0.9", "['app']", &[b"u"]), "app own u");
        assert_eq!(words("0.10", "0.8", "['app']", &[b"u"]), "app own u");
        assert_eq!(words("0.10", "0.9", "['app']", &[b"u"]), "app u");
        assert_eq!(words("0.10", "0.9", "['app']", &[]), "app own");
    }

    #[test]
    fn a_longer_command_proves_a_newer_buildpack() {
        assert_eq!(
            words("0.10", "0.8", "['app','always']", &[b"u"]),
            "app always u"
        );
    }
}
