//! `CNB_INIT`: the launcher stays as the app's parent, forwards signals and reaps orphans.

use crate::error::{Error, Result};
use crate::signals::Shield;
use crate::sys::fd;
use crate::sys::process::{self, Fate, Pid};
use crate::sys::signal::{SIGCHLD, SIGCONT, SIGTSTP, Signals};
use crate::sys::terminal::Terminal;

/// Forks, and returns only in the child, which goes on to lower the shield and become the app.
#[inline(never)]
pub(crate) fn stay_behind(shield: Shield) -> Result<()> {
    let terminal = Terminal::owned();
    // Blocked from before the fork, so that none is lost or kills the parent.
    Signals::ALL.block();
    // These were not meant for the app, and would be passed on to it.
    shield.discard_pending();
    process::adopt_orphans();
    let Some(app) = process::fork().map_err(|errno| Error::Init(errno).raise())? else {
        // In a foreground group of its own, the app gets each Ctrl-C once, from the terminal.
        if let Some(terminal) = terminal {
            process::lead_group();
            terminal.take();
        }
        return Ok(());
    };
    fd::close_dropped();
    let code = supervise(app, terminal.is_some());
    if let Some(terminal) = terminal {
        terminal.take();
    }
    process::exit(code)
}

#[inline(never)]
fn supervise(app: Pid, has_terminal: bool) -> u8 {
    loop {
        match Signals::ALL.take(None) {
            Some(SIGCHLD) | None => {}
            Some(signal) => app.signal(signal),
        }
        while let Some((child, fate)) = process::reap(None) {
            match fate {
                _ if child != app => {}
                Fate::Exited(code) => return code,
                Fate::Killed { signal, .. } => return 128 + signal,
                // No shell is there to type `fg` into, so Ctrl-Z would freeze the container.
                Fate::Stopped(SIGTSTP) if has_terminal => app.signal_group(SIGCONT),
                Fate::Stopped(_) => {}
            }
        }
    }
}
