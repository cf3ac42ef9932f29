//! An app image that exists already: its layers by role, its launcher, and rebasing it.
//! The rebaser and `cnb-image` share this.

pub mod app;
pub mod depth;
pub mod elf;
pub mod go_build;
pub mod identity;
pub mod link;
pub mod metadata;
pub mod mirrors;
pub mod needs;
pub mod notes;
pub mod provided;
pub mod rebase;

/// Where app images, and images that distribute a launcher, keep it.
pub const LAUNCHER: &str = "/cnb/lifecycle/launcher";
