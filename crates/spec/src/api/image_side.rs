//! What the Platform API changes in the command line, the analyzer and the exporter.

use super::{BuildpackApi, PlatformApi};

impl PlatformApi {
    /// Whether exit codes are those below 100.
    pub fn has_two_digit_exit_codes(self) -> bool {
        self.at_least(6)
    }

    /// Before, `group.toml` and its like default to the working directory.
    pub fn keeps_files_in_layers(self) -> bool {
        self.at_least(5)
    }

    /// Whether an `order.toml` in the layers directory wins over the builder's.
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

    /// Whether the image starts in the app directory.
    pub fn sets_image_working_dir(self) -> bool {
        self.at_least(6)
    }

    /// Whether the exporter's `report.toml` has `manifest-size`.
    pub fn reports_manifest_size(self) -> bool {
        self.at_least(6)
    }

    /// Whether `report.toml` lists the `[[bom]]` of such a buildpack's `build.toml`.
    pub fn reports_build_bom_of(self, buildpack: BuildpackApi) -> bool {
        self.at_least(5) && !self.at_least(9) && buildpack.at_least(5)
    }

    /// Whether the image and the cache each have a layer of SBOMs.
    pub fn has_sbom_layers(self) -> bool {
        self.at_least(8)
    }

    /// Whether `SOURCE_DATE_EPOCH` dates the image.
    pub fn takes_source_date_epoch(self) -> bool {
        self.at_least(9)
    }

    /// Whether the SBOMs of the launcher and the lifecycle join the buildpacks'.
    pub fn exports_own_sboms(self) -> bool {
        self.at_least(11)
    }

    /// Whether the image's history says what each layer is.
    pub fn keeps_history(self) -> bool {
        self.at_least(12)
    }

    /// Whether the image has the label `io.buildpacks.exec-env`.
    pub fn labels_exec_env(self) -> bool {
        self.at_least(15)
    }
}
