//! What the Platform API changes in the command line, the analyzer and the exporter.

use super::{BuildpackApi, PlatformApi};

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

/// Flags, the minor version that has them first, and the first that lacks them again.
type Flags = &'static [(&'static str, u64, Option<u64>)];

const COMMON: &str = "log-level no-color version";

impl Phase {
    #[rustfmt::skip]
    fn flags(self) -> Flags {
        match self {
            Self::Analyze => &[
                ("analyzed cache-image daemon gid layers uid", 0, None),
                ("cache-dir group skip-layers", 0, Some(7)),
                ("previous-image run-image tag", 7, None),
                ("stack", 7, Some(12)),
                ("launch-cache skip-layers", 9, None),
                ("layout layout-dir run", 12, None),
                ("insecure-registry", 13, None),
            ],
            Self::Detect => &[
                ("app buildpacks group layers order plan platform", 0, None),
                ("analyzed extensions generated", 10, None),
                ("build-config", 11, None),
                ("run", 12, None),
                ("system", 15, None),
            ],
            Self::Restore => &[
                ("cache-dir cache-image gid group layers uid", 0, None),
                ("analyzed skip-layers", 7, None),
                ("build-image", 10, None),
                ("daemon generated layout layout-dir", 12, None),
                ("insecure-registry", 13, None),
                ("run", 14, None),
            ],
            Self::Build => &[
                ("app buildpacks group layers plan platform", 0, None),
                ("build-config", 11, None),
                ("analyzed", 12, None),
            ],
            Self::Export => &[
                ("analyzed app cache-dir cache-image daemon gid group image launch-cache", 0, None),
                ("launcher layers process-type project-metadata report run-image uid", 0, None),
                ("stack", 0, Some(12)),
                ("parallel", 7, None),
                ("launcher-sbom", 11, None),
                ("extended layout layout-dir run", 12, None),
                ("insecure-registry", 13, None),
            ],
            Self::Create => &[
                ("app buildpacks cache-dir cache-image daemon gid launch-cache launcher", 0, None),
                ("layers order platform previous-image process-type project-metadata", 0, None),
                ("report run-image skip-restore stack tag uid", 0, None),
                ("parallel", 7, None),
                ("build-config launcher-sbom", 11, None),
                ("layout layout-dir run", 12, None),
                ("insecure-registry", 13, None),
                ("system", 15, None),
            ],
            Self::Rebase => &[
                ("daemon gid image report run-image uid", 0, None),
                ("previous-image", 11, None),
                ("force", 12, None),
                ("insecure-registry", 13, None),
            ],
        }
    }
}

impl PlatformApi {
    pub fn has_flag(self, phase: Phase, flag: &str) -> bool {
        let current = (phase.flags().iter())
            .filter(|(_, from, until)| {
                self.at_least(*from) && !until.is_some_and(|it| self.at_least(it))
            })
            .map(|(names, ..)| *names);
        (current.chain([COMMON])).any(|names| names.split(' ').any(|name| name == flag))
    }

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

    pub fn extends_run_images(self) -> bool {
        self.at_least(12)
    }

    pub fn labels_exec_env(self) -> bool {
        self.at_least(15)
    }
}
