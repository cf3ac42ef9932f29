//! The format of `docker save` and `docker load`, which files and daemons share.

mod merge;
mod reader;
mod roots;
mod which;
pub(crate) mod writer;

pub use self::reader::{Archive, Tagged};
pub use self::which::Which;
