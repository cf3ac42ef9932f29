//! The files and labels that the platform and the phases pass to each other.

mod analyzed;
mod exported;
mod phase;
mod report;
mod run;

pub use self::analyzed::{Analyzed, Distro, ImageId, RunImage, Target};
pub use self::exported::{Exported, LayerId, RunImageRecord};
pub use self::phase::Phase;
pub use self::report::{BuildReport, ImageReport, ProjectMetadata, Report};
pub use self::run::{Run, RunImageNames, Stack};
