//! The restorer.

use crate::error::Result;
use crate::images::Images;
use crate::inputs::Inputs;

/// The phase as a program, after the drop from root. Errors have their exit codes.
pub(crate) fn run(inputs: &Inputs, images: &Images) -> Result<()> {
    todo!()
}
