//! All `unsafe` code: what a child does before it starts, and a write through a mapping.
#![allow(unsafe_code)]

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{io, ptr};

use rustix::fs::Mode;
use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};
use rustix::process::{Gid, Signal, Uid};
use rustix::{process, thread};

use crate::entry::Owner;

/// Has the command start as a container's first process does: in a session of its own, with the
/// usual umask, as `user`. It is killed if this thread ends first.
pub(crate) fn start_as(command: &mut Command, user: Owner, groups: &[u32]) {
    let groups: Vec<_> = groups
        .iter()
        .copied()
        .map(Gid::from_raw_unchecked)
        .collect();
    let prepare = move || {
        process::setsid()?;
        process::umask(Mode::WGRP | Mode::WOTH);
        thread::set_thread_groups(&groups)?;
        thread::set_thread_gid(Gid::from_raw_unchecked(user.gid))?;
        thread::set_thread_uid(Uid::from_raw_unchecked(user.uid))?;
        // Last, since a change of user clears it.
        Ok(process::set_parent_process_death_signal(Some(
            Signal::KILL,
        ))?)
    };
    // SAFETY: between fork and exec the closure only makes system calls. It allocates nothing and
    // takes no lock. The child has one thread, so that thread's IDs are the process's.
    unsafe { command.pre_exec(prepare) };
}

/// Changes the first byte of a file that is not empty. It reads the byte first: some file systems
/// notice only a write that is the first use of a page.
pub(crate) fn write_through_mapping(file: &File) -> io::Result<()> {
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: the kernel chooses the address, so no memory of ours is replaced. The one byte that
    // is used is in the file, which has no name by which another could shorten it, and the pointer
    // is not used after the mapping ends.
    unsafe {
        let start = mmap(ptr::null_mut(), 1, access, MapFlags::SHARED, file, 0)?;
        let byte = start.cast::<u8>();
        byte.write_volatile(!byte.read_volatile());
        Ok(munmap(start, 1)?)
    }
}
