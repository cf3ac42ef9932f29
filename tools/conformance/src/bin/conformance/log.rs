//! Lines for stderr.

/// Like `eprintln!`, but a reader that has gone away is no reason to panic.
macro_rules! log {
    ($($part:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(std::io::stderr(), $($part)*);
    }};
}
pub(crate) use log;
