//! Starting, replacing, signalling and waiting for processes.

use alloc::vec::Vec;
use linux_raw_sys::general as raw;

use super::fd::{Fd, Standard, write_all};
use super::signal::Signals;
use super::{Errno, c_path, call, cpu, input, output};

/// A process, or the process group that it leads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Pid(pub(super) usize);

/// What became of a child.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    Exited(u8),
    Killed { signal: u8, core: bool },
    Stopped(u32),
}

/// Strings for `execve`, each followed by a NUL.
#[derive(Default)]
pub(crate) struct Strings {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Strings {
    /// Adds one string, made of `parts`. A NUL inside is `EINVAL`, as in Go.
    pub(crate) fn push(&mut self, parts: &[&[u8]]) -> Result<(), Errno> {
        self.starts.push(self.bytes.len());
        for part in parts {
            if crate::bytes::has(part, 0) {
                return Err(Errno::INVAL);
            }
            self.bytes.extend_from_slice(part);
        }
        self.bytes.push(0);
        Ok(())
    }

    /// Empties the list, and makes room for this many strings and bytes.
    pub(crate) fn restart(&mut self, strings: usize, bytes: usize) {
        self.bytes.clear();
        self.bytes.reserve(bytes);
        self.starts.clear();
        self.starts.reserve(strings + 1);
    }

    /// Turns the offsets into a null-terminated array of addresses.
    fn seal(&mut self) {
        let base = input(&*self.bytes);
        self.starts.iter_mut().for_each(|start| *start += base);
        self.starts.push(0);
    }
}

/// Everything that `execve` needs, laid out so that running it allocates nothing.
pub(crate) struct Program<'a> {
    path: Vec<u8>,
    argv: Strings,
    environment: &'a mut Strings,
}

impl Drop for Program<'_> {
    /// The lender must not get addresses back where it left offsets.
    fn drop(&mut self) {
        self.environment.restart(0, 0);
    }
}

/// What a helper's process does between `clone` and `execve`.
struct Child<'a> {
    program: &'a Program<'a>,
    moves: &'a [(usize, usize)],
    mask: Signals,
}

/// The descriptor on which a helper answers.
const ANSWER: usize = 3;
/// A child that cannot `execve` answers with a NUL and the error number, and exits with this.
/// Unlike a variable in shared memory, that also works where an emulator turns `vfork` into `fork`.
const COULD_NOT_START: u8 = 253;

impl<'a> Program<'a> {
    pub(crate) fn new(
        path: &[u8],
        words: &[&[u8]],
        environment: &'a mut Strings,
    ) -> Result<Self, Errno> {
        let mut argv = Strings::default();
        for word in words {
            argv.push(&[word])?;
        }
        let path = c_path(path)?;
        argv.seal();
        environment.seal();
        Ok(Self {
            path,
            argv,
            environment,
        })
    }

    /// Replaces this process, or says why it cannot.
    pub(crate) fn execute(&self) -> Errno {
        let (argv, environment) = (&*self.argv.starts, &*self.environment.starts);
        let addresses = [input(&*self.path), input(argv), input(environment)];
        // SAFETY: `new` ended every string with a NUL and both arrays with a null.
        let result = unsafe { call(raw::__NR_execve, addresses) };
        result.err().unwrap_or(Errno::INVAL)
    }

    /// Starts a child with these descriptors as its 0, 1 and 3, and with this signal mask.
    pub(crate) fn spawn(
        &self,
        stdin: &Fd,
        stdout: Standard,
        answer: &Fd,
        mask: Signals,
    ) -> Result<Pid, Errno> {
        let moves = &[(stdin.0, 0), (stdout.0, 1), (answer.0, ANSWER)];
        let program = self;
        let child = Child {
            program,
            moves,
            mask,
        };
        let flags = raw::CLONE_VM | raw::CLONE_VFORK | raw::SIGCHLD;
        // SAFETY: `CLONE_VFORK` suspends this process until the child has called `execve` or
        // exited. Until then the child alone uses `child`, and a signal's handler only exits.
        Errno::check(unsafe { cpu::clone_and_call(flags, become_child, input(&child)) }).map(Pid)
    }
}

extern "C" fn become_child(address: usize) -> ! {
    // SAFETY: `spawn` passed the address of a `Child`, which lives while `spawn` is suspended.
    let child = unsafe { &*core::ptr::with_exposed_provenance::<Child>(address) };
    let placed = child.moves.iter().try_for_each(|&(from, to)| {
        // SAFETY: neither call involves memory. Both leave `to` open across `execve`.
        unsafe {
            if from != to {
                call(raw::__NR_dup3, [from, to])?;
            } else if to != 1 {
                call(raw::__NR_fcntl, [to, raw::F_SETFD as usize])?;
            }
        }
        Ok(())
    });
    child.mask.set_as_mask();
    let errno = placed.map_or_else(|errno| errno, |()| child.program.execute());
    let _ = write_all(Standard(ANSWER), &[0, errno.0 as u8]);
    exit(COULD_NOT_START)
}

/// Why a child of `spawn` never became its program, if it did not.
pub(crate) fn start_failure(fate: Fate, answer: &[u8]) -> Option<Errno> {
    match (fate, answer) {
        (Fate::Exited(COULD_NOT_START), &[0, errno]) => Some(Errno(errno.into())),
        _ => None,
    }
}

/// Whether the kernel says that no `binfmt_misc` handler takes a file that starts with `magic`,
/// which must be too short to be a program. A container seldom sees the list of handlers.
///
/// Nothing runs: a handler could not open a file that `execve` closes, so the kernel answers
/// `ENOENT` for one that matches, as execveat(2) says.
pub(crate) fn lacks_binary_format(magic: &[u8]) -> bool {
    let (name, words) = (input(b"\0"), [input(b"\0"), 0]);
    // SAFETY: the name ends with a NUL.
    let Ok(file) = (unsafe { call(raw::__NR_memfd_create, [name, raw::MFD_CLOEXEC as usize]) })
    else {
        return false;
    };
    let file = Fd(file);
    let args = [file.0, name, input(&words), 0, raw::AT_EMPTY_PATH as usize];
    write_all(Standard(file.0), magic).is_ok()
        // SAFETY: the strings end with a NUL, `words` with a null, and a null environment is empty.
        && unsafe { call(raw::__NR_execveat, args) } == Err(Errno::NOEXEC)
}

/// Duplicates this process. The child gets `None`.
pub(crate) fn fork() -> Result<Option<Pid>, Errno> {
    // SAFETY: the child has its own copy of memory, and there is only one thread.
    let pid = unsafe { call(raw::__NR_clone, [raw::SIGCHLD as usize]) }?;
    Ok((pid != 0).then_some(Pid(pid)))
}

/// News of `child` or, with `None`, of any child, stops included. Never waits.
pub(crate) fn reap(child: Option<Pid>) -> Option<(Pid, Fate)> {
    let (which, stops) = child.map_or((usize::MAX, raw::WUNTRACED), |pid| (pid.0, 0));
    let mut status = 0u32;
    let args = [which, output(&mut status), (raw::WNOHANG | stops) as usize];
    // SAFETY: the kernel writes one int.
    let pid = unsafe { call(raw::__NR_wait4, args) }.ok()?;
    let fate = match status.to_le_bytes() {
        [0, code, ..] => Fate::Exited(code),
        [0x7f, signal, ..] => Fate::Stopped(signal.into()),
        [low, ..] => Fate::Killed {
            signal: low & 0x7f,
            core: low & 0x80 != 0,
        },
    };
    (pid != 0).then_some((Pid(pid), fate))
}

/// A call that takes only numbers, and whose failure leaves nothing to do.
fn plain(number: u32, first: usize, second: usize) -> usize {
    // SAFETY: the callers below pass calls that involve no memory.
    unsafe { call(number, [first, second]) }.unwrap_or(0)
}

impl Pid {
    pub(crate) fn signal(self, number: u32) {
        plain(raw::__NR_kill, self.0, number as usize);
    }

    pub(crate) fn signal_group(self, number: u32) {
        plain(raw::__NR_kill, self.0.wrapping_neg(), number as usize);
    }
}

/// Whether this is PID 1 of its namespace.
pub(crate) fn is_init() -> bool {
    plain(raw::__NR_getpid, 0, 0) == 1
}

/// The soft limit on the stack, in bytes.
pub(crate) fn stack_limit() -> usize {
    let mut limits = [usize::MAX; 2];
    let args = [0, raw::RLIMIT_STACK as usize, 0, output(&mut limits)];
    // SAFETY: the kernel writes an `rlimit64`, which is two words.
    let _ = unsafe { call(raw::__NR_prlimit64, args) };
    limits[0]
}

/// The process group of this process.
pub(crate) fn own_group() -> Pid {
    Pid(plain(raw::__NR_getpgid, 0, 0))
}

/// Moves this process into a group of its own.
pub(crate) fn lead_group() {
    plain(raw::__NR_setpgid, 0, 0);
}

/// Makes orphans come to this process even when it is not PID 1.
pub(crate) fn adopt_orphans() {
    let option = linux_raw_sys::prctl::PR_SET_CHILD_SUBREAPER;
    plain(raw::__NR_prctl, option as usize, 1);
}

/// The effective user and group.
pub(crate) fn identity() -> (u32, u32) {
    let id = |number| plain(number, 0, 0) as u32;
    (id(raw::__NR_geteuid), id(raw::__NR_getegid))
}

/// Milliseconds on a clock that never goes back.
pub(crate) fn now() -> u64 {
    let mut time = [0u64; 2];
    let args = [raw::CLOCK_MONOTONIC as usize, output(&mut time)];
    // SAFETY: the kernel writes a `timespec`, which is two words.
    let _ = unsafe { call(raw::__NR_clock_gettime, args) };
    time[0] * 1000 + time[1] / 1_000_000
}

/// Ends this process.
pub fn exit(code: u8) -> ! {
    loop {
        plain(raw::__NR_exit_group, code.into(), 0);
    }
}
