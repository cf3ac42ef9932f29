//! A URL as the source of an `ADD`.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use cnb_oci::Digest;
use cnb_oci::digest::Hashing;
use cnb_oci::limits::CHUNK;

use crate::entry::{Entry, Kind};
use crate::error::Result;

const USER_AGENT: &str = concat!("cnb-dockerfile/", env!("CARGO_PKG_VERSION"));
const MONTHS: &str = "Mar Apr May Jun Jul Aug Sep Oct Nov Dec Jan Feb";

/// As in Docker, only its owner can read the file, and it has the date that the server gives.
pub(crate) fn fetch(url: &str, into: &File) -> Result<(Entry, Digest)> {
    let mut body = cnb_oci::net::fetch(url, USER_AGENT)?;
    let mut file = BufWriter::with_capacity(CHUNK, Hashing::new(into));
    let size = io::copy(&mut body, &mut file)?;
    file.flush()?;
    let entry = Entry {
        modified: body.header("last-modified").and_then(seconds).unwrap_or(0),
        ..Entry::new(Kind::File { size }, 0o600)
    };
    Ok((entry, file.get_ref().digest()))
}

/// The last part of the URL's path.
pub(crate) fn file_name(url: &str) -> PathBuf {
    let url = url.split(['?', '#']).next().unwrap_or_default();
    let mut pieces = url.splitn(4, '/').nth(3).unwrap_or_default().split('%');
    let mut path = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece
            .get(..2)
            .and_then(|it| u8::from_str_radix(it, 16).ok())
        {
            Some(byte) => path.extend([byte].iter().chain(&piece.as_bytes()[2..])),
            None => path.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    let path = PathBuf::from(OsString::from_vec(path));
    path.file_name()
        .map_or(Path::new("__unnamed__"), Path::new)
        .to_owned()
}

/// From `Sun, 06 Nov 1994 08:49:37 GMT`. Years start in March here, so that a leap day ends one.
fn seconds(date: &str) -> Option<i64> {
    let [_, day, month, year, hour, minute, second, "GMT"] =
        date.split([' ', ':']).collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let number = |text: &str| text.parse::<u16>().ok().map(i64::from);
    let (month, _) = (0..).zip(MONTHS.split(' ')).find(|(_, it)| *it == month)?;
    let year = number(year)? - i64::from(month >= 10);
    let days =
        365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + number(day)?;
    Some((((days - 719_469) * 24 + number(hour)?) * 60 + number(minute)?) * 60 + number(second)?)
}
