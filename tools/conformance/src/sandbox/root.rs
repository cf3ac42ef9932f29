//! An empty root in memory, with the host's libraries and a few devices mounted read-only.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::mount::{MsFlags, mount};
use nix::sys::stat::{Mode, umask};
use nix::sys::statvfs::{FsFlags, statvfs};
use nix::unistd::{chdir, chroot};

use super::error::unavailable;

/// Any folder serves, since the mount is private. Nothing below it is needed afterwards.
pub(super) const MOUNT_POINT: &str = "/proc";
const NONE: Option<&str> = None;
const SHARED: [&str; 9] = [
    "/lib",
    "/lib64",
    "/usr/lib64",
    "/dev/full",
    "/dev/null",
    "/dev/random",
    "/dev/tty",
    "/dev/urandom",
    "/dev/zero",
];

/// Stops mounts in this namespace from showing on the host.
pub(super) fn detach_mounts() -> Result<()> {
    mount(NONE, "/", NONE, MsFlags::MS_REC | MsFlags::MS_PRIVATE, NONE)
        .map_err(|error| unavailable("cannot mount in a namespace", error).into())
}

/// `programs` are paths inside, each with the host's file to mount there.
pub(super) fn enter(programs: &[(&str, PathBuf)]) -> Result<()> {
    umask(Mode::from_bits_truncate(0o022));
    mount(
        Some("tmpfs"),
        MOUNT_POINT,
        Some("tmpfs"),
        MsFlags::empty(),
        Some("mode=755,size=1g"),
    )
    .map_err(|error| unavailable("cannot mount a tmpfs", error))?;
    let shared = SHARED.map(|path| (path, PathBuf::from(path)));
    for (inside, host) in shared
        .iter()
        .chain(programs)
        .filter(|(_, host)| host.exists())
    {
        share(inside, host).with_context(|| format!("cannot mount {inside}"))?;
    }
    chroot(MOUNT_POINT).map_err(|error| unavailable("cannot change the root", error))?;
    Ok(chdir("/")?)
}

fn share(inside: &str, path: &Path) -> Result<()> {
    let target = &*format!("{MOUNT_POINT}{inside}");
    if path.is_dir() {
        fs::create_dir_all(target)?;
    } else {
        fs::create_dir_all(Path::new(target).with_file_name(""))?;
        File::create(target)?;
    }
    mount(
        Some(path),
        target,
        NONE,
        MsFlags::MS_BIND | MsFlags::MS_REC,
        NONE,
    )?;

    // A user namespace may not drop the restrictions of a mount that it inherited.
    let inherited = statvfs(target)?.flags();
    let mut flags = MsFlags::MS_REMOUNT | MsFlags::MS_BIND | MsFlags::MS_RDONLY;
    flags.set(MsFlags::MS_NOSUID, inherited.contains(FsFlags::ST_NOSUID));
    flags.set(MsFlags::MS_NODEV, inherited.contains(FsFlags::ST_NODEV));
    flags.set(MsFlags::MS_NOEXEC, inherited.contains(FsFlags::ST_NOEXEC));
    Ok(mount(NONE, target, NONE, flags, NONE)?)
}
