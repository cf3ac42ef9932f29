//! The rules that every crate in the repository keeps.

use std::fs;
use std::path::{Path, PathBuf};

/// Every source file, from the root of the checkout.
fn files() -> Vec<PathBuf> {
    let root = testkit::repository();
    let (mut files, mut folders) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(root.join(&folder)).expect("a folder") {
            let entry = entry.expect("an entry");
            let path = folder.join(entry.file_name());
            if !entry.file_type().expect("a type").is_dir() {
                files.push(path);
            } else if !path.ends_with("target") && !path.ends_with(".git") {
                folders.push(path);
            }
        }
    }
    files.sort();
    files
}

fn load(file: &Path) -> Option<String> {
    fs::read_to_string(testkit::repository().join(file)).ok()
}

fn is_crate_root(file: &Path) -> bool {
    let is_in = |name| file.parent().is_some_and(|folder| folder.ends_with(name));
    let is_test = file.iter().any(|part| part == "tests");
    let is_rust = file.extension().is_some_and(|it| it == "rs");
    let is_program = file.ends_with("main.rs") || is_in("src/bin") && is_rust;
    file.ends_with("src/lib.rs") || is_program && !is_test
}

#[test]
fn no_crate_has_a_circle_of_imports() {
    let roots: Vec<_> = files().into_iter().filter(|it| is_crate_root(it)).collect();
    for known in ["src", "crates/oci/src", "tools/structure/src"] {
        assert!(roots.contains(&Path::new(known).join("lib.rs")), "{known}");
    }
    let circles: String = roots
        .iter()
        .flat_map(|root| structure::circles(root, &load))
        .collect();
    assert!(circles.is_empty(), "\n{circles}");
}

#[test]
fn no_file_is_called_mod_rs() {
    let mut files = files();
    files.retain(|file| file.ends_with("mod.rs"));
    assert!(files.is_empty(), "put name.rs beside name/: {files:?}");
}

#[test]
fn every_crate_states_its_rust_version() {
    let mut manifests = files();
    manifests.retain(|file| file.ends_with("Cargo.toml"));
    manifests.retain(|file| {
        let text = load(file).expect("a manifest");
        !text.lines().any(|line| line.starts_with("rust-version"))
    });
    assert!(manifests.is_empty(), "{manifests:?}");
}
