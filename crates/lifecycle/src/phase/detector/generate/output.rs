//! One extension's output: checked where it was written, and stored in the generated directory.

use std::ffi::OsString;
use std::fs::{self, Metadata, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use cnb_spec::buildpack::GroupEntry;
use cnb_spec::extension::{EXTEND_CONFIG, ExtendConfig, Generated, ImageKind, SHARED_CONTEXT};
use cnb_spec::spelling;
use cnb_spec::toml::Document;

use crate::error::{Context, Error, Result};
use crate::files;
use crate::inputs::Inputs;
use crate::phase::detector::dockerfiles::{self, Effect};
use crate::system::folder::{if_present, remove_all, sorted_entries};

const KINDS: [ImageKind; 2] = [ImageKind::Build, ImageKind::Run];

pub(super) struct Output {
    extension: GroupEntry,
    folder: PathBuf,
    /// Whether the folder is the one that the extension ships.
    is_ready_made: bool,
    build: Option<Dockerfile>,
    pub(super) run: Option<Dockerfile>,
}

pub(super) struct Dockerfile {
    kind: ImageKind,
    pub(super) path: PathBuf,
    pub(super) effect: Effect,
    /// A later extension names another run image.
    pub(super) is_ignored: bool,
}

impl Output {
    pub(super) fn read(extension: GroupEntry, folder: &Path, is_ready_made: bool) -> Result<Self> {
        let config = Document::read_or_empty(&folder.join(EXTEND_CONFIG));
        (config.and_then(|config| files::checked(&config, ExtendConfig::decode)))
            .context("validating extend config")?;
        let read = |kind| {
            let what = format!(
                "failed to parse {kind}.Dockerfile for extension {}",
                extension.id
            );
            Dockerfile::read(folder, kind).context(what)
        };
        let (run, build) = (read(ImageKind::Run)?, read(ImageKind::Build)?);
        check_names(folder)?;
        Ok(Self {
            extension,
            folder: folder.to_owned(),
            is_ready_made,
            build,
            run,
        })
    }

    pub(super) fn store(&self, inputs: &Inputs) -> Result<()> {
        let generated = Generated::new(&inputs.generated_dir, inputs.api, &self.extension);
        let is_whole = inputs.api.keeps_whole_extension_output();
        let whole = generated.folder(ImageKind::Build);
        // Go leaves a ready-made output where the extender does not look.
        if is_whole && self.is_ready_made {
            for entry in sorted_entries(&self.folder)? {
                let path = entry.path();
                let found = fs::metadata(&path).at(&path)?;
                copy(&path, &found, &whole.join(entry.file_name()))?;
            }
        }
        for dockerfile in self.build.iter().chain(&self.run) {
            let (kind, config) = (dockerfile.kind, self.folder.join(EXTEND_CONFIG));
            let stored = generated.dockerfile(kind);
            if !is_whole {
                let folder = generated.folder(kind);
                fs::create_dir_all(&folder).at(&folder)?;
                for (from, to) in [
                    (&dockerfile.path, &stored),
                    (&config, &generated.extend_config(kind)),
                ] {
                    if let Some(bytes) = if_present(fs::read(from), from)? {
                        fs::write(to, bytes).at(to)?;
                    }
                }
            }
            if dockerfile.is_ignored {
                fs::rename(&stored, ignored(&stored)).at(&stored)?;
            }
        }
        Ok(())
    }
}

impl Dockerfile {
    fn read(folder: &Path, kind: ImageKind) -> Result<Option<Self>> {
        let path = folder.join(kind.dockerfile_name());
        let Some(found) = if_present(fs::metadata(&path), &path)? else {
            return Ok(None);
        };
        if !found.is_file() {
            return Err(Error::new("not a file")).at(&path);
        }
        let effect = dockerfiles::check(&fs::read(&path).at(&path)?, kind, &path)?;
        Ok(Some(Self {
            kind,
            path,
            effect,
            is_ignored: false,
        }))
    }
}

fn ignored(dockerfile: &Path) -> PathBuf {
    let mut path = OsString::from(dockerfile);
    path.push(".ignore");
    path.into()
}

/// The extender would apply what an earlier detection left in the same directory.
pub(super) fn forget_earlier(inputs: &Inputs, extension: &GroupEntry) -> Result<()> {
    let generated = Generated::new(&inputs.generated_dir, inputs.api, extension);
    for kind in KINDS {
        let dockerfile = generated.dockerfile(kind);
        let files = [
            ignored(&dockerfile),
            dockerfile,
            generated.extend_config(kind),
        ];
        for path in files.into_iter().chain(generated.contexts(kind)) {
            remove_all(&path)?;
        }
    }
    Ok(())
}

fn check_names(folder: &Path) -> Result<()> {
    let is_context = |name: &str| folder.join(name).is_dir();
    let own_contexts = KINDS.map(ImageKind::context_name);
    if is_context(SHARED_CONTEXT) && own_contexts.iter().any(|name| is_context(name)) {
        return Err(Error::new(
            "image-specific context dir is provided together with a shared context",
        )
        .hint(format_args!(
            "{} may hold context, or context.build and context.run",
            folder.display()
        )));
    }
    let dockerfiles = KINDS.map(ImageKind::dockerfile_name);
    let known = dockerfiles.iter().chain(&own_contexts).map(String::as_str);
    let known = known.chain([EXTEND_CONFIG, SHARED_CONTEXT]);
    for entry in sorted_entries(folder)? {
        let name = entry.file_name().to_string_lossy().into_owned();
        let meant = match name.to_ascii_lowercase().as_str() {
            "dockerfile" => Some("build.Dockerfile or run.Dockerfile"),
            "dockerfile.build" => Some("build.Dockerfile"),
            "dockerfile.run" => Some("run.Dockerfile"),
            _ => spelling::nearest(&name, known.clone()).filter(|meant| *meant != name),
        };
        if let Some(meant) = meant {
            warning!(
                "{} is ignored; did you mean {meant}?",
                entry.path().display()
            );
        }
    }
    Ok(())
}

/// Modes and links stay as they are, since `COPY` takes them into the image.
fn copy(from: &Path, found: &Metadata, to: &Path) -> Result<()> {
    remove_all(to)?;
    if found.is_symlink() {
        return symlink(fs::read_link(from).at(from)?, to).at(to);
    }
    if found.is_file() {
        return fs::copy(from, to).map(drop).at(from);
    }
    if !found.is_dir() {
        return Err(Error::new("not a file, a folder or a link")).at(from);
    }
    fs::create_dir(to).at(to)?;
    for entry in sorted_entries(from)? {
        let path = entry.path();
        copy(
            &path,
            &entry.metadata().at(&path)?,
            &to.join(entry.file_name()),
        )?;
    }
    // Its owner must be able to remove it again.
    fs::set_permissions(
        to,
        Permissions::from_mode(found.permissions().mode() | 0o700),
    )
    .at(to)
}
