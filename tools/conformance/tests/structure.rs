//! The shape of the program and of its source.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

#[test]
fn every_loaded_segment_has_bytes_in_the_file() {
    const PT_LOAD: usize = 1;
    let program = fs::read(testkit::launcher()).expect("the launcher");
    let field = |offset: usize, size| {
        program[offset..offset + size]
            .iter()
            .rfold(0, |sum, &byte| sum << 8 | usize::from(byte))
    };
    let headers = (0..field(56, 2)).map(|index| field(32, 8) + index * field(54, 2));
    let loaded = headers.filter(|&header| field(header, 4) == PT_LOAD);
    let file_sizes: Vec<_> = loaded.map(|header| field(header + 32, 8)).collect();
    assert!(
        !file_sizes.is_empty() && !file_sizes.contains(&0),
        "{file_sizes:?}"
    );
}

/// The text of a file, or of all those in a folder.
fn source(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flatten()
            .map(|entry| source(&entry.path()))
            .collect(),
        Err(_) => fs::read_to_string(path).expect("a source file"),
    }
}

/// The modules that follow `crate::`, alone or in braces.
fn imports(text: &str) -> BTreeSet<String> {
    let lists = text
        .split("crate::")
        .skip(1)
        .map(|rest| match rest.strip_prefix('{') {
            Some(list) => list.split('}').next().unwrap_or(list),
            None => rest.split(',').next().unwrap_or(rest),
        });
    let name = |item: &str| {
        item.trim()
            .chars()
            .take_while(|&c| c.is_alphanumeric() || c == '_')
            .collect()
    };
    lists.flat_map(|list| list.split(',')).map(name).collect()
}

#[test]
fn imports_point_one_way() {
    let mut modules = BTreeMap::new();
    for entry in fs::read_dir(testkit::repository().join("src"))
        .expect("src")
        .flatten()
    {
        let name = entry.file_name().to_string_lossy().replace(".rs", "");
        let mut needs = imports(&source(&entry.path()));
        needs.remove(&name);
        modules.insert(name, needs);
    }
    assert!(modules["cli"].contains("report") && modules["plan"].contains("launch"));
    while let Some(lowest) = modules
        .keys()
        .find(|name| {
            modules[*name]
                .iter()
                .all(|need| !modules.contains_key(need))
        })
        .cloned()
    {
        modules.remove(&lowest);
    }
    assert!(
        modules.is_empty(),
        "in or above a circle: {:?}",
        modules.keys()
    );
}
