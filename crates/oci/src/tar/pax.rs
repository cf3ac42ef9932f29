//! The records of a PAX header. The `tar` crate splits them at every newline, even in a name.

use tar::{EntryType, Header};

/// A record is `LENGTH key=value\n`, where the length counts all of it.
pub fn take_record<'a>(records: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let space = memchr::memchr(b' ', records)?;
    let length = decimal(&records[..space])?.try_into().ok()?;
    let (record, rest) = records.split_at_checked(length)?;
    *records = rest;
    let pair = record.get(space + 1..)?.strip_suffix(b"\n")?;
    let equals = memchr::memchr(b'=', pair)?;
    Some((&pair[..equals], &pair[equals + 1..]))
}

pub(super) fn decimal(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

/// The value of the last record for `key`. An empty one counts as none, as in Go.
fn value<'a>(mut records: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let all = std::iter::from_fn(|| take_record(&mut records));
    let last = all.filter(|(other, _)| *other == key.as_bytes()).last();
    last.map(|(_, value)| value).filter(|it| !it.is_empty())
}

/// What an entry's extended headers give for a PAX key. GNU's long names count too.
pub(super) fn extended<'a>(extensions: &'a [(Header, Vec<u8>)], key: &str) -> Option<&'a [u8]> {
    let mut latest_first = extensions.iter().rev();
    latest_first.find_map(|(header, data)| match header.entry_type() {
        EntryType::GNULongName if key == "path" => Some(data.strip_suffix(b"\0").unwrap_or(data)),
        EntryType::GNULongLink if key == "linkpath" => {
            Some(data.strip_suffix(b"\0").unwrap_or(data))
        }
        EntryType::XHeader => value(data, key),
        _ => None,
    })
}
