//! Scalars. `toml_parser` classifies numbers and dates, and leaves their ranges to its caller.
//!
//! Go refuses a file with one out of range, and prints the numbers in a `command` array.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use toml_parser::decoder::ScalarKind;
use toml_parser::{ErrorSink, Raw};

use super::item::{Value, into_bytes};
use crate::bytes::{concat, digits, parse_number, split_digits, split_once, split_while};
use crate::text::{add, decimal};

pub(super) fn decode<'a>(
    raw: Raw<'a>,
    errors: &mut dyn ErrorSink,
) -> Result<Value<'a>, &'static str> {
    if let [b'"', inside @ .., b'"'] = raw.as_str().as_bytes()
        && is_verbatim(inside)
    {
        return Ok(Value::String(Cow::Borrowed(inside)));
    }
    let mut decoded = Cow::Borrowed("");
    let kind = raw.decode_scalar(&mut decoded, errors);
    let text = into_bytes(decoded);
    match kind {
        ScalarKind::String => Ok(Value::String(text)),
        ScalarKind::Boolean(value) => Ok(Value::Boolean(value)),
        ScalarKind::DateTime => date_time(&text).ok_or("invalid date or time"),
        ScalarKind::Float => float(&text).ok_or("float out of range"),
        ScalarKind::Integer(radix) => integer(&text, radix.value()).ok_or("integer out of range"),
    }
}

/// Whether a string holds only printable ASCII, with no quote or backslash. Nearly all do, and
/// this tells eight bytes at a time what the library tells one at a time.
fn is_verbatim(mut text: &[u8]) -> bool {
    const EACH: u64 = u64::from_ne_bytes([1; 8]);
    // Each term sets a top bit if some byte is below a space, above `~`, or the one named.
    let is_clean = |word: u64| {
        let equal = |byte: u8| (word ^ (EACH * u64::from(byte))).wrapping_sub(EACH);
        let outside = word | word.wrapping_add(EACH) | word.wrapping_sub(EACH * 0x20);
        (outside | equal(b'"') | equal(b'\\')) & (EACH * 0x80) == 0
    };
    while let Some((word, rest)) = text.split_first_chunk() {
        if !is_clean(u64::from_ne_bytes(*word)) {
            return false;
        }
        text = rest;
    }
    is_clean(
        text.iter()
            .fold(EACH * 0x20, |word, &byte| word << 8 | u64::from(byte)),
    )
}

fn split_sign(text: &[u8]) -> (&[u8], &[u8]) {
    match text {
        [b'-', rest @ ..] => (b"-", rest),
        [b'+', rest @ ..] | rest => (b"", rest),
    }
}

fn integer(text: &[u8], radix: u32) -> Option<Value<'static>> {
    let (sign, digits) = split_sign(text);
    let size = parse_number(digits, radix)?;
    let sign = if size == 0 { &[] } else { sign };
    (size <= i64::MAX.unsigned_abs() + sign.len() as u64)
        .then(|| Value::Number(Some(concat(&[sign, &decimal(size)]))))
}

/// Works on the decimal digits: reading and printing binary floats would add 30 KB.
fn float(text: &[u8]) -> Option<Value<'static>> {
    /// The digits of the least number that rounds to infinity, as far as anyone writes them.
    const OVERFLOW: &[u8] = b"17976931348623158079372897140531";
    let (sign, text) = split_sign(text);
    let (whole, rest) = split_digits(text);
    let (fraction, rest) = split_digits(rest.strip_prefix(b".").unwrap_or(rest));
    let (exponent_sign, exponent) = split_sign(rest.get(1..).unwrap_or(b"0"));
    let exponent = parse_number(exponent, 10)
        .map_or(i64::from(i32::MAX), |size| size.min(1 << 31).cast_signed());
    let all = concat(&[whole, fraction]);
    let (zeros, mut figures) = split_while(&all, |digit| digit == b'0');
    while let [rest @ .., b'0'] = figures {
        figures = rest;
    }
    // The number is 0.FIGURES times ten to this power.
    let point = (whole.len() as u64).cast_signed() - (zeros.len() as u64).cast_signed()
        + if exponent_sign.is_empty() {
            exponent
        } else {
            -exponent
        };
    let printed = match (text, figures) {
        (b"nan", _) => Some(b"NaN".to_vec()),
        (b"inf", _) => Some(concat(&[if sign.is_empty() { b"+" } else { sign }, b"Inf"])),
        (_, []) => Some(concat(&[sign, b"0"])),
        _ if point > 309 || point == 309 && figures >= OVERFLOW => return None,
        // Up to 15 digits come back unchanged from a 64-bit float.
        _ => (figures.len() <= 15 && point > -307).then(|| print_float(sign, figures, point)),
    };
    Some(Value::Number(printed))
}

/// Go's `%v`.
fn print_float(sign: &[u8], figures: &[u8], point: i64) -> Vec<u8> {
    let scientific = !(-3..=6).contains(&point);
    let before = if scientific { 1 } else { point };
    let length = (figures.len() as u64).cast_signed();
    let mut out = sign.to_vec();
    for position in (before - 1).min(0)..before.max(length) {
        if position == before {
            out.push(b'.');
        }
        let figure = usize::try_from(position)
            .ok()
            .and_then(|at| figures.get(at));
        out.push(figure.copied().unwrap_or(b'0'));
    }
    if scientific {
        let sign = if point > 0 { "+" } else { "-" };
        add!(
            &mut out,
            "e%s%s",
            sign,
            digits((point - 1).unsigned_abs(), 10, 2)
        );
    }
    out
}

fn date_time(text: &[u8]) -> Option<Value<'static>> {
    let valid = match date(text) {
        Some([]) => true,
        Some([b'T' | b't' | b' ', rest @ ..]) => match time(rest)? {
            [] | [b'Z' | b'z'] => true,
            [b'+' | b'-', offset @ ..] => clock(offset, 24, 60)?.is_empty(),
            _ => false,
        },
        Some(_) => false,
        None => time(text)?.is_empty(),
    };
    valid.then_some(Value::DateTime)
}

/// Two digits that make at most `greatest`, and the rest.
#[inline(never)]
fn field(text: &[u8], greatest: u64) -> Option<(u64, &[u8])> {
    let (digits, rest) = text.split_at_checked(2)?;
    Some((
        parse_number(digits, 10).filter(|&value| value <= greatest)?,
        rest,
    ))
}

/// What follows a date. The functions below return the rest in the same way.
fn date(text: &[u8]) -> Option<&[u8]> {
    let (year, rest) = split_once(text, b'-').filter(|(year, _)| year.len() == 4)?;
    let year = parse_number(year, 10)?;
    let (month, rest) = field(rest, 12)?;
    let days = match month {
        2 => 28 + u64::from(year % if year % 100 == 0 { 400 } else { 4 } == 0),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    let (day, rest) = field(rest.strip_prefix(b"-")?, days)?;
    (month > 0 && day > 0).then_some(rest)
}

fn clock(text: &[u8], hours: u64, minutes: u64) -> Option<&[u8]> {
    Some(field(field(text, hours)?.1.strip_prefix(b":")?, minutes)?.1)
}

fn time(text: &[u8]) -> Option<&[u8]> {
    let rest = clock(text, 23, 59)?;
    let Some(seconds) = rest.strip_prefix(b":") else {
        return Some(rest);
    };
    match field(seconds, 59)?.1 {
        [b'.', fraction @ ..] => {
            let (digits, rest) = split_digits(fraction);
            digits.first().map(|_| rest)
        }
        rest => Some(rest),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_byte_that_needs_decoding_is_seen_at_any_place() {
        for byte in 0..=u8::MAX {
            let expected = matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\');
            for (place, filler) in (0..13).flat_map(|place| [(place, b' '), (place, b'~')]) {
                let mut text = [filler; 13];
                text[place] = byte;
                assert_eq!(is_verbatim(&text), expected, "{byte} at {place}");
            }
        }
    }

    fn read(text: &str) -> Result<Value<'_>, &'static str> {
        decode(
            Raw::new_unchecked(text, None, toml_parser::Span::default()),
            &mut (),
        )
    }

    #[test]
    fn numbers_are_printed_as_go_prints_them() {
        for (text, printed) in [
            ("+8_080", "8080"),
            ("-0", "0"),
            ("0xff", "255"),
            ("-9223372036854775808", "-9223372036854775808"),
            ("1.50", "1.5"),
            ("1e3", "1000"),
            ("-0.0", "-0"),
            ("0.00012", "0.00012"),
            ("1.2e-5", "1.2e-05"),
            ("100000.0", "100000"),
            ("1e6", "1e+06"),
            ("1234567.5", "1.2345675e+06"),
            ("inf", "+Inf"),
            ("-nan", "NaN"),
        ] {
            assert_eq!(
                read(text),
                Ok(Value::Number(Some(printed.into()))),
                "{text}"
            );
        }
        assert_eq!(read("0.1234567890123456789"), Ok(Value::Number(None)));
    }

    #[test]
    fn values_out_of_range_are_refused() {
        for text in [
            "9223372036854775808",
            "1.8e308",
            "2021-02-29",
            "2021-1-01",
            "24:00:00",
        ] {
            assert!(read(text).is_err(), "{text}");
        }
        for text in [
            "1.7e308",
            "2020-02-29",
            "2021-05-14 10:00:00.5-07:00",
            "10:00",
        ] {
            assert!(read(text).is_ok(), "{text}");
        }
    }
}
