//! What a module defines and names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// The segments of a path, such as `["crate", "sys", "exit"]`.
pub(crate) type Segments = Vec<String>;

/// A crate's modules, by their paths from its root.
pub(crate) type Modules = BTreeMap<Segments, Module>;

#[derive(Default)]
pub(crate) struct Module {
    pub(crate) file: PathBuf,
    /// The module whose file this is: another one only for `mod name { … }`.
    pub(crate) owner: Segments,
    pub(crate) defined: BTreeSet<String>,
    /// What each `use` brings into scope.
    pub(crate) bound: BTreeMap<String, Segments>,
    pub(crate) globs: Vec<Segments>,
    /// The paths in its code and in its private `use` declarations.
    pub(crate) mentioned: BTreeSet<Segments>,
}
