//! Folders in which each file is a variable, and the mistakes that people make in them.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use cnb_spec::{limits, spelling};

use crate::error::{Context, Error, Result};
use crate::log;
use crate::system::folder::sorted_entries;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
const SUFFIXES: [&str; 5] = ["append", "default", "delim", "override", "prepend"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    /// The one whose files have no suffixes.
    Platform,
    BuildConfig,
    /// The launcher reads the same files, so they are taken as they are.
    Layer,
}

/// By name, through links, and without folders.
pub(super) fn read(folder: &Path, source: Source) -> Result<BTreeMap<Vec<u8>, Vec<u8>>> {
    let mut files = BTreeMap::new();
    for entry in sorted_entries(folder)? {
        let (path, name) = (entry.path(), entry.file_name());
        let kind = fs::metadata(&path).at(&path)?.file_type();
        if kind.is_fifo() {
            return Err(Error::new("a named pipe cannot be a variable")).at(&path);
        }
        if kind.is_dir() {
            continue;
        }
        let (mut value, shown) = (read_value(&path).at(&path)?, path.to_string_lossy());
        let warn = |doubt| log::warn_once(format_args!("{} {doubt}", shown.escape_debug()));
        if source != Source::Layer && value.starts_with(BYTE_ORDER_MARK) {
            value.drain(..BYTE_ORDER_MARK.len());
            warn("starts with a byte-order mark, which is left out of the variable".to_owned());
        }
        let text = name.to_string_lossy();
        let doubts = [
            doubt_of_name(&text, source),
            doubt_of_value(&text, &value, source),
        ];
        doubts.into_iter().flatten().for_each(warn);
        files.insert(name.into_vec(), value);
    }
    Ok(files)
}

/// Warns of mistakes in the files that the launcher will read. To refuse one is left to it.
pub(crate) fn check_launch_layer(layer: &Path) {
    let launch = layer.join("env.launch");
    let of_processes = sorted_entries(&launch).unwrap_or_default();
    let of_processes = of_processes.iter().map(fs::DirEntry::path);
    for folder in [layer.join("env"), launch].into_iter().chain(of_processes) {
        let _ = read(&folder, Source::Layer);
    }
}

fn doubt_of_name(name: &str, source: Source) -> Option<String> {
    let (variable, suffix) = name.split_once('.').unwrap_or((name, ""));
    if let Some(stray) = spelling::stray(name).or_else(|| spelling::stray(variable)) {
        return Some(format!("has {stray} in its name"));
    }
    let is_suffix = SUFFIXES.contains(&suffix);
    if source == Source::Platform {
        return (is_suffix || suffix == "txt").then(|| {
            format!("does not set {variable}; a file here has the variable's name, with no suffix")
        });
    }
    if let Some(meant) = name.strip_suffix(".txt") {
        return Some(format!("is ignored; did you mean {meant}?"));
    }
    let meant = spelling::nearest(suffix, SUFFIXES).filter(|_| !is_suffix)?;
    Some(format!("is ignored; did you mean {variable}.{meant}?"))
}

/// Text of several lines, such as a certificate, rightly ends in a line end.
fn doubt_of_value(name: &str, value: &[u8], source: Source) -> Option<String> {
    if value.starts_with(BYTE_ORDER_MARK) {
        return Some("starts with a byte-order mark, which becomes part of the variable".into());
    }
    let (line, rest) = value.split_at(value.trim_ascii_end().len());
    let ending = match name.rsplit('.').next() {
        _ if line.is_empty() || line.contains(&b'\n') => return None,
        Some("delim") => return None,
        _ if rest.contains(&b'\r') => "a carriage return",
        _ if source == Source::Layer || rest.is_empty() => return None,
        _ if rest.contains(&b'\n') => "a line end",
        // There a blank parts the value from the next.
        Some("append" | "prepend") => return None,
        _ => "a blank",
    };
    Some(format!(
        "ends in {ending}, which becomes part of the variable; write the file with printf %s"
    ))
}

fn read_value(path: &Path) -> Result<Vec<u8>> {
    let mut value = Vec::new();
    (File::open(path)?.take(limits::BYTES as u64 + 1)).read_to_end(&mut value)?;
    if value.len() > limits::BYTES {
        let mebibytes = limits::BYTES >> 20;
        return Err(Error::new(format_args!(
            "larger than the limit of {mebibytes} MiB"
        )));
    }
    Ok(value)
}
