//! The detector.

use crate::error::Result;
use crate::inputs::Inputs;

/// The phase as a program. Errors have their exit codes.
pub(crate) fn run(inputs: &Inputs) -> Result<()> {
    todo!()
}
