//! The metadata that buildpacks get back: the restorer's work, and before Platform API 0.7 the
//! analyzer's.

pub(crate) mod decision;
pub(crate) mod metadata;
