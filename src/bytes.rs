//! Helpers for byte strings. Arguments, paths and variables need not be UTF-8.

use alloc::vec::Vec;

/// Bytes that last until `execve`, which frees everything at once.
pub(crate) type Bytes = &'static [u8];

/// Keeps `bytes` for the rest of the launch.
pub(crate) fn keep(bytes: Vec<u8>) -> Bytes {
    bytes.leak()
}

#[inline(never)]
pub(crate) fn concat(parts: &[&[u8]]) -> Vec<u8> {
    let mut whole = Vec::with_capacity(parts.iter().map(|part| part.len()).sum());
    for part in parts {
        whole.extend_from_slice(part);
    }
    whole
}

#[inline(never)]
pub(crate) fn join(parts: &[&[u8]], separator: &[u8]) -> Vec<u8> {
    let mut whole = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        if index > 0 {
            whole.extend_from_slice(separator);
        }
        whole.extend_from_slice(part);
    }
    whole
}

/// Where `wanted` first stands. Looks at eight bytes at a time.
#[inline(never)]
fn position(bytes: &[u8], wanted: u8) -> Option<usize> {
    const EACH: u64 = u64::MAX / 255;
    let mut rest = bytes;
    while let Some((word, after)) = rest.split_first_chunk() {
        let difference = u64::from_le_bytes(*word) ^ (EACH * u64::from(wanted));
        // The lowest top bit that this sets is in the first byte that is zero.
        let zeros = difference.wrapping_sub(EACH) & !difference & (EACH * 0x80);
        if zeros != 0 {
            return Some(bytes.len() - rest.len() + zeros.trailing_zeros() as usize / 8);
        }
        rest = after;
    }
    let at = rest.iter().position(|&byte| byte == wanted)?;
    Some(bytes.len() - rest.len() + at)
}

/// What comes before and after the first `separator`.
#[inline(never)]
pub(crate) fn split_once(bytes: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let at = position(bytes, separator)?;
    Some((bytes.get(..at)?, bytes.get(at + 1..)?))
}

/// The pieces between separators, empty ones included.
pub(crate) fn split(bytes: &[u8], separator: u8) -> Split<'_> {
    Split {
        rest: Some(bytes),
        separator,
    }
}

pub(crate) struct Split<'a> {
    rest: Option<&'a [u8]>,
    separator: u8,
}

impl<'a> Iterator for Split<'a> {
    type Item = &'a [u8];

    #[inline(never)]
    fn next(&mut self) -> Option<&'a [u8]> {
        let all = self.rest.take()?;
        let Some((piece, rest)) = split_once(all, self.separator) else {
            return Some(all);
        };
        self.rest = Some(rest);
        Some(piece)
    }
}

/// The longest start of `bytes` that passes `test`, and the rest.
#[inline(never)]
pub(crate) fn split_while(bytes: &[u8], test: fn(u8) -> bool) -> (&[u8], &[u8]) {
    let length = bytes.iter().take_while(|&&byte| test(byte)).count();
    bytes.split_at_checked(length).unwrap_or((bytes, &[]))
}

/// The decimal digits that `bytes` starts with, and the rest.
pub(crate) fn split_digits(bytes: &[u8]) -> (&[u8], &[u8]) {
    split_while(bytes, |byte| byte.is_ascii_digit())
}

#[inline(never)]
pub(crate) fn has(bytes: &[u8], byte: u8) -> bool {
    position(bytes, byte).is_some()
}

#[inline(never)]
pub(crate) fn has_any(bytes: &[u8], wanted: &[u8]) -> bool {
    wanted.iter().any(|&byte| has(bytes, byte))
}

/// Where `part` first starts.
#[inline(never)]
pub(crate) fn find(bytes: &[u8], part: &[u8]) -> Option<usize> {
    (0..=bytes.len()).find(|&at| bytes.get(at..at + part.len()) == Some(part))
}

pub(crate) fn contains(bytes: &[u8], part: &[u8]) -> bool {
    find(bytes, part).is_some()
}

/// Where `word` stands in a list of words with single spaces between them.
#[inline(never)]
pub(crate) fn index_in(list: &str, word: &[u8]) -> Option<usize> {
    split(list.as_bytes(), b' ').position(|entry| entry == word)
}

pub(crate) fn is_one_of(list: &str, word: &[u8]) -> bool {
    index_in(list, word).is_some()
}

/// A number in any radix, with no sign. `None` if it is empty or too large.
pub(crate) fn parse_number(digits: &[u8], radix: u32) -> Option<u64> {
    digits.first()?;
    digits.iter().try_fold(0u64, |sum, &digit| {
        let digit = char::from(digit).to_digit(radix)?;
        sum.checked_mul(radix.into())?.checked_add(digit.into())
    })
}

/// `number` in `radix`, with leading zeros up to `width`.
#[inline(never)]
pub(crate) fn digits(mut number: u64, radix: u64, width: usize) -> Vec<u8> {
    let mut out = Vec::new();
    while number > 0 || out.len() < width {
        let digit = number.checked_rem(radix).unwrap_or(0).to_le_bytes()[0];
        out.insert(0, digit + if digit < 10 { b'0' } else { b'a' - 10 });
        number = number.checked_div(radix).unwrap_or(0);
    }
    out
}

/// Whether `key` is `name` with one letter changed, added or left out, or in the singular.
pub(crate) fn is_near(mut key: &[u8], mut name: &[u8]) -> bool {
    let long_enough = name.len() > 3;
    while let ([a, key_rest @ ..], [b, name_rest @ ..]) = (key, name)
        && a.eq_ignore_ascii_case(b)
    {
        (key, name) = (key_rest, name_rest);
    }
    let singular = key.is_empty() && name == b"es";
    while let ([key_rest @ .., a], [name_rest @ .., b]) = (key, name)
        && a.eq_ignore_ascii_case(b)
    {
        (key, name) = (key_rest, name_rest);
    }
    long_enough && (singular || key.len() <= 1 && name.len() <= 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_byte_is_found_at_any_place_among_any_others() {
        for (wanted, other) in [0, 1, 0x7f, 0x80, 0xff]
            .into_iter()
            .flat_map(|wanted| (0..=255).map(move |other| (wanted, other)))
        {
            for place in 0..20 {
                let bytes: Vec<u8> = (0..19)
                    .map(|at| if at == place { wanted } else { other })
                    .collect();
                let expected = bytes.iter().position(|&byte| byte == wanted);
                assert_eq!(position(&bytes, wanted), expected, "{bytes:?}");
            }
        }
    }
}
