//! Parses a Dockerfile. It knows nothing of buildpacks.

#![warn(missing_docs)]

mod error;
mod instruction;
mod parse;

pub use error::{Error, Result};
pub use instruction::Instruction;
pub use parse::{Dockerfile, Stage};
