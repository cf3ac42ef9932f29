//! The files that describe buildpacks, and those that buildpacks write.

mod descriptor;
mod group;
mod layer;
mod metadata;
mod outputs;
mod plan;
mod process;

pub use descriptor::{Descriptor, Distro, Info, SupportedTarget};
pub use group::{Group, GroupEntry, Order, System, escape_id};
pub use layer::{BuildpackLayers, LayerFile, LayerRecord, Store};
pub use metadata::{BuildMetadata, Git, Launcher, Source};
pub use outputs::{BomEntry, BuildToml, Label, LaunchToml, Slice};
pub use plan::{Alternative, BuildPlan, BuildpackPlan, Named, Plan, PlanEntry, Require};
pub use process::{Command, Process};
