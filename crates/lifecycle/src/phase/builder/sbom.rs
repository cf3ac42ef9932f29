//! SBOM files: from `<layer>.sbom.<format>.json` to `sbom/<use>/<buildpack>/<layer>/`.

use std::ffi::OsStr;
use std::fs::{self, DirBuilder, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, symlink};
use std::path::{Path, PathBuf};

use super::layers::Declared;
use crate::buildpack::Buildpack;
use crate::error::{Context, Error, Result};
use crate::system::folder::sorted_entries;

/// The end of a file's name, and its media type.
const FORMATS: [(&str, &str); 3] = [
    (".sbom.cdx.json", "application/vnd.cyclonedx+json"),
    (".sbom.spdx.json", "application/spdx+json"),
    (".sbom.syft.json", "application/vnd.syft+json"),
];

pub(super) struct SbomFile {
    source: PathBuf,
    /// Below the `sbom` folder.
    destination: PathBuf,
}

/// Everything that matches `*.sbom.*.json`.
pub(super) fn find(folder: &Path) -> Result<Vec<PathBuf>> {
    let matches = |name: &OsStr| {
        (name.to_string_lossy().strip_suffix(".json")).is_some_and(|stem| stem.contains(".sbom."))
    };
    let entries = sorted_entries(folder)?.into_iter();
    Ok(entries
        .filter(|entry| matches(&entry.file_name()))
        .map(|entry| entry.path())
        .collect())
}

/// A file belongs to the layer whose name it has up to the first dot. One of no layer is passed over.
pub(super) fn classify(
    paths: &[PathBuf],
    buildpack: &Buildpack,
    layers: &[Declared],
) -> Result<Vec<SbomFile>> {
    if !buildpack.api.has_sbom_files() && !paths.is_empty() {
        let paths: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
        let paths = paths.join(", ");
        warning!(
            "the following SBOM files will be ignored for buildpack api version < 0.7 [{paths}]"
        );
        return Ok(Vec::new());
    }
    let (mut files, folder) = (Vec::new(), buildpack.own_entry().folder());
    for path in paths {
        let file_name = path.file_name().unwrap_or_default().as_bytes();
        let name = OsStr::from_bytes(
            file_name
                .split(|&byte| byte == b'.')
                .next()
                .unwrap_or_default(),
        );
        let declared = layers
            .iter()
            .find(|layer| layer.path.file_name() == Some(name));
        let (uses, layer) = match (name.to_str(), declared) {
            (Some(whole @ ("launch" | "build")), _) => ([Some(whole), None], OsStr::new("")),
            (_, Some(Declared { file, .. })) => {
                let first = if file.launch { "launch" } else { "build" };
                ([Some(first), file.cache.then_some("cache")], name)
            }
            _ => continue,
        };
        let new_name = checked_name(path, buildpack)?;
        files.extend(uses.into_iter().flatten().map(|kind| SbomFile {
            source: path.clone(),
            destination: Path::new(kind).join(&folder).join(layer).join(new_name),
        }));
    }
    Ok(files)
}

/// The name of the copy, if the buildpack declares the file's format.
fn checked_name(path: &Path, buildpack: &Buildpack) -> Result<&'static str> {
    let shown = path.to_string_lossy();
    let Some((ending, wanted)) = FORMATS.iter().find(|(ending, _)| shown.ends_with(ending)) else {
        return Err(
            Error::new(format_args!("unsupported SBOM file format: '{shown}'"))
                .hint("an SBOM's name ends in .sbom.cdx.json, .sbom.spdx.json or .sbom.syft.json"),
        );
    };
    let mut declared = buildpack.descriptor.buildpack.sbom_formats.iter();
    let fault = match declared.find(|text| media_type(text).is_none_or(|found| found == *wanted)) {
        Some(text) if media_type(text).is_some() => return Ok(ending.trim_start_matches('.')),
        Some(text) => format!("parsing declared media type: '{text}' is not one"),
        None => format!("undeclared SBOM media type: '{wanted}'"),
    };
    let what = format!(
        "validating SBOM file '{shown}' for buildpack: '{}'",
        buildpack.own_entry()
    );
    Err(Error::new(fault).hint(format_args!(
        "list \"{wanted}\" in sbom-formats, in buildpack.toml"
    )))
    .context(what)
}

/// The type without its parameters, if Go's `mime` package would take the text.
fn media_type(text: &str) -> Option<String> {
    let is_token = |text: &str| {
        let plain =
            |letter: char| letter.is_ascii_graphic() && !r#"()<>@,;:\"/[]?="#.contains(letter);
        !text.is_empty() && text.chars().all(plain)
    };
    let mut quoted = false;
    let text = text.trim_end();
    let mut parts = text.strip_suffix(';').unwrap_or(text).split(|letter| {
        quoted ^= letter == '"';
        letter == ';' && !quoted
    });
    let base = parts.next()?.trim().to_lowercase();
    let is_parameter = |part: &str| {
        part.split_once('=').is_some_and(|(key, value)| {
            let inside = value
                .trim()
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'));
            is_token(key.trim()) && (inside.is_some() || is_token(value.trim()))
        })
    };
    (base.splitn(2, '/').all(is_token) && parts.all(is_parameter)).then_some(base)
}

pub(super) fn collect(files: &[SbomFile], sbom_dir: &Path) -> Result<()> {
    for file in files {
        let destination = sbom_dir.join(&file.destination);
        let folder = destination.parent().unwrap_or(sbom_dir);
        fs::create_dir_all(folder).at(folder)?;
        copy(&file.source, &destination).at(&file.source)?;
    }
    Ok(())
}

/// The copies are in a layer. As in Go, they get new modes, and a link stays a link.
fn copy(source: &Path, destination: &Path) -> io::Result<()> {
    let kind = fs::symlink_metadata(source)?.file_type();
    if kind.is_file() {
        io::copy(&mut File::open(source)?, &mut File::create(destination)?)?;
    } else if kind.is_symlink() {
        symlink(fs::read_link(source)?, destination)?;
    } else if kind.is_dir() {
        DirBuilder::new()
            .recursive(true)
            .mode(0o755)
            .create(destination)?;
        for entry in sorted_entries(source)? {
            copy(&entry.path(), &destination.join(entry.file_name()))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_media_type_may_have_parameters_and_any_letter_case() {
        for text in [
            "a/b+c",
            " A/B+c ;",
            "a/b+c;version=2.3",
            "a/b+c; x = \"1;2\" ; y=z;",
        ] {
            assert_eq!(media_type(text).as_deref(), Some("a/b+c"), "{text}");
        }
        for text in [
            "",
            "a/",
            "a/b/c",
            "a b",
            "a/b;x",
            "a/b;x=",
            "a/b;;",
            "a/b;x=\"1",
        ] {
            assert_eq!(media_type(text), None, "{text}");
        }
    }
}
