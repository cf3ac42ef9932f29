//! What an earlier release had under other names. Programs written against it keep compiling.

use crate::api::PlatformApi;
use crate::platform;

/// [`platform::Phase`] without the extender.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Analyze,
    Detect,
    Restore,
    Build,
    Export,
    Create,
    Rebase,
}

impl From<Phase> for platform::Phase {
    fn from(old: Phase) -> Self {
        match old {
            Phase::Analyze => Self::Analyze,
            Phase::Detect => Self::Detect,
            Phase::Restore => Self::Restore,
            Phase::Build => Self::Build,
            Phase::Export => Self::Export,
            Phase::Create => Self::Create,
            Phase::Rebase => Self::Rebase,
        }
    }
}

impl PlatformApi {
    #[doc(hidden)]
    pub fn has_flag(self, phase: Phase, flag: &str) -> bool {
        platform::Phase::from(phase).has_flag(self, flag)
    }
}
