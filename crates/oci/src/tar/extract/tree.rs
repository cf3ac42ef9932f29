//! Makes folders, links and pipes, and vouches for the parents of every path.
//!
//! Nothing in the private folder is ever replaced, so what was once seen to be a folder stays
//! one. A path whose parents were all seen so leads through no link.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};

use nix::errno::Errno;
use nix::fcntl::AtFlags;
use nix::libc::{S_IFDIR, S_IFMT};
use nix::sys::stat::{FchmodatFlags, Mode, fchmodat, fstatat, mkdirat};
use nix::unistd::{mkfifoat, symlinkat};
use tempfile::SpooledTempFile;

use super::staging::Staging;
use crate::tar::layer::is_within;

/// A longer list of folders goes to a temporary file. In Go's module cache, all are read-only.
const LIST_IN_MEMORY: usize = 1 << 20;

pub(super) struct Tree<'a> {
    staging: &'a Staging,
    /// The last folder that was seen, with all its parents.
    known: Vec<u8>,
    /// Modes that would hinder the writing, each with its folder's path and a NUL.
    last_modes: SpooledTempFile,
}

impl<'a> Tree<'a> {
    pub(super) fn new(staging: &'a Staging) -> Self {
        Self {
            staging,
            known: Vec::new(),
            last_modes: SpooledTempFile::new(LIST_IN_MEMORY),
        }
    }

    pub(super) fn make_parents(&mut self, path: &[u8]) -> io::Result<()> {
        let parent = &path[..memchr::memrchr(b'/', path).unwrap_or(0)];
        if is_within(&self.known, parent) {
            return Ok(());
        }
        for slash in memchr::memchr_iter(b'/', path) {
            if !is_within(&self.known, &path[..slash]) {
                let plain = 0o777 & !self.staging.mask;
                self.enter(&path[..slash], plain | self.staging.inherited)?;
            }
        }
        Ok(())
    }

    pub(super) fn make_folder(&mut self, path: &[u8], mode: u32) -> io::Result<()> {
        self.make_parents(path)?;
        self.enter(path, mode)
    }

    pub(super) fn make_link(&mut self, path: &[u8], target: &[u8]) -> io::Result<()> {
        self.make_parents(path)?;
        symlinkat(target, &self.staging.folder, path)
            .map_err(|error| self.staging.failure(path, error))
    }

    pub(super) fn make_pipe(&mut self, path: &[u8], mode: u32) -> io::Result<()> {
        self.make_parents(path)?;
        mkfifoat(&self.staging.folder, path, Mode::S_IRUSR)
            .and_then(|()| set_mode(&self.staging.folder, path, mode))
            .map_err(|error| self.staging.failure(path, error))
    }

    /// As in Go, a folder that exists keeps its mode.
    fn enter(&mut self, path: &[u8], mode: u32) -> io::Result<()> {
        let (staging, writable) = (self.staging, mode & 0o777 | 0o700);
        let outcome = match mkdirat(&staging.folder, path, Mode::from_bits_truncate(writable)) {
            Ok(()) if writable & staging.mask == 0 => Ok(true),
            Ok(()) => set_mode(&staging.folder, path, writable | staging.inherited).map(|()| true),
            Err(Errno::EEXIST) => check_is_folder(&staging.folder, path).map(|()| false),
            Err(error) => Err(error),
        };
        let is_new = outcome.map_err(|error| staging.failure(path, error))?;
        if is_new && mode != writable | staging.inherited {
            let record = [&mode.to_le_bytes(), path, b"\0"].concat();
            self.last_modes.write_all(&record)?;
        }
        path.clone_into(&mut self.known);
        Ok(())
    }

    /// Called once the tree is in place: a read-only folder cannot move to another parent.
    pub(super) fn set_last_modes(mut self) -> io::Result<()> {
        let home = File::open(&self.staging.home)?;
        self.last_modes.rewind()?;
        let mut list = BufReader::new(self.last_modes);
        while !list.fill_buf()?.is_empty() {
            let (mut mode, mut path) = ([0; 4], Vec::new());
            list.read_exact(&mut mode)?;
            list.read_until(0, &mut path)?;
            path.pop();
            set_mode(&home, &path, u32::from_le_bytes(mode))
                .map_err(|error| self.staging.failure(&path, error))?;
        }
        Ok(())
    }
}

fn check_is_folder(base: &File, path: &[u8]) -> nix::Result<()> {
    let status = fstatat(base, path, AtFlags::AT_SYMLINK_NOFOLLOW)?;
    let is_folder = status.st_mode & S_IFMT == S_IFDIR;
    is_folder.then_some(()).ok_or(Errno::ENOTDIR)
}

fn set_mode(base: &File, path: &[u8], mode: u32) -> nix::Result<()> {
    let mode = Mode::from_bits_truncate(mode);
    fchmodat(base, path, mode, FchmodatFlags::FollowSymlink)
}
