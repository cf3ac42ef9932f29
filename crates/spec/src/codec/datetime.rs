//! TOML's four kinds of date and time, as Go's `time.Time` holds and prints them.

use std::fmt;

use toml_datetime::Offset;

/// A date, a time or both, with or without an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Datetime(toml_datetime::Datetime);

impl Datetime {
    /// Go has no leap seconds. It keeps no trace of `+00:00` or of seconds left out.
    pub fn parse(text: &str) -> Option<Self> {
        let mut parsed: toml_datetime::Datetime = text.parse().ok()?;
        if let Some(time) = &mut parsed.time {
            time.nanosecond.get_or_insert(0);
            if *time.second.get_or_insert(0) > 59 {
                return None;
            }
        }
        if parsed.offset == Some(Offset::Custom { minutes: 0 }) {
            parsed.offset = Some(Offset::Z);
        }
        Some(Self(parsed))
    }

    fn date(self) -> String {
        (self.0.date).map_or_else(|| "0000-01-01".to_owned(), |date| date.to_string())
    }

    fn clock(self) -> String {
        let Some(time) = self.0.time else {
            return "00:00:00".to_owned();
        };
        let fraction = format!(".{:09}", time.nanosecond.unwrap_or(0));
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        let (hour, minute, second) = (time.hour, time.minute, time.second.unwrap_or(0));
        format!("{hour:02}:{minute:02}:{second:02}{fraction}")
    }

    /// The form in JSON. A local time counts as UTC, as it does for Go in a container.
    pub(crate) fn rfc_3339(self) -> String {
        let offset = self.0.offset.unwrap_or(Offset::Z);
        format!("{}T{}{offset}", self.date(), self.clock())
    }

    /// The form of `%v`.
    pub(crate) fn as_go_prints(self) -> String {
        let zone = match (self.0.offset, self.0.date, self.0.time) {
            (Some(Offset::Z), ..) => "+0000 UTC".to_owned(),
            (Some(offset), ..) => format!("{offset} {offset}").replace(':', ""),
            (None, None, _) => "+0000 time-local".to_owned(),
            (None, _, None) => "+0000 date-local".to_owned(),
            (None, ..) => "+0000 datetime-local".to_owned(),
        };
        format!("{} {} {zone}", self.date(), self.clock())
    }
}

/// The form in TOML.
impl fmt::Display for Datetime {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match (self.0.date, self.0.time, self.0.offset) {
            (None, ..) => self.clock(),
            (_, None, _) => self.date(),
            (.., None) => format!("{}T{}", self.date(), self.clock()),
            _ => self.rfc_3339(),
        })
    }
}
