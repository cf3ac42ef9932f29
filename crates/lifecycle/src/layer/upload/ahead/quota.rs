//! Giving way under a CPU quota, which counts the time of an idle thread like any other's.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Half of the kernel's usual period.
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// Watches how often the kernel has had to stop the container.
pub(super) struct Quota {
    statistics: Option<PathBuf>,
    throttled: Option<u64>,
    looked: Instant,
}

impl Quota {
    pub(super) fn of_this_process() -> Self {
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let own = groups.lines().find_map(|line| line.strip_prefix("0::"));
        // Version 2, without and with a namespace, and then version 1.
        let folders = own.into_iter().chain(["", "/cpu"]);
        let paths = folders.map(|it| PathBuf::from(format!("/sys/fs/cgroup{it}/cpu.stat")));
        let mut quotas = paths.map(Self::at);
        let found = quotas.find(|it| it.throttled.is_some());
        found.unwrap_or(Self {
            statistics: None,
            throttled: None,
            looked: Instant::now(),
        })
    }

    fn at(statistics: PathBuf) -> Self {
        let mut quota = Self {
            statistics: Some(statistics),
            throttled: None,
            looked: Instant::now(),
        };
        quota.look();
        quota
    }

    /// Whether the quota has run out since the last call.
    pub(super) fn was_reached(&mut self) -> bool {
        self.looked.elapsed() >= LOOK_EVERY && self.look()
    }

    fn look(&mut self) -> bool {
        let text = (self.statistics.as_ref()).and_then(|path| fs::read_to_string(path).ok());
        let mut lines = text.iter().flat_map(|text| text.lines());
        let now = lines.find_map(|line| line.strip_prefix("nr_throttled ")?.parse().ok());
        self.looked = Instant::now();
        std::mem::replace(&mut self.throttled, now) < now
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_rising_count_means_that_the_quota_was_reached() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let write = |periods: u32, throttled: u32| {
            let text =
                format!("nr_periods {periods}\nnr_throttled {throttled}\nthrottled_usec 9\n");
            fs::write(&file, text).unwrap();
        };
        write(10, 7);
        let mut quota = Quota::at(file.path().to_owned());
        let seen = [(11, 7), (12, 8), (13, 8)].map(|(periods, throttled)| {
            write(periods, throttled);
            quota.look()
        });
        assert_eq!(seen, [false, true, false]);
    }
}
