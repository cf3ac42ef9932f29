//! A layer's tar, any part of which can be read at any time. Every entry's place is known from the
//! walk, so several threads can read one layer, be it one large file or many small ones.

use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Once;

use cnb_oci::tar::Kind;
use cnb_oci::tar::header::{BLOCK, END};
use nix::fcntl::OFlag;

use super::entry::{Entry, path_error};
use crate::error::{Error, Result};

/// Where the files are. Go words a failure differently for each.
pub(super) enum Source {
    Folder,
    App,
    /// The layer's one file has another name on disk.
    Launcher(PathBuf),
}

pub(crate) struct Listing {
    entries: Vec<Entry>,
    /// Where each entry's header starts.
    starts: Vec<u64>,
    size: u64,
    source: Source,
    warning: Once,
}

impl Listing {
    pub(super) fn new(mut entries: Vec<Entry>, source: Source) -> Result<Self> {
        entries.retain(|entry| !entry.is_socket);
        let mut starts = Vec::with_capacity(entries.len());
        let (mut header, mut end) = (Vec::new(), 0_u64);
        for entry in &entries {
            starts.push(end);
            header.clear();
            entry.header.write(&mut header);
            // No file is longer than `i64::MAX`, but sparse ones can add up to more.
            let length = header.len() as u64 + entry.header.size().next_multiple_of(BLOCK as u64);
            end = end.saturating_add(length);
            if i64::try_from(end).is_err() {
                return Err(path_error(
                    "read",
                    entry.path(),
                    io::ErrorKind::FileTooLarge.into(),
                ));
            }
        }
        Ok(Self {
            entries,
            starts,
            size: end + END as u64,
            source,
            warning: Once::new(),
        })
    }

    /// For a reading that will be checked by another.
    pub(super) fn without_warnings(self) -> Self {
        self.warning.call_once(|| {});
        self
    }

    /// The length of the tar.
    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    /// Makes `output` the `length` bytes of the tar from `offset`.
    pub(crate) fn read(&self, offset: u64, length: usize, output: &mut Vec<u8>) -> Result<()> {
        // The byte to spare shows whether a file has grown, with no further system call.
        output.reserve_exact((length + 1).saturating_sub(output.len()));
        output.resize(length + 1, 0);
        let place = |at: u64| {
            usize::try_from(at.saturating_sub(offset)).map_or(length, |it| it.min(length))
        };
        // Which part of `output` a stretch of the tar fills, and how much of it comes before.
        let overlap = |start: u64, size: u64| -> (Range<usize>, u64) {
            (
                place(start)..place(start + size),
                offset.saturating_sub(start),
            )
        };
        let first = self
            .starts
            .partition_point(|start| *start <= offset)
            .saturating_sub(1);
        let entries = self.entries.iter().zip(&self.starts).skip(first);
        let (mut header, mut filled) = (Vec::new(), 0);
        for (entry, &start) in entries.take_while(|(_, start)| place(**start) < length) {
            header.clear();
            entry.header.write(&mut header);
            let (part, skipped) = overlap(start, header.len() as u64);
            output[filled..part.start].fill(0);
            let skipped = usize::try_from(skipped).map_or(header.len(), |it| it.min(header.len()));
            output[part.clone()].copy_from_slice(&header[skipped..][..part.len()]);

            let (content, size) = (start + header.len() as u64, entry.header.size());
            let (part, skipped) = overlap(content, size);
            // An empty file is opened too, since Go fails on one that cannot be.
            let is_empty_file = entry.header.kind == Kind::File { size: 0 } && start >= offset;
            if !part.is_empty() || is_empty_file {
                self.read_file(entry, skipped, &mut output[part.start..=part.end])?;
            }
            filled = part.end;
        }
        output.truncate(length);
        output[filled..].fill(0);
        Ok(())
    }

    /// Fills all but the last byte of `output` with the entry's content from `offset`.
    fn read_file(&self, entry: &Entry, offset: u64, output: &mut [u8]) -> Result<()> {
        let path = self.path_of(entry);
        let worded = |error: Error| match &self.source {
            Source::Folder => error,
            Source::App => error.context(format_args!(
                "failed to add file {} to archive",
                path.display()
            )),
            Source::Launcher(_) => error.context(format_args!(
                "failed to open launcher at path '{}'",
                path.display()
            )),
        };
        let failed = |call, error: io::Error| {
            let is_gone = error.kind() == io::ErrorKind::NotFound;
            let error = worded(path_error(call, path, error));
            if is_gone { with_cause(error) } else { error }
        };
        // A pipe or a link may have taken the file's place since the walk.
        let mut flags = OFlag::O_NONBLOCK;
        flags.set(
            OFlag::O_NOFOLLOW,
            !matches!(self.source, Source::Launcher(_)),
        );
        let file = File::options()
            .read(true)
            .custom_flags(flags.bits())
            .open(path);
        let file = file.map_err(|error| failed("open", error))?;

        let wanted = output.len() - 1;
        let is_to_the_end = offset + wanted as u64 == entry.header.size();
        let output = &mut output[..wanted + usize::from(is_to_the_end)];
        let count = read_at_least(&file, offset, wanted, output);
        let count = count.map_err(|error| failed("read", error))?;
        if count != wanted {
            let how = if count < wanted {
                "it shrank"
            } else {
                "it grew"
            };
            return Err(worded(changed(path, how)));
        }
        // Go packs a file that is rewritten at the same length, so that is no reason to fail.
        let is_in_pieces = offset > 0 || !is_to_the_end;
        if is_in_pieces && file.metadata().is_ok_and(|now| !entry.is_unchanged(&now)) {
            let warn = || warning!("{} changed while it was being packed", path.display());
            self.warning.call_once(warn);
        }
        Ok(())
    }

    fn path_of<'a>(&'a self, entry: &'a Entry) -> &'a Path {
        match &self.source {
            Source::Launcher(path) => path,
            Source::Folder | Source::App => entry.path(),
        }
    }

    /// The error for two readings that gave different bytes.
    pub(crate) fn blame(&self) -> Error {
        let mut files = (self.entries.iter())
            .filter(|entry| matches!(entry.header.kind, Kind::File { .. }))
            .map(|entry| (entry, self.path_of(entry)));
        match files.find(|(it, path)| !fs::metadata(path).is_ok_and(|now| it.is_unchanged(&now))) {
            Some((_, path)) => changed(path, "it was rewritten"),
            None => with_cause(Error::new("a file changed while it was being packed")),
        }
    }
}

/// Reads once, and again while there are fewer than `wanted` bytes and the file has more.
fn read_at_least(file: &File, offset: u64, wanted: usize, output: &mut [u8]) -> io::Result<usize> {
    let mut count = 0;
    loop {
        match file.read_at(&mut output[count..], offset + count as u64) {
            Ok(more) if more == 0 || count + more >= wanted => return Ok(count + more),
            Ok(more) => count += more,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

fn changed(path: &Path, how: &str) -> Error {
    let path = path.display();
    with_cause(Error::new(format_args!(
        "{path} changed while it was being packed: {how}"
    )))
}

fn with_cause(error: Error) -> Error {
    error.hint("a process that a buildpack left running may still be writing there; stop it before bin/build ends")
}
