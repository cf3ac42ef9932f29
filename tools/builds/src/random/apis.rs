//! Which APIs a series uses, and what each allows.

use std::fmt::{self, Display};

use super::dice::{Dice, Draw};

/// The release of Go's lifecycle whose APIs a series keeps to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Release {
    Current,
    /// The last one with APIs below 0.7, for which it is the reference.
    Old,
}

/// Each holds the number after `0.`.
#[derive(Clone, Copy)]
pub(super) struct PlatformApi(u8);
#[derive(Clone, Copy)]
pub(super) struct BuildpackApi(u8);

impl Release {
    pub fn name(self) -> &'static str {
        match self {
            Self::Current => "go-v0.21.17",
            Self::Old => "go-v0.17.7",
        }
    }

    /// The old one applies a buildpack's build layers in random order.
    pub(super) fn orders_build_layers(self) -> bool {
        self == Self::Current
    }

    /// The old one cannot read U+FFFD back from a TOML file that it wrote.
    pub(super) fn readable(self, toml: &str) -> String {
        match self {
            Self::Current => toml.to_owned(),
            Self::Old => toml.replace("ufffd", "ufffc"),
        }
    }

    pub(super) fn platform_api(self, dice: Dice) -> PlatformApi {
        PlatformApi(dice.roll("platform API", 8).pick(match self {
            Self::Current => &[7, 8, 9, 9, 10, 11, 12, 12, 13, 14, 15, 15, 15],
            Self::Old => &[3, 4, 5, 6],
        }))
    }

    pub(super) fn buildpack_api(self, dice: Dice, name: &str) -> BuildpackApi {
        BuildpackApi(dice.roll(&format!("{name} API"), 8).u8(match self {
            Self::Current => 7..=12,
            Self::Old => 2..=8,
        }))
    }
}

impl PlatformApi {
    pub(super) fn analyzes_first(self) -> bool {
        self.0 >= 7
    }

    pub(super) fn analyzes_with_launch_cache(self) -> bool {
        self.0 >= 9
    }

    pub(super) fn has_layouts(self) -> bool {
        self.0 >= 12
    }

    pub(super) fn has_system_buildpacks(self) -> bool {
        self.0 >= 15
    }
}

impl BuildpackApi {
    pub(super) fn has_top_level_versions(self) -> bool {
        self.0 < 3
    }

    /// Whether `build` answers in its plan, instead of in `build.toml` and `launch.toml`.
    pub(super) fn rewrites_plan(self) -> bool {
        self.0 < 5
    }

    pub(super) fn has_types_table(self) -> bool {
        self.0 >= 6
    }

    pub(super) fn has_sboms(self) -> bool {
        self.0 >= 7
    }

    pub(super) fn has_command_lists(self) -> bool {
        self.0 >= 9
    }

    pub(super) fn has_targets(self) -> bool {
        self.0 >= 10
    }

    pub(super) fn has_execution_environments(self) -> bool {
        self.0 >= 12
    }
}

impl Display for PlatformApi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "0.{}", self.0)
    }
}

impl Display for BuildpackApi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "0.{}", self.0)
    }
}
