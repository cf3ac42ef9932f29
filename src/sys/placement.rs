//! Starts a series of helpers on one CPU, and lets each go before it runs.
//!
//! The kernel puts a new child on an idle CPU. Waking that CPU, and the launcher's afterwards,
//! costs time for each helper. How much depends on the machine: see docs/performance.md.

use core::cell::Cell;
use linux_raw_sys::general as raw;

use super::{Errno, call, input, output};

/// One bit for each CPU. On a machine with more, `allowed` fails and nothing is pinned.
type Mask = [u64; 16];

/// The kernel narrows this to the cpuset, and widens it again when the cpuset grows.
const EVERY_CPU: Mask = [u64::MAX; 16];

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Unknown,
    /// The launcher was given a mask of its own. That could not be put back exactly, since the
    /// kernel shows only the part inside the cpuset.
    Restricted,
    Free,
    Pinned,
}

/// Shared with each child until its `execve`, while the launcher is suspended.
#[derive(Default)]
pub(crate) struct Placement(Cell<State>);

impl Placement {
    /// For the launcher, before `clone`.
    pub(super) fn pin(&self) {
        if self.0.get() == State::Free && stay_here().is_some() {
            self.0.set(State::Pinned);
        }
    }

    /// For the child. The first tries widening its own mask, which leaves the launcher's alone.
    pub(super) fn settle_child(&self) -> Result<(), Errno> {
        match self.0.get() {
            State::Unknown => {
                self.0.set(State::Restricted);
                if let Ok(before) = allowed()
                    && allow(&EVERY_CPU).is_ok()
                {
                    if allowed() != Ok(before) {
                        return allow(&before);
                    }
                    self.0.set(State::Free);
                }
            }
            State::Pinned => {
                // Until the launcher has left this CPU's queue, `execve` would move the child.
                // SAFETY: no memory is involved.
                let _ = unsafe { call(raw::__NR_sched_yield, []) };
                return allow(&EVERY_CPU);
            }
            State::Restricted | State::Free => {}
        }
        Ok(())
    }

    /// For the launcher, after the last child.
    pub(crate) fn release(self) -> Result<(), Errno> {
        match self.0.get() {
            State::Pinned => allow(&EVERY_CPU),
            _ => Ok(()),
        }
    }
}

fn stay_here() -> Option<()> {
    let (mut cpu, mut mask) = (0u32, Mask::default());
    // SAFETY: the kernel writes one int.
    unsafe { call(raw::__NR_getcpu, [output(&mut cpu)]) }.ok()?;
    *mask.get_mut(cpu as usize / 64)? = 1 << (cpu % 64);
    allow(&mask).ok()
}

fn allowed() -> Result<Mask, Errno> {
    let mut mask = Mask::default();
    let args = [0, size_of::<Mask>(), output(&mut mask)];
    // SAFETY: the kernel writes at most the size given.
    unsafe { call(raw::__NR_sched_getaffinity, args) }?;
    Ok(mask)
}

#[inline(never)]
fn allow(mask: &Mask) -> Result<(), Errno> {
    let args = [0, size_of::<Mask>(), input(mask)];
    // SAFETY: the kernel reads at most the size given.
    unsafe { call(raw::__NR_sched_setaffinity, args) }.map(drop)
}
