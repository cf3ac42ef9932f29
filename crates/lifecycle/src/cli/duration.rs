//! Lengths of time, as Go's `time.ParseDuration` reads them.

use std::time::Duration;

pub(super) const FORM: &str = "a duration is like 336h, 1h30m or 0; the largest unit is h";

const NANOSECONDS: [(&str, u128); 8] = [
    ("ns", 1),
    ("us", 1000),
    ("\u{b5}s", 1000),
    ("\u{3bc}s", 1000),
    ("ms", 1_000_000),
    ("s", 1_000_000_000),
    ("m", 60_000_000_000),
    ("h", 3_600_000_000_000),
];

/// A negative one is over already, and so is zero.
pub(super) fn parse(text: &str) -> Option<Duration> {
    let mut rest = text.strip_prefix(['+', '-']).unwrap_or(text);
    if rest == "0" {
        return Some(Duration::ZERO);
    }
    let is_numeric = |letter: char| letter.is_ascii_digit() || letter == '.';
    let mut total: u128 = 0;
    loop {
        let (number, after) = rest.split_at(rest.find(|letter| !is_numeric(letter))?);
        let (unit, after) = after.split_at(after.find(is_numeric).unwrap_or(after.len()));
        let (_, unit) = NANOSECONDS.into_iter().find(|(name, _)| *name == unit)?;
        total = total.checked_add(times(number, unit)?)?;
        rest = after;
        if rest.is_empty() {
            let total = i64::try_from(total).ok()?.unsigned_abs();
            return Some(Duration::from_nanos(if text.starts_with('-') {
                0
            } else {
                total
            }));
        }
    }
}

fn times(number: &str, unit: u128) -> Option<u128> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if fraction.contains('.') {
        return None;
    }
    let fraction = fraction.get(..12).unwrap_or(fraction);
    let digits: u128 = [whole, fraction].concat().parse().ok()?;
    Some(digits.checked_mul(unit)? / 10_u128.pow(fraction.len().try_into().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_read_as_go_reads_them() {
        let read = [
            "0",
            "336h",
            "1h30m",
            "1.5h",
            ".5s",
            "+2.s",
            "-1h",
            "1500\u{b5}s",
        ]
        .map(parse);
        let millis = [0, 1_209_600_000, 5_400_000, 5_400_000, 500, 2000, 0, 1];
        assert_eq!(read.map(|it| it.unwrap().as_millis()), millis);
        for bad in [
            "", "1", "14d", "h", ".s", "1.2.3s", "1h 2m", "1h2", "3000000h",
        ] {
            assert_eq!(parse(bad), None, "{bad}");
        }
    }
}
