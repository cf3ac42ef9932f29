//! Registers an emulator in a `binfmt_misc` that only this user namespace sees.
//!
//! The kernel then starts the launcher as it would a native one: with its own argv0, and also
//! when the launcher calls itself.

use std::fmt::Write;
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use nix::mount::{MsFlags, mount};

use super::error::unavailable;
use super::root::MOUNT_POINT;

/// An ELF header up to its CPU.
type Magic = [u8; 20];

/// The caller must be in a new user namespace, or this would be the host's registry.
pub(super) fn register(emulator: &Path, launcher: &Path) -> Result<()> {
    let path = fs::canonicalize(emulator)
        .map_err(|error| unavailable(&emulator.display().to_string(), error))?;
    let magic = magic_of(launcher)?;
    ensure!(
        magic[18..] != magic_of(&path)?[18..],
        "{} is for this machine's CPU and needs no emulator",
        launcher.display()
    );
    let kind = Some("binfmt_misc");
    mount(kind, MOUNT_POINT, kind, MsFlags::empty(), None::<&str>)
        .map_err(|error| unavailable("a private binfmt_misc needs Linux 6.7", error))?;

    let mut rule = String::from(":launcher:M::");
    for byte in magic {
        write!(rule, "\\x{byte:02x}")?;
    }
    // P keeps argv0. F opens the emulator now, so the new root need not hold it.
    write!(rule, "::{}:PF", path.display())?;
    // The rule lasts while the mount does. The new root is mounted over it.
    fs::write(Path::new(MOUNT_POINT).join("register"), rule)
        .with_context(|| format!("cannot register {}", path.display()))
}

fn magic_of(program: &Path) -> Result<Magic> {
    let mut magic = Magic::default();
    File::open(program)
        .and_then(|mut file| file.read_exact(&mut magic))
        .with_context(|| program.display().to_string())?;
    Ok(magic)
}
