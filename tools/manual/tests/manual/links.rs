//! Whatever a page or a comment refers to is there.

use std::path::{Path, PathBuf};

use manual::markdown;

use crate::checkout::{entries, read, sources};

fn pages() -> Vec<PathBuf> {
    let mut pages = [entries(""), entries("docs")].concat();
    pages.retain(|path| path.extension().is_some_and(|it| it == "md"));
    pages
}

fn exists(path: impl AsRef<Path>) -> bool {
    testkit::repository().join(path).exists()
}

fn broken_links(page: &Path, text: &str) -> Vec<String> {
    let resolves = |link: &str| {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let path = page.with_file_name(file);
        let has_anchor = |text: &str| markdown::anchors(text).iter().any(|it| it == anchor);
        match file {
            "" => has_anchor(text),
            _ => exists(&path) && (anchor.is_empty() || has_anchor(&read(&path))),
        }
    };
    let mut links = markdown::relative_links(text);
    links.retain(|link| !resolves(link));
    links
}

/// The `docs/NAME.md` in any text that are no pages.
fn missing_pages(text: &str) -> Vec<&str> {
    let words = text.split(|it: char| !(it.is_alphanumeric() || "/-.".contains(it)));
    let paths = words.filter_map(|word| word.get(..word.find(".md")? + ".md".len()));
    paths
        .filter(|path| path.starts_with("docs/") && !exists(path))
        .collect()
}

#[test]
fn every_relative_link_and_anchor_resolves() {
    let mut broken = Vec::new();
    for page in pages() {
        let links = broken_links(&page, &read(&page)).into_iter();
        broken.extend(links.map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_links_every_page() {
    let links = markdown::relative_links(&read("README.md"));
    let mut pages = pages();
    pages.retain(|page| page != "README.md" && links.iter().all(|link| page != link));
    assert!(pages.is_empty(), "{pages:?}");
}

#[test]
fn the_pages_that_the_code_names_exist() {
    let crates = [entries("crates"), entries("tools"), vec![PathBuf::new()]].concat();
    let folders = crates
        .iter()
        .map(|it| it.join("src"))
        .filter(|it| exists(it));
    let others = ["Cargo.toml", "Makefile", "build.rs", "examples/launch.toml"].map(PathBuf::from);
    for file in folders.flat_map(|it| sources(&it)).chain(others) {
        assert_eq!(missing_pages(&read(&file)), [""; 0], "{}", file.display());
    }
}

#[test]
fn the_files_of_a_builds_steps_exist() {
    let page = read("docs/architecture.md");
    let (build, _) = page.split_once("## The crates").expect("the section");
    let mut files = markdown::code_spans(build);
    files.retain(|file| Path::new(file).extension().is_some_and(|it| it == "rs"));
    assert!(!files.is_empty());
    files.retain(|file| !exists(Path::new("crates/lifecycle/src").join(file)));
    assert_eq!(files, [""; 0]);
}

#[test]
fn a_missing_file_heading_or_page_is_found() {
    let text = "## It's `here`\n```sh\n# comment [a](fenced.md)\n```\n\
                [a](#its-here) [b](#comment) [c](gone.md) [d](../LICENSE) [e](https://example.com) \
                [`f`](lifecycle.md#flags) [g](lifecycle.md#gone) `[h](quoted.md)`";
    let broken = broken_links(Path::new("docs/new.md"), text);
    assert_eq!(broken, ["#comment", "gone.md", "lifecycle.md#gone"]);

    let comment = "// See `docs/lifecycle.md` and docs/gone.md.";
    assert_eq!(missing_pages(comment), ["docs/gone.md"]);
}
