//! Reads the manual and the code that it describes, as far as the tests need to compare them.

pub mod markdown;
pub mod source;
