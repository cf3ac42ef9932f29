//! Printing that cannot panic, and that an image's own text cannot use to drive a terminal.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::sync::Mutex;

use cnb_oci::error::{Error, Result};
use cnb_oci::sync::lock;

static OUTPUT_FAILURE: Mutex<Option<io::Error>> = Mutex::new(None);

/// A line on standard output.
pub(super) fn out(text: impl Display) {
    raw(line(text).as_bytes());
}

/// A line on standard error.
pub(super) fn err(text: impl Display) {
    let _ = io::stderr().write_all(line(text).as_bytes());
}

pub(super) fn raw(bytes: &[u8]) {
    let mut output = io::stdout().lock();
    match output.write_all(bytes).and_then(|()| output.flush()) {
        // A reader that has seen enough, such as `head`, is no reason to stop a fleet half way.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            *lock(&OUTPUT_FAILURE) = Some(error);
        }
        _ => {}
    }
}

/// Fails if any output was lost, as it is on a full disk.
pub(super) fn check_output() -> Result<()> {
    let failure = lock(&OUTPUT_FAILURE).take();
    failure.map_or(Ok(()), |error| Err(Error::io("standard output", error)))
}

/// Control characters become JSON's escapes, so a line of JSON stays valid.
fn line(text: impl Display) -> String {
    let mut line = String::new();
    for character in text.to_string().chars() {
        if character.is_control() {
            let _ = write!(line, "\\u{:04x}", u32::from(character));
        } else {
            line.push(character);
        }
    }
    line + "\n"
}
