//! The ELF note from which `cnb-image` learns a launcher's version and APIs without running it.
//! It is built at compile time from the ranges that the launcher enforces.

// All of this runs in the compiler, where an index out of range fails the build.
#![allow(clippy::indexing_slicing, clippy::cast_possible_truncation)]

use core::ops::RangeInclusive;

use crate::api::{BUILDPACK_APIS, PLATFORM_APIS};

const OWNER: &[u8; 16] = b"cnb-launcher\0\0\0\0";
const OWNER_LENGTH: u32 = 13;
const TYPE: u32 = 1;

/// An ELF note: three words, then the owner and the description, each padded to a word.
#[repr(C)]
pub struct Note {
    header: [u32; 3],
    owner: [u8; 16],
    description: [u8; JSON.length.next_multiple_of(4)],
}

/// The note of this launcher.
pub const NOTE: Note = Note {
    header: [OWNER_LENGTH, JSON.length as u32, TYPE],
    owner: *OWNER,
    description: *JSON.bytes.first_chunk().unwrap(),
};

const JSON: Json = Json {
    bytes: [0; 512],
    length: 0,
}
.add(concat!(r#"{"version":""#, env!("CARGO_PKG_VERSION")).as_bytes())
.add(br#"","platform-apis":["#)
.add_versions(&PLATFORM_APIS)
.add(br#"],"buildpack-apis":["#)
.add_versions(&BUILDPACK_APIS)
.add(b"]}");

struct Json {
    bytes: [u8; 512],
    length: usize,
}

impl Json {
    const fn add(mut self, mut text: &[u8]) -> Self {
        while let [byte, rest @ ..] = text {
            self.bytes[self.length] = *byte;
            self.length += 1;
            text = rest;
        }
        self
    }

    const fn add_versions(mut self, minors: &RangeInclusive<u8>) -> Self {
        let mut minor = *minors.start();
        loop {
            self = self.add(b"\"0.");
            if minor >= 10 {
                self = self.add(&[b'0' + minor / 10]);
            }
            self = self.add(&[b'0' + minor % 10, b'"']);
            if minor == *minors.end() {
                return self;
            }
            self = self.add(b",");
            minor += 1;
        }
    }
}
