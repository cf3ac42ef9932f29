//! Which of the app's files go into which slice.

use cnb_oci::tar::layer::is_within;

use super::pattern::Pattern;
use crate::error::{Error, Result};

/// For each slice and then for the rest, its members' positions in `paths`, sorted by whole path.
///
/// `paths` is a walk: the app's folder first, and each folder just before its descendants. A slice
/// takes what its patterns match and no earlier one took, with all beneath and the folders above.
/// A folder stays for later slices only while something is left in it.
pub(super) fn divide(paths: &[&[u8]], slices: &[&[String]]) -> Result<Vec<Vec<usize>>> {
    let parents = parents(paths);
    let mut is_taken = vec![false; paths.len()];
    let mut layers = Vec::new();
    for patterns in slices {
        let mut is_matched = matched(paths, patterns)?;
        for at in 1..paths.len() {
            is_matched[at] |= is_matched[parents[at]];
        }
        let mut is_member = vec![false; paths.len()];
        let mut has_more = vec![false; paths.len()];
        // Backwards, a folder comes after everything in it.
        for at in (0..paths.len()).rev() {
            is_member[at] |= is_matched[at] && !is_taken[at];
            is_taken[at] |= is_member[at] && !has_more[at];
            is_member[parents[at]] |= is_member[at];
            has_more[parents[at]] |= !is_taken[at];
        }
        layers.push(sorted(paths, |at| is_member[at]));
    }
    layers.push(sorted(paths, |at| !is_taken[at]));
    Ok(layers)
}

/// The position of each path's folder. The first is its own.
fn parents(paths: &[&[u8]]) -> Vec<usize> {
    let mut parents = vec![0; paths.len()];
    for at in 1..paths.len() {
        let mut parent = at - 1;
        while parent != 0 && !is_within(paths[at], paths[parent]) {
            parent = parents[parent];
        }
        parents[at] = parent;
    }
    parents
}

/// Patterns see paths relative to the app's folder, and never that folder itself.
fn matched(paths: &[&[u8]], patterns: &[String]) -> Result<Vec<bool>> {
    let mut is_matched = vec![false; paths.len()];
    for pattern in patterns {
        let pattern = Pattern::new(pattern);
        for (at, path) in paths.iter().enumerate().skip(1) {
            let relative = path.strip_prefix(paths[0]).unwrap_or(path);
            let relative = relative.strip_prefix(b"/").unwrap_or(relative);
            is_matched[at] |= pattern.matches(relative).ok_or_else(|| {
                Error::new(format_args!(
                    "failed to check if '{}' matches '{pattern}': syntax error in pattern",
                    String::from_utf8_lossy(relative)
                ))
                .hint(
                    "a buildpack's launch.toml gives that path under [[slices]]; \
                     close each '[', or put '\\' before a character that stands for itself",
                )
            })?;
        }
    }
    Ok(is_matched)
}

fn sorted(paths: &[&[u8]], is_member: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut members: Vec<_> = (0..paths.len()).filter(|at| is_member(*at)).collect();
    members.sort_by_key(|at| paths[*at]);
    members
}
