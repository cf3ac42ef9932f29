//! What explains a launch: its failure, and the answers to the flags.

mod explain;
mod exports;
mod forecast;
mod hints;
mod layout;
mod list;
mod message;

use crate::api::{self, BUILDPACK_APIS, PLATFORM_APIS};
use crate::bytes::Bytes;
use crate::error::Error;
use crate::launch::Progress;
use crate::text::phrase;

pub(crate) use explain::explain;
pub(crate) use exports::exports;
pub(crate) use list::list;

pub(crate) const HELP: &str = include_str!("report/help.txt");

/// Says Go's line and then the hints, and returns the exit code.
#[cold]
#[inline(never)]
pub(crate) fn failure(failure: &Error, progress: &Progress) -> u8 {
    message::say(failure);
    hints::say(failure, progress);
    message::exit_code(failure, progress.image)
}

pub(crate) fn version() -> Bytes {
    phrase!(
        concat!(
            "cnb-launcher ",
            env!("CARGO_PKG_VERSION"),
            "\nPlatform APIs %s\nBuildpack APIs %s\n"
        ),
        api::describe(&PLATFORM_APIS),
        api::describe(&BUILDPACK_APIS)
    )
}
