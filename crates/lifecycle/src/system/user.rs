//! From root to the build user.

use std::ffi::{OsStr, OsString};
use std::fs::{self, Metadata};
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, chown, lchown};
use std::path::Path;

use cnb_spec::platform::Phase;
use nix::sys::prctl;
use nix::unistd::{self, Gid, Uid};

use crate::error::{Code, Context, Error, Result};
use crate::inputs::Inputs;

const PASSWD: &str = "/etc/passwd";
/// `nogroup`, which by convention owns nothing.
const NO_GROUP: u32 = 65534;

/// Buildpacks run as the same user. The kernel keeps them from the environment, memory and
/// descriptors of a process that is not dumpable.
pub(crate) fn hide_from_buildpacks() -> Result<()> {
    prctl::set_dumpable(false).context("failed to hide logins from buildpacks")
}

pub(crate) fn refuse_root(action: &str) -> Result<()> {
    if unistd::getuid().is_root() {
        return Err(Error::new("refusing to run as root")
            .hint("start this phase as the builder's user, CNB_USER_ID, or use the creator, which drops root itself")
            .failed_to(action, Code::Failed));
    }
    Ok(())
}

/// Gives the build user the volumes, and becomes that user.
pub(crate) fn switch<'a>(
    inputs: &Inputs,
    volumes: impl IntoIterator<Item = &'a Path>,
    daemon_socket: Option<&Metadata>,
) -> Result<()> {
    let (uid, gid) = (inputs.uid, inputs.gid);
    for volume in volumes {
        hand_over(volume, uid, gid).failed_to("chown volumes", Code::Failed)?;
    }
    drop_to(inputs, daemon_socket).failed_to(format_args!("exec as user {uid}:{gid}"), Code::Failed)
}

/// Has buildpacks inherit the build user's `HOME` and `USER`.
pub(crate) fn set_environment(inputs: &mut Inputs) -> Result<()> {
    let action = format!("set environment for user {}", inputs.uid);
    for (name, value) in environment_of(inputs).failed_to(action, Code::Failed)? {
        inputs.changed_env.insert(name.into(), value);
    }
    Ok(())
}

/// Gives the user a volume, unless the user can already write to its top.
pub(crate) fn hand_over(volume: &Path, uid: u32, gid: u32) -> Result<()> {
    let top = match fs::metadata(volume) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        top => top.at(volume)?,
    };
    let writers = if top.gid() == gid { 0o022 } else { 0o002 };
    if top.uid() == uid || top.mode() & writers != 0 {
        return Ok(());
    }
    let mut folders = vec![volume.to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(&folder).at(&folder)? {
            let entry = entry.at(&folder)?;
            let path = entry.path();
            lchown(&path, Some(uid), Some(gid)).at(&path)?;
            if entry.file_type().at(&path)?.is_dir() {
                folders.push(path);
            }
        }
    }
    // Last, so that a run that is killed half-way is not taken for a finished one.
    chown(volume, Some(uid), Some(gid)).at(volume)
}

/// Supplementary groups stay, as in Go, since Kubernetes grants volumes through them. The
/// exception is that of the daemon's socket.
fn drop_to(inputs: &Inputs, socket: Option<&Metadata>) -> Result<()> {
    let (uid, gid) = (Uid::from_raw(inputs.uid), Gid::from_raw(inputs.gid));
    let socket_group = socket.map(|socket| Gid::from_raw(socket.gid()));
    // Whether buildpacks will run, and that group is all that would let them in.
    let matters = socket.is_some_and(|it| it.mode() & 0o022 == 0o020 && it.uid() != inputs.uid)
        && inputs.phase == Phase::Create
        && !uid.is_root();
    if (uid, gid) != (unistd::getuid(), unistd::getgid()) {
        let mut groups = unistd::getgroups()?;
        let count = groups.len();
        groups.retain(|group| Some(*group) != socket_group);
        // Whether these two calls worked is seen below.
        if groups.len() < count {
            let _ = unistd::setgroups(&groups);
        }
        unistd::setresgid(gid, gid, gid)?;
        if matters && Some(gid) == socket_group {
            // Buildpacks get the real group. Our own files keep the effective one, as in Go.
            let other = Gid::from_raw(NO_GROUP - u32::from(inputs.gid == NO_GROUP));
            if unistd::setresgid(other, gid, gid).is_ok() {
                warning!(
                    "Group {gid} may use the daemon's socket, so buildpacks run with group {other} \
                     in its place. The image's files still belong to {uid}:{gid}"
                );
            }
        }
        unistd::setresuid(uid, uid, uid)?;
    }
    let mut held = unistd::getgroups()?.into_iter().chain([unistd::getgid()]);
    if matters && held.any(|group| Some(group) == socket_group) {
        warning!(
            "Buildpacks keep the group of the daemon's socket, and so can use the daemon. \
             Start the creator as root, so that it can drop that group"
        );
    }
    // A change of user sets the flag to the system's `suid_dumpable`.
    hide_from_buildpacks()
}

/// `HOME` and `USER`, as Go finds them without a C library.
fn environment_of(inputs: &Inputs) -> Result<Vec<(&'static str, OsString)>> {
    let uid = inputs.uid;
    let passwd = fs::read(PASSWD).unwrap_or_default();
    if let Some((home, name)) = home_and_name(&passwd, uid) {
        let owned = |bytes| OsStr::from_bytes(bytes).to_owned();
        return Ok(vec![("HOME", owned(home)), ("USER", owned(name))]);
    }
    let is_set = |name| inputs.variable(name).is_some_and(|value| !value.is_empty());
    if is_set("HOME") && is_set("USER") {
        return Ok(vec![("USER", OsString::new())]);
    }
    Err(
        Error::new(format_args!("user: unknown userid {uid}")).hint(format_args!(
            "add the user to {PASSWD}, or set both HOME and USER"
        )),
    )
}

/// The name is the full one, from the comment.
fn home_and_name(passwd: &[u8], uid: u32) -> Option<(&[u8], &[u8])> {
    passwd.split(|byte| *byte == b'\n').find_map(|line| {
        let fields: Vec<_> = line.trim_ascii().splitn(7, |byte| *byte == b':').collect();
        let [[first, ..], _, id, _, comment, home, ..] = fields[..] else {
            return None;
        };
        let name = comment.split(|byte| *byte == b',').next()?;
        (!b"#+-".contains(first) && id == uid.to_string().as_bytes()).then_some((home, name))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_real_entry_of_a_user_counts() {
        let passwd = b"#old:x:7:7::/no:\n+:x:7:7::/nis:\nshort:x:7\nc:x:7:7:Cee,room:/home/c\r\nd:x:7:7::/d:/bin/sh";
        assert_eq!(
            home_and_name(passwd, 7),
            Some((&b"/home/c"[..], &b"Cee"[..]))
        );
        assert_eq!(home_and_name(passwd, 70), None);
    }
}
