//! A login that a cloud has issued, and how long it lasts.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde_json::Value;

use crate::auth::credential::Credential;

pub(super) struct Login {
    pub(super) credential: Credential,
    /// If the service says, and our clock does not contradict it.
    pub(super) life: Option<Duration>,
}

pub(super) fn unix_time() -> Duration {
    (SystemTime::now().duration_since(UNIX_EPOCH)).unwrap_or_default()
}

/// Services write seconds as an integer, a fraction, in powers of ten or as a string.
pub(super) fn seconds(value: &Value) -> Option<Duration> {
    let number = value.as_f64().or_else(|| value.as_str()?.parse().ok())?;
    Duration::try_from_secs_f64(number).ok()
}

/// What is left until a time in seconds since 1970.
pub(super) fn until(value: &Value) -> Option<Duration> {
    seconds(value)?.checked_sub(unix_time())
}

/// A field that an answer must have.
pub(super) fn required<'a>(object: &'a Value, name: &str) -> Result<&'a str, String> {
    crate::auth::credential::word(object, name).ok_or_else(|| format!("no {name} in the answer"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_are_read_in_every_spelling_and_never_panic() {
        let read = |text: &str| seconds(&serde_json::from_str(text).unwrap());
        for text in ["3599", "3599.5", "3.599E3", "\"3599\""] {
            assert_eq!(read(text).unwrap().as_secs(), 3599, "{text}");
        }
        for text in ["-1", "1e300", "1e999", "\"NaN\"", "\"soon\"", "null"] {
            assert_eq!(read(text), None, "{text}");
        }
        assert_eq!(until(&1_420_070_400.into()), None);
    }
}
