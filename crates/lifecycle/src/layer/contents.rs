//! What goes into each layer, entry by entry, as Go's `layers` package has it.

use std::fs;
use std::path::{Path, PathBuf};

use cnb_oci::path::{clean, clean_bytes};
use cnb_oci::tar::header::MODIFIED;
use cnb_oci::tar::{self, Header, Kind};

use super::entry::{Entry, path_error};
use super::listing::{Listing, Source};
use super::{slices, walk};
use crate::error::{Context, Error, Result};

const LAUNCHER: &[u8] = b"/cnb/lifecycle/launcher";
pub(super) const APP_TIME: &str = "CNB_APP_MTIME";

/// Who owns a layer's own files.
#[derive(Clone, Copy)]
pub(crate) struct Owner {
    pub(crate) uid: u32,
    pub(crate) gid: u32,
}

impl From<Owner> for tar::Owner {
    fn from(Owner { uid, gid }: Owner) -> Self {
        Self {
            uid: uid.into(),
            gid: gid.into(),
        }
    }
}

/// The entries of one layer.
pub(crate) enum Contents {
    /// Not walked yet, so that the walks of a build run side by side.
    Folder(PathBuf, Owner),
    Listed(Listing),
}

impl Contents {
    /// A buildpack's layer, the SBOMs or the launcher's config.
    pub(crate) fn folder(path: &Path, owner: Owner) -> Result<Self> {
        Ok(Self::Folder(cleaned(path)?, owner))
    }

    /// One for each slice, then one for the rest.
    pub(crate) fn app(
        path: &Path,
        slices: &[&[String]],
        owner: Owner,
        time: AppTime,
    ) -> Result<Vec<Self>> {
        let path = cleaned(path)?;
        let mut tree = walk::tree(&path, owner.into())?;
        let parents = walk::parents(&path)?;
        for Entry {
            header, written, ..
        } in &mut tree
        {
            header.modified = match time {
                AppTime::Kept => written.0,
                AppTime::At(seconds) => seconds,
            };
        }
        let paths: Vec<&[u8]> = tree.iter().map(|entry| &*entry.header.path).collect();
        let layers = slices::divide(&paths, slices)?.into_iter().map(|members| {
            let parents = if members.is_empty() {
                &[]
            } else {
                &parents[..]
            };
            let entries = parents
                .iter()
                .chain(members.into_iter().map(|at| &tree[at]));
            Listing::new(entries.cloned().collect(), Source::App).map(Self::Listed)
        });
        layers.collect()
    }

    pub(crate) fn launcher(path: &Path) -> Result<Self> {
        let what = format!("launcher at path '{}'", path.display());
        let found = fs::metadata(path).map_err(|error| path_error("stat", path, error));
        let found = found.context(format_args!("failed to stat {what}"))?;
        if !found.is_file() {
            return Err(Error::new(format_args!(
                "failed to write launcher to layer: the {what} is not a regular file"
            )));
        }
        let mut launcher = Entry::new(path.to_owned(), &found, tar::Owner::ROOT)?;
        launcher.header = roots(LAUNCHER, launcher.header.kind).header;
        let folder = |path| roots(path, Kind::Folder);
        let entries = vec![folder(b"/cnb"), folder(b"/cnb/lifecycle"), launcher];
        Listing::new(entries, Source::Launcher(path.to_owned())).map(Self::Listed)
    }

    pub(crate) fn process_types(types: &[&str]) -> Result<Self> {
        const FORBIDDEN: &str = r"/><:|&\";
        let folder = |path| roots(path, Kind::Folder);
        let mut entries = vec![folder(b"/cnb"), folder(b"/cnb/process")];
        for name in types {
            let invalid = |what| {
                Error::new(format_args!(
                    "invalid process type '{name}': type may not contain {what}"
                ))
            };
            if name.is_empty() {
                return Err(Error::new("type is required for all processes"));
            } else if name.contains(|it| FORBIDDEN.contains(it)) {
                return Err(invalid(format!("characters '{FORBIDDEN}'")));
            } else if name.contains('\0') {
                return Err(invalid("NUL".to_owned()));
            }
            let path = clean_bytes(format!("/cnb/process/{name}").as_bytes());
            let target = LAUNCHER.into();
            entries.push(roots(&path, Kind::Symlink { target }));
        }
        Listing::new(entries, Source::Folder).map(Self::Listed)
    }

    pub(crate) fn list(self) -> Result<Listing> {
        match self {
            Self::Listed(listing) => Ok(listing),
            Self::Folder(path, owner) => {
                let parents = walk::parents(&path)?;
                let mut entries = walk::tree(&path, owner.into())?;
                entries.splice(..0, parents);
                Listing::new(entries, Source::Folder)
            }
        }
    }
}

/// An entry of the lifecycle's own, which root owns.
fn roots(path: &[u8], kind: Kind) -> Entry {
    Header::new(path, kind, 0o755, tar::Owner::ROOT).into()
}

/// Go's `filepath.Abs`, which resolves `..` without looking at links.
fn cleaned(path: &Path) -> Result<PathBuf> {
    let path = std::path::absolute(Path::new(".").join(path)).at(path)?;
    Ok(clean(&path))
}

/// The date of the app's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AppTime {
    Kept,
    /// Seconds since 1970.
    At(i64),
}

impl AppTime {
    pub(crate) fn from_env() -> Result<Self> {
        Self::parse(
            &std::env::var_os(APP_TIME)
                .unwrap_or_default()
                .to_string_lossy(),
        )
    }

    pub(super) fn parse(text: &str) -> Result<Self> {
        // Go, and so Docker and containerd, counts nanoseconds in 64 bits when it sets a date.
        const LATEST: i64 = i64::MAX / 1_000_000_000;
        match (text.trim(), text.trim().parse()) {
            ("", _) => Ok(Self::At(MODIFIED)),
            ("keep", _) => Ok(Self::Kept),
            (_, Ok(seconds @ 0..=LATEST)) => Ok(Self::At(seconds)),
            _ => Err(
                Error::new(format_args!("invalid {APP_TIME} {text:?}")).hint(format_args!(
                    "{APP_TIME} is 'keep', or seconds since 1970 from 0 to {LATEST}"
                )),
            ),
        }
    }
}
