//! Checking content against its digest.

use std::fmt;
use std::io::{self, Read};

use crate::digest::{Digest, Hashing};
use crate::error::{Error, Result};

impl Digest {
    /// Fails unless `actual` is this digest.
    pub fn check(&self, actual: Self, what: impl fmt::Display) -> Result<()> {
        if *self == actual {
            return Ok(());
        }
        Err(Error::DigestMismatch {
            what: what.to_string(),
            expected: self.clone(),
            actual,
        })
    }
}

/// A reader that withholds its last bytes unless the whole has the expected size and digest,
/// so that no consumer ever completes a copy of bad content.
pub struct Verified<R> {
    reader: Hashing<R>,
    digest: Digest,
    size: u64,
    what: String,
}

impl<R: Read> Verified<R> {
    /// An error calls the content `what`.
    pub fn new(reader: R, digest: Digest, size: u64, what: String) -> Self {
        Self {
            reader: Hashing::new(reader),
            digest,
            size,
            what,
        }
    }

    fn read_checked(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let named = |source| Error::io(&self.what, source);
        let count = self.reader.read(buffer).map_err(named)?;
        if count == 0 || self.reader.length() >= self.size {
            self.reader.read(&mut [0]).map_err(named)?;
            if self.reader.length() != self.size {
                return Err(wrong_size(&self.what, self.size, self.reader.length()));
            }
            self.digest.check(self.reader.digest(), &self.what)?;
        }
        Ok(count)
    }
}

impl<R: Read> Read for Verified<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        Ok(self.read_checked(buffer)?)
    }
}

/// The error for content that is shorter or longer than its descriptor says.
pub fn wrong_size(what: impl fmt::Display, expected: u64, actual: u64) -> Error {
    let problem = if actual < expected {
        format!("truncated after {actual} of {expected} bytes")
    } else {
        format!("longer than the {expected} bytes expected")
    };
    Error::malformed(what, format!("digest mismatch: {problem}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(content: &[u8]) -> (Vec<u8>, io::Result<usize>) {
        let mut seen = Vec::new();
        let result =
            Verified::new(content, Digest::of(b"abc"), 3, "blob".into()).read_to_end(&mut seen);
        (seen, result)
    }

    #[test]
    fn only_the_expected_content_is_handed_on() {
        assert_eq!(read(b"abc").0, b"abc");
        for wrong in [&b"abd"[..], b"ab", b"abcd", b""] {
            let (seen, result) = read(wrong);
            assert!(result.unwrap_err().to_string().contains("digest mismatch"));
            assert!(seen.len() < 3);
        }
    }
}
