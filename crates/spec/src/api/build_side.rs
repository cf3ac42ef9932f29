//! What the APIs change in detection and building.

use super::{BuildpackApi, PlatformApi};

impl PlatformApi {
    /// Whether the old bill of materials has `version` beside `name`.
    pub fn shows_bom_versions_at_top_level(self) -> bool {
        !self.at_least(4)
    }

    /// Whether `web` is the default process of a buildpack that cannot name one.
    pub fn makes_old_web_processes_default(self) -> bool {
        self.at_least(6)
    }

    /// Whether the creator leaves `group.toml` and `plan.toml` behind.
    pub fn creator_writes_group_and_plan(self) -> bool {
        self.at_least(7)
    }

    /// Whether the builder gathers SBOM files in the `sbom` folder.
    pub fn collects_sbom_files(self) -> bool {
        self.at_least(8)
    }

    /// Whether the old bill of materials goes to `sbom.legacy.json`, and not into the label.
    pub fn keeps_bom_in_files(self) -> bool {
        self.at_least(9)
    }

    /// Whether a command in `metadata.toml` is a list, and not one string.
    pub fn has_command_lists(self) -> bool {
        self.at_least(10)
    }

    /// Whether a buildpack's targets must suit the run image.
    pub fn detector_matches_targets(self) -> bool {
        self.at_least(12)
    }

    /// Whether a buildpack for another execution environment is left out.
    pub fn detector_matches_exec_env(self) -> bool {
        self.at_least(15)
    }

    /// Whether `system.toml` is read.
    pub fn has_system_buildpacks(self) -> bool {
        self.at_least(15)
    }
}

impl BuildpackApi {
    /// Whether `version` stands beside `name` in a plan, and not in its metadata.
    pub fn has_plan_versions_at_top_level(self) -> bool {
        !self.at_least(3)
    }

    /// Before `build.toml`, a buildpack edits its plan, which becomes its bill of materials.
    pub fn has_build_toml(self) -> bool {
        self.at_least(5)
    }

    /// Whether a variable's file with no suffix overrides. Before, it prepends to a path.
    pub fn overrides_env_by_default(self) -> bool {
        self.at_least(5)
    }

    /// With `[types]` came the rule that a layer with no flag is set aside.
    pub fn has_types_table(self) -> bool {
        self.at_least(6)
    }

    /// Whether a process may have `default`.
    pub fn has_default_processes(self) -> bool {
        self.at_least(6)
    }

    /// Whether the buildpack may write `*.sbom.*.json`.
    pub fn has_sbom_files(self) -> bool {
        self.at_least(7)
    }

    /// Whether `version` beside `name` in a plan is at most a warning.
    pub fn tolerates_plan_versions_at_top_level(self) -> bool {
        !self.at_least(7)
    }

    /// Whether its programs find their arguments in variables too.
    pub fn gets_paths_as_variables(self) -> bool {
        self.at_least(8)
    }

    /// Whether a process may have `working-dir`.
    pub fn has_working_dirs(self) -> bool {
        self.at_least(8)
    }

    /// Whether a command is a list that runs with no shell.
    pub fn has_command_lists(self) -> bool {
        self.at_least(9)
    }

    /// Whether it is given the `CNB_TARGET_` variables.
    pub fn has_targets(self) -> bool {
        self.at_least(10)
    }

    /// Whether it is given `CNB_EXEC_ENV`, and may list `exec-env`.
    pub fn has_exec_env(self) -> bool {
        self.at_least(12)
    }
}
