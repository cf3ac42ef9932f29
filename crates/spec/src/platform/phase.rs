//! The lifecycle's programs, and the flags that each Platform API gives them.

use crate::api::PlatformApi;

/// One of the programs in `/cnb/lifecycle` that a platform runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// `analyzer`
    Analyze,
    /// `detector`
    Detect,
    /// `restorer`
    Restore,
    /// `builder`
    Build,
    /// `extender`
    Extend,
    /// `exporter`
    Export,
    /// `creator`
    Create,
    /// `rebaser`
    Rebase,
}

/// Flags, the minor version that has them first, and the first that lacks them again.
type Flags = &'static [(&'static str, u64, Option<u64>)];

const COMMON: &str = "log-level no-color version";

impl Phase {
    /// Whether the phase takes this flag, named without its dash, in this Platform API.
    pub fn has_flag(self, api: PlatformApi, flag: &str) -> bool {
        let current = (self.flags().iter())
            .filter(|(_, from, until)| {
                api.at_least(*from) && !until.is_some_and(|it| api.at_least(it))
            })
            .map(|(names, ..)| *names);
        (current.chain([COMMON])).any(|names| names.split(' ').any(|name| name == flag))
    }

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
            Self::Extend => &[
                ("analyzed app buildpacks generated gid group kaniko-cache-ttl", 0, None),
                ("layers plan platform uid", 0, None),
                ("extended kind", 12, None),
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
