//! The phases of the Platform specification, one module each.

pub(crate) mod analyzer;
pub(crate) mod builder;
pub(crate) mod creator;
pub(crate) mod detector;
pub(crate) mod exporter;
pub(crate) mod extender;
pub(crate) mod rebaser;
pub(crate) mod restorer;
