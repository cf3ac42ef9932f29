//! The architecture gives the reason for every dependency, and for nothing else.

use std::collections::BTreeSet;

use manual::{markdown, source};

use crate::checkout::{entries, read};

/// Listed although no manifest of ours names it, since it is in every user's SBOM.
const INDIRECT: &str = "winnow";

/// The crates that only the manifests or only the page's tables have.
fn unmatched(manifests: &[String], page: &str) -> Vec<String> {
    let used = manifests.iter().flat_map(|it| source::dependencies(it));
    let used = used.filter(|name| !name.starts_with("cnb-"));
    let used: BTreeSet<_> = used.chain([INDIRECT]).map(str::to_owned).collect();

    let (_, section) = page.split_once("## Dependencies").expect("the section");
    let rows = section.lines().take_while(|line| !line.starts_with('#'));
    let rows = rows.filter(|row| !row.ends_with("| Reason |"));
    let first_cells = rows.filter_map(|row| row.strip_prefix('|')?.split('|').next());
    let listed = first_cells.flat_map(markdown::code_spans).collect();
    used.symmetric_difference(&listed).cloned().collect()
}

#[test]
fn the_tables_of_dependencies_are_complete() {
    let crates = entries("crates")
        .into_iter()
        .map(|it| it.join("Cargo.toml"));
    let crates = crates.filter(|it| testkit::repository().join(it).is_file());
    let manifests: Vec<_> = crates.map(read).chain([read("Cargo.toml")]).collect();
    let page = read("docs/architecture.md");
    assert_eq!(unmatched(&manifests, &page), [""; 0]);
}

#[test]
fn a_crate_that_was_added_or_dropped_is_found() {
    let manifest = "[package]\n[dependencies]\n# why\nkept = '1'\nadded.workspace = true\n\n\
                    [dev-dependencies]\ntested = '1'\n";
    let page = "## Dependencies\n| `kept`, `dropped`, `winnow` | Not `added` |\n";
    assert_eq!(unmatched(&[manifest.into()], page), ["added", "dropped"]);
}
