//! Work in parallel, within the CPU quota.
//!
//! A container may also limit its threads. Where one cannot be started, the caller's own does the
//! work.

use std::collections::VecDeque;
use std::num::NonZero;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{SyncSender, channel, sync_channel};
use std::sync::{LazyLock, Mutex};
use std::thread::{self, Builder};

#[doc(hidden)]
pub use crate::old_paths::threads::*;
use crate::sync::lock;

/// How many cores this process may keep busy: its affinity, capped by its cgroup's quota. A
/// fraction of a core counts as one.
pub fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| {
        // This rounds a quota down, and heeds those of the cgroups above. The other does neither.
        let whole = thread::available_parallelism().map_or(1, NonZero::get);
        num_cpus::get().clamp(whole, whole + 1)
    });
    *CORES
}

/// `work` on each item, with at most `limit` under way. They start in order, and so do the results.
pub fn map<T: Send, R: Send>(
    limit: usize,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items: Vec<T> = items.into_iter().collect();
    let helpers = limit.min(items.len()).saturating_sub(1);
    let queue = Mutex::new(items.into_iter().enumerate());
    let drain = || -> Vec<(usize, R)> {
        let taken = std::iter::from_fn(|| lock(&queue).next());
        taken.map(|(at, item)| (at, work(item))).collect()
    };
    let mut results = thread::scope(|scope| {
        let helpers: Vec<_> = (0..helpers)
            .map_while(|_| Builder::new().spawn_scoped(scope, drain).ok())
            .collect();
        let mut results = drain();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// [`map`] for work that may fail. After a failure no more is started.
pub fn try_map<T: Send, R: Send, E: Send>(
    limit: usize,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let failed = AtomicBool::new(false);
    let results = map(limit, items, |item| {
        (!failed.load(Relaxed)).then(|| work(item).inspect_err(|_| failed.store(true, Relaxed)))
    });
    results.into_iter().flatten().collect()
}

/// Both at once.
pub fn join<A, B: Send>(first: impl FnOnce() -> A, second: impl FnOnce() -> B + Send) -> (A, B) {
    let second = Mutex::new(Some(second));
    let run_second = || lock(&second).take().map(|second| second());
    thread::scope(|scope| {
        let helper = Builder::new().spawn_scoped(scope, run_second);
        let first = first();
        let second = match helper {
            Ok(helper) => helper.join().unwrap_or_else(|panic| resume_unwind(panic)),
            Err(_) => run_second(),
        };
        (first, second.expect("exactly one thread takes it"))
    })
}

/// Passes a stream through `workers` threads, a piece at a time, and keeps its order.
///
/// On the calling thread, `start` sets a slot up for the next piece or says that there is none,
/// and `finish` gets the slots back in that order, after `work` has had each on a worker. There are
/// never more than `workers + 2` slots, and they are used again. The first error in order ends it.
pub fn pipeline<S: Default + Send, E: Send>(
    workers: usize,
    mut start: impl FnMut(&mut S) -> Result<bool, E>,
    work: impl Fn(&mut S) -> Result<(), E> + Sync,
    mut finish: impl FnMut(&S) -> Result<(), E>,
) -> Result<(), E> {
    let run = |(mut slot, reply): (S, SyncSender<Result<S, E>>)| {
        let _ = reply.send(work(&mut slot).map(|()| slot));
    };
    let (submit, queue) = channel();
    let queue = Mutex::new(queue);
    let serve = || std::iter::from_fn(|| lock(&queue).recv().ok()).for_each(run);
    thread::scope(|scope| {
        // The workers end when this is dropped, which must come before the scope waits for them.
        let submit = submit;
        let workers = (0..workers)
            .map_while(|_| Builder::new().spawn_scoped(scope, serve).ok())
            .count();
        // One slot is being finished, and one is queued so that no worker waits for this thread.
        let window = if workers == 0 { 1 } else { workers + 2 };
        let mut under_way = VecDeque::new();
        let (mut spare, mut more) = (None, true);
        loop {
            while more && under_way.len() < window {
                let mut slot = spare.take().unwrap_or_default();
                more = start(&mut slot)?;
                if more {
                    let (reply, answer) = sync_channel(1);
                    under_way.push_back(answer);
                    if workers == 0 {
                        run((slot, reply));
                    } else {
                        let _ = submit.send((slot, reply));
                    }
                }
            }
            // A worker fails to answer only by a panic, which the scope passes on.
            let Some(Ok(slot)) = under_way.pop_front().map(|answer| answer.recv()) else {
                return Ok(());
            };
            finish(spare.insert(slot?))?;
        }
    })
}

#[cfg(test)]
mod tests {
    use std::process::Command;
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn map_and_join_run_in_parallel_and_keep_the_order() {
        let together = Barrier::new(3);
        let meet = |number| (together.wait(), number).1;
        assert_eq!(map(3, 0..6, meet), [0, 1, 2, 3, 4, 5]);
        assert_eq!(join(|| meet(1), || map(2, [2, 3], meet)), (1, vec![2, 3]));
    }

    /// Runs its arguments where every cgroup seems to have the quota `$0`, in microseconds of 100,000.
    const WITH_QUOTA: &str = r#"mount -t tmpfs tmpfs /sys/fs/cgroup
        for top in $(grep -o '/sys/fs/cgroup[^ ]*' /proc/self/mountinfo); do
            for own in / $(cut -d: -f3 /proc/self/cgroup); do
                mkdir -p "$top$own"; cd "$top$own"; : >cgroup.controllers
                echo "$0 100000" >cpu.max; echo "$0" >cpu.cfs_quota_us; echo 100000 >cpu.cfs_period_us
            done
        done
        exec "$@""#;

    #[test]
    fn a_quota_is_rounded_up() {
        if let Ok(expected) = std::env::var("EXPECTED_CORES") {
            return assert_eq!(cores().to_string(), expected);
        }
        let unshare = || {
            let mut command = Command::new("unshare");
            command.args(["--mount", "sh", "-ec", WITH_QUOTA]);
            command
        };
        let can_pretend = unshare().args(["1", "true"]).output();
        if cores() < 2 || !can_pretend.is_ok_and(|it| it.status.success()) {
            return testkit::skip("it needs two cores, root and namespaces");
        }
        for (quota, expected) in [("50000", "1"), ("100000", "1"), ("190000", "2")] {
            let mut again = unshare();
            again.arg(quota).arg(std::env::current_exe().unwrap());
            again
                .arg("a_quota_is_rounded_up")
                .env("EXPECTED_CORES", expected);
            let output = String::from_utf8(again.output().unwrap().stdout).unwrap();
            assert!(output.contains(" 1 passed"), "{output}");
        }
    }

    #[test]
    fn a_pipeline_keeps_the_order_in_few_slots_and_stops_at_the_first_error() {
        for workers in [0, 1, 5] {
            let (mut numbers, mut slots, mut seen) = (1..1000, 0, Vec::new());
            let start = |slot: &mut u32| {
                slots += usize::from(*slot == 0);
                Ok(numbers.next().map(|number| *slot = number).is_some())
            };
            let work = |slot: &mut u32| if *slot < 500 { Ok(()) } else { Err(*slot) };
            let finish = |slot: &u32| {
                seen.push(*slot);
                Ok(())
            };
            assert_eq!(pipeline(workers, start, work, finish), Err(500));
            assert!(seen.into_iter().eq(1..500));
            assert!(slots <= workers + 2);
        }
    }
}
