//! What the Platform API changes in the command line, the analyzer and the exporter.

use super::{BuildpackApi, PlatformApi};

impl PlatformApi {
    pub fn has_two_digit_exit_codes(self) -> bool {
        self.at_least(6)
    }

    /// Before, `group.toml` and its like default to the working directory.
    pub fn keeps_files_in_layers(self) -> bool {
        self.at_least(5)
    }

    pub fn seeks_order_in_layers(self) -> bool {
        self.at_least(6)
    }

    /// The analyzer then also checks access and chooses the run image. Before, it follows the
    /// detector and restores layer metadata.
    pub fn analyzes_first(self) -> bool {
        self.at_least(7)
    }

    /// Before, the creator's `-skip-restore` leaves out the whole phase, and so `store.toml`.
    pub fn always_runs_restorer(self) -> bool {
        self.at_least(10)
    }

    /// `run.toml` in place of `stack.toml`, and the run image's name and target in `analyzed.toml`.
    pub fn has_run_file(self) -> bool {
        self.at_least(12)
    }

    /// Links in `/cnb/process`, in place of `CNB_PROCESS_TYPE`.
    pub fn has_process_links(self) -> bool {
        self.at_least(4)
    }

    /// Before, a lone process is the default, and a `-process-type` that is missing only warns.
    pub fn takes_default_process_from_buildpacks(self) -> bool {
        self.at_least(6)
    }

    pub fn sets_image_working_dir(self) -> bool {
        self.at_least(6)
    }

    pub fn reports_manifest_size(self) -> bool {
        self.at_least(6)
    }

    pub fn reports_build_bom_of(self, buildpack: BuildpackApi) -> bool {
        self.at_least(5) && !self.at_least(9) && buildpack.at_least(5)
    }

    pub fn has_sbom_layers(self) -> bool {
        self.at_least(8)
    }

    pub fn takes_source_date_epoch(self) -> bool {
        self.at_least(9)
    }

    pub fn exports_own_sboms(self) -> bool {
        self.at_least(11)
    }

    pub fn keeps_history(self) -> bool {
        self.at_least(12)
    }

    pub fn labels_exec_env(self) -> bool {
        self.at_least(15)
    }
}
