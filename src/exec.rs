//! The last step: the process state that Go leaves behind, and `execve`.

use crate::bytes::Bytes;
use crate::environment::Environment;
use crate::error::Error;
use crate::sys::Errno;
use crate::sys::process::{Program, Strings};
use crate::sys::signal::{Signals, was_ignored};

/// Leaves signals as Go's runtime does. It installs handlers, which `execve` turns into default
/// actions, and it unblocks the signals that it depends on.
pub(crate) fn reset_signals() {
    use linux_raw_sys::general as raw;
    /// Go has no handler for these, or none while they are ignored.
    const UNTOUCHED: Signals = Signals::of(&[
        raw::SIGHUP,
        raw::SIGINT,
        raw::SIGKILL,
        raw::SIGSTOP,
        raw::SIGCONT,
        raw::SIGTSTP,
        raw::SIGTTIN,
        raw::SIGTTOU,
        32,
        34,
    ]);
    /// The ones that shells, supervisors and language runtimes leave ignored. Each costs a
    /// system call, so the other 46 are reset only if one of these was ignored.
    const USUAL: Signals = Signals::of(&[
        raw::SIGQUIT,
        raw::SIGUSR1,
        raw::SIGUSR2,
        raw::SIGPIPE,
        raw::SIGALRM,
        raw::SIGTERM,
        raw::SIGCHLD,
        raw::SIGXFSZ,
    ]);
    const UNBLOCKED: Signals = Signals::of(&[
        raw::SIGHUP,
        raw::SIGINT,
        raw::SIGQUIT,
        raw::SIGILL,
        raw::SIGTRAP,
        raw::SIGABRT,
        raw::SIGBUS,
        raw::SIGFPE,
        raw::SIGSEGV,
        raw::SIGTERM,
        raw::SIGSTKFLT,
        raw::SIGCHLD,
        raw::SIGURG,
        raw::SIGPROF,
        raw::SIGSYS,
        32,
        33,
        34,
    ]);
    let reset = |set: Signals, wanted: bool| {
        let chosen = (1..65).filter(|&number| set.has(number) == wanted);
        chosen.fold(false, |any, number| was_ignored(number, true) | any)
    };
    if reset(USUAL, true) {
        reset(UNTOUCHED, false);
    }
    UNBLOCKED.unblock();
}

pub(crate) fn environment_strings(environment: &Environment<'_>) -> Result<Strings, Errno> {
    let sizes = environment
        .iter()
        .map(|(name, value)| name.len() + value.len() + 2);
    let (count, bytes) = sizes.fold((0, 0), |(count, bytes), size| (count + 1, bytes + size));
    let mut strings = Strings::with_capacity(count, bytes);
    for (name, value) in environment.iter() {
        strings.push(&[name, b"=", value])?;
    }
    Ok(strings)
}

/// Becomes the program. Returns only if the kernel refuses.
pub(crate) fn replace(
    program: Bytes,
    argv: &'static [Bytes],
    environment: &Environment<'_>,
    shell: bool,
) -> &'static Error {
    let errno = environment_strings(environment)
        .and_then(|strings| Program::new(program, argv, strings))
        .map_or_else(|errno| errno, |program| program.execute());
    Error::Exec {
        shell,
        program,
        argv,
        errno,
    }
    .raise()
}
