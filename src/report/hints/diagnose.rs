//! Looks at files and variables after a failure, to say why the kernel refused.

use crate::bytes::{Bytes, digits, has, split};
use crate::environment::{Effect, Environment};
use crate::executable::{self, Defect};
use crate::image::Image;
use crate::say::hint;
use crate::sys::{Errno, fs, process};
use crate::text::{decimal, figure};
use crate::{advice, limits, path};

pub(super) fn resources(errno: Errno) {
    match errno {
        Errno::MFILE => hint!("raise the limit on open files (ulimit -n)"),
        Errno::AGAIN | Errno::NOMEM => hint!("raise the container's limit on processes or memory"),
        _ => {}
    }
}

/// Walks down `path` to the first part that is at fault.
pub(super) fn file(path: &[u8], errno: Errno) {
    resources(errno);
    let mut end = 0;
    for part in split(path, b'/') {
        end += part.len();
        let so_far = path.get(..end.max(1)).unwrap_or(path);
        let is_last = end >= path.len();
        end += 1;
        match (fs::stat(so_far), fs::read_link(so_far)) {
            (Err(errno), Ok(target)) => {
                return hint!("%v is a link to %v: %s", so_far, target, errno.describe());
            }
            (Err(Errno::NOENT), _) => return hint!("%v does not exist", so_far),
            (Err(_), _) => return,
            (Ok(status), _) if !status.is_dir() && (!is_last || errno == Errno::NOTDIR) => {
                return hint!("%v is a file, not a directory", so_far);
            }
            (Ok(status), _)
                if errno == Errno::ACCES && (is_last || fs::may_execute(so_far).is_err()) =>
            {
                return permissions(so_far, status);
            }
            _ => {}
        }
    }
}

fn permissions(path: &[u8], status: fs::Status) {
    let (uid, gid) = process::identity();
    let [owner, group, uid, gid] = [status.uid, status.gid, uid, gid].map(|id| decimal(id.into()));
    hint!(
        "%v has mode %s and owner %s:%s, and the launcher runs as uid %s, gid %s; change the mode or the user",
        path,
        digits((status.mode & 0o7777).into(), 8, 4),
        owner,
        group,
        uid,
        gid
    );
}

pub(super) fn not_executable(path: &[u8]) {
    match fs::stat(path) {
        Ok(status) if status.is_dir() => hint!("%v is a directory", path),
        Ok(status) if status.mode & 0o111 == 0o111 => {
            hint!("%v may be on a volume mounted noexec", path);
        }
        Ok(status) if status.mode & 0o111 == 0 => {
            permissions(path, status);
            hint!("it is not executable: chmod +x it before the build");
        }
        _ => file(path, Errno::ACCES),
    }
}

pub(super) fn execve(
    image: &Image,
    program: Bytes,
    errno: Errno,
    argv: &[Bytes],
    environment: &Environment<'_>,
) {
    match errno {
        Errno::INVAL | Errno::TOOBIG => strings(errno, argv, environment),
        _ if fs::stat(program).is_err() => file(program, errno),
        _ => match executable::inspect(program) {
            Some(Defect::NotExecutable(path)) => not_executable(path),
            Some(defect) => hint!("%s", advice::for_defect(image, defect)),
            None if errno == Errno::NOEXEC => hint!("%v is damaged, or is not a program", program),
            None => resources(errno),
        },
    }
}

/// Finds the string that holds a NUL (`EINVAL`) or is too long (`E2BIG`).
pub(super) fn strings(errno: Errno, argv: &[Bytes], environment: &Environment<'_>) {
    let at_fault = |size: usize, nul: bool| {
        if errno == Errno::INVAL {
            nul
        } else {
            size >= limits::KERNEL_STRING
        }
    };
    let fault = if errno == Errno::INVAL {
        "holds a NUL byte, which no process can be given"
    } else {
        "is longer than the kernel's limit of 128 KiB; pass it in a file"
    };
    if let Some(position) = argv
        .iter()
        .position(|word| at_fault(word.len(), has(word, 0)))
    {
        return hint!("argument %s %s", figure(position), fault);
    }
    let mut largest: (usize, &[u8]) = (0, b"");
    for (name, value) in environment.iter() {
        let size = name.len() + 1 + value.len();
        if at_fault(size, has(name, 0) || has(value, 0)) {
            hint!("the variable %v %s", name, fault);
            return origin(environment, name);
        }
        if size > largest.0 {
            largest = (size, name);
        }
    }
    if errno == Errno::TOOBIG {
        hint!(
            "together the arguments and variables pass the kernel's limit, a quarter of ulimit -s; the largest variable is %v, with %s bytes",
            largest.1,
            figure(largest.0)
        );
    }
}

/// Names the files that gave a variable its value.
pub(super) fn origin(environment: &Environment<'_>, name: &[u8]) {
    let number = environment.iter().position(|(other, _)| other == name);
    for record in environment
        .history(number.unwrap_or(usize::MAX))
        .filter(|record| record.effect == Effect::Made)
    {
        hint!(
            "%v is set by %v",
            name,
            path::joined(record.source.0, record.source.1)
        );
    }
}
