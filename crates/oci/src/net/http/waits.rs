//! How long a server may be silent. No transfer has a deadline as long as it moves.

use std::time::Duration;

use crate::error::{Error, Result};
use crate::net::variables;

/// A pull-through cache answers only when it has fetched the image, and starts again if we hang up.
const FIRST_BYTE: Duration = Duration::from_mins(5);
const IDLE: Duration = Duration::from_mins(1);
const CONNECTION: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Waits {
    /// To connect, and for each step of a handshake.
    pub(crate) connection: Duration,
    /// For the answer to `GET /v2/`, which takes a registry no work.
    pub(crate) ping: Duration,
    pub(crate) first_byte: Duration,
    /// Within a request or an answer.
    pub(crate) idle: Duration,
}

impl Default for Waits {
    fn default() -> Self {
        Self::given(None)
    }
}

impl Waits {
    pub(crate) fn from_variable(name: Option<&str>) -> Result<Self> {
        let setting = name.and_then(variables::text);
        Self::parse(name.unwrap_or_default(), setting.as_deref())
    }

    fn parse(variable: &str, setting: Option<&str>) -> Result<Self> {
        let seconds = |text: &str| match text.trim().parse::<u32>() {
            Ok(seconds @ 1..) => Ok(Duration::from_secs(seconds.into())),
            _ => Err(Error::malformed(
                variable,
                "not a whole number of seconds above 0",
            )),
        };
        setting.map(seconds).transpose().map(Self::given)
    }

    fn given(set: Option<Duration>) -> Self {
        let first_byte = set.unwrap_or(FIRST_BYTE);
        Self {
            connection: CONNECTION.min(first_byte),
            ping: set.unwrap_or(CONNECTION),
            first_byte,
            idle: if first_byte > FIRST_BYTE {
                first_byte
            } else {
                IDLE.min(first_byte)
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_byte_gets_minutes_unless_the_variable_says_otherwise() {
        let seconds = |setting| {
            let it = Waits::parse("WAIT", setting).unwrap();
            [it.connection, it.ping, it.first_byte, it.idle].map(|wait| wait.as_secs())
        };
        assert_eq!(seconds(None), [10, 10, 300, 60]);
        assert_eq!(seconds(Some("2")), [2, 2, 2, 2]);
        assert_eq!(seconds(Some("900")), [10, 900, 900, 900]);
        for setting in ["0", "-1", "5m", "99999999999"] {
            assert!(Waits::parse("WAIT", Some(setting)).is_err(), "{setting}");
        }
    }
}
