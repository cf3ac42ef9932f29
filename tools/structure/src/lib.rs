//! Finds circles of imports in a crate, from its source alone.
//!
//! A file imports the file that *defines* a name, however many re-exports lie between. Declaring a
//! module or re-exporting a name is not an import, and code under `#[cfg(test)]` does not count.

mod circles;
mod module;
mod read;
mod resolve;

use std::path::Path;

/// Describes each circle in the crate that starts at `root`. `load` gives the text of a file.
pub fn circles(root: &Path, load: &dyn Fn(&Path) -> Option<String>) -> Vec<String> {
    let modules = read::crate_at(root, load);
    circles::describe(&modules, &resolve::imports(&modules))
}
