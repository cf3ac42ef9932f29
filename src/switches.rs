//! The opt-in switches. With none set, the launcher behaves as Go's does.

use crate::bytes::{index_in, keep};
use crate::environment::Environment;
use crate::error::{Error, Result};

/// The spellings of Go's `ParseBool`, with each false one before its true one.
const BOOLEANS: &str = "false true 0 1 f t F T FALSE TRUE False True";

#[derive(Clone, Copy, Default)]
#[allow(clippy::struct_excessive_bools, reason = "each is a switch of its own")]
pub(crate) struct Switches {
    /// `CNB_LAUNCH_MODE=direct`.
    pub(crate) direct_mode: bool,
    /// `CNB_INTERPOLATE`, which direct mode turns on unless it is false.
    pub(crate) interpolate: bool,
    /// `CNB_EXEC_D_STDOUT=stderr`.
    pub(crate) helpers_write_to_stderr: bool,
    /// `CNB_INIT`.
    pub(crate) init: bool,
}

impl Switches {
    pub(crate) fn read(environment: &Environment<'_>) -> Result<Self> {
        let switch = |name, values| switch(environment, name, values);
        let direct_mode = switch("CNB_LAUNCH_MODE", "default direct")?.unwrap_or(false);
        Ok(Self {
            direct_mode,
            interpolate: switch("CNB_INTERPOLATE", BOOLEANS)?.unwrap_or(direct_mode),
            helpers_write_to_stderr: switch("CNB_EXEC_D_STDOUT", "stdout stderr")?.unwrap_or(false),
            init: switch("CNB_INIT", BOOLEANS)?.unwrap_or(false),
        })
    }
}

pub(crate) fn is_true(value: &[u8]) -> bool {
    index_in(BOOLEANS, value).is_some_and(|index| index % 2 == 1)
}

/// `values` alternates between words for off and words for on. Empty is the same as unset.
#[inline(never)]
fn switch(
    environment: &Environment<'_>,
    name: &'static str,
    values: &'static str,
) -> Result<Option<bool>> {
    match environment.get(name.as_bytes()) {
        None | Some(b"") => Ok(None),
        Some(value) => match index_in(values, value) {
            Some(index) => Ok(Some(index % 2 == 1)),
            None => Error::Switch {
                name,
                value: keep(value.to_vec()),
                values,
            }
            .into(),
        },
    }
}
