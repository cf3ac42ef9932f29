//! Signals as Go's runtime treats them: from the start until `execve`, and what the app inherits.

use linux_raw_sys::general as raw;

use crate::sys::process;
use crate::sys::signal::{Action, SIGCHLD, SIGHUP, SIGINT, SIGTERM, Signals, was_ignored};

/// Go dumps its state and exits with 2.
const ABORTING: Signals = Signals::of(&[
    raw::SIGQUIT,
    raw::SIGILL,
    raw::SIGTRAP,
    raw::SIGABRT,
    raw::SIGBUS,
    raw::SIGFPE,
    raw::SIGSEGV,
    raw::SIGSTKFLT,
    raw::SIGSYS,
]);
/// Go dies of these, unless it finds them ignored. SIGTERM it takes even then.
const IGNORABLE: [u32; 2] = [SIGHUP, SIGINT];
const ALWAYS_FATAL: Signals = ABORTING.and(Signals::of(&[SIGTERM]));
/// Go catches these and does nothing, where the default action would kill.
const HARMLESS: Signals = Signals::from(35).and(Signals::of(&[
    raw::SIGUSR1,
    raw::SIGUSR2,
    raw::SIGPIPE,
    raw::SIGALRM,
    raw::SIGXCPU,
    raw::SIGXFSZ,
    raw::SIGVTALRM,
    raw::SIGPROF,
    raw::SIGIO,
    raw::SIGPWR,
    33,
]));
/// Go has a handler for each of these, which `execve` turns into the default action.
const HANDLED: Signals =
    ALWAYS_FATAL
        .and(HARMLESS)
        .and(Signals::of(&[SIGCHLD, raw::SIGURG, raw::SIGWINCH]));
/// Go unblocks these, and they stay so.
const UNBLOCKED: Signals = ALWAYS_FATAL.and(Signals::of(&IGNORABLE)).and(Signals::of(&[
    SIGCHLD,
    raw::SIGURG,
    raw::SIGPROF,
    32,
    33,
    34,
]));

/// While this is held, a signal that would stop Go stops the launcher, and no other does.
#[derive(Clone, Copy)]
pub(crate) struct Shield {
    /// The signals that helpers and the app start with blocked.
    pub(crate) app_mask: Signals,
}

impl Shield {
    #[inline(never)]
    pub(crate) fn raise() -> Self {
        // One call blocks them all, where ignoring them would take two calls for each.
        let inherited = HARMLESS.block();
        // The kernel drops a signal that PID 1 has no handler for. Any other process is better
        // off without one: only a default action ends a wait for a page from FUSE or NFS.
        let is_init = process::is_init();
        let caught = if is_init { ALWAYS_FATAL } else { ABORTING };
        for number in IGNORABLE {
            if is_init && was_ignored(number, Some(Action::Exit)) {
                was_ignored(number, Some(Action::Ignore));
            }
        }
        let mut any_ignored = false;
        for number in 1..=64 {
            // Each costs a call. Real-time signals are ignored only by a parent that ignores all.
            if HANDLED.has(number) && (number < 32 || any_ignored) {
                let action = if caught.has(number) {
                    Action::Exit
                } else {
                    Action::Default
                };
                any_ignored |= was_ignored(number, Some(action));
            }
        }
        let app_mask = inherited.without(UNBLOCKED);
        if app_mask != inherited {
            UNBLOCKED.without(HARMLESS).unblock();
        }
        Self { app_mask }
    }

    /// Forgets the harmless signals that have come. One that the parent blocked stays pending.
    pub(crate) fn discard_pending(self) {
        while HARMLESS.without(self.app_mask).take(Some(0)).is_some() {}
    }

    /// Leaves signals as the app must find them.
    pub(crate) fn lower(self) {
        self.discard_pending();
        self.app_mask.set_as_mask();
    }
}

/// The signals that end a launch.
pub(crate) fn fatal() -> Signals {
    let mut fatal = ALWAYS_FATAL;
    for number in IGNORABLE {
        if !was_ignored(number, None) {
            fatal = fatal.and(Signals::of(&[number]));
        }
    }
    fatal
}
