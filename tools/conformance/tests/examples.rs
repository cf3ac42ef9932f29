//! The examples in the manual stay true.

use std::fs;
use std::path::Path;

use conformance::{Case, check::check, launch};

#[test]
fn the_example_launch_toml_defines_its_processes() {
    let expectations = r#"
        argv = ["launcher", "--list"]
        exit = 0
        stdout_has = ["web (default)\n", "\nworker\n", "\nrelease\n", "\ntest\n"]
    "#;
    let mut case = Case::parse(expectations).expect("a valid case");
    let example = include_str!("../../../examples/launch.toml");
    case.files
        .insert("/cnb/lifecycle/launch.toml".into(), example.into());
    if let Some(outcome) = launch(&case) {
        assert_eq!(check(&case, &outcome), Ok(()));
    }
}

/// Adds the files under `folder` to the case, at `place`.
fn add_tree(case: &mut Case, folder: &Path, place: &str) {
    for entry in fs::read_dir(folder).expect("a folder of the example") {
        let entry = entry.expect("an entry");
        let place = format!("{place}/{}", entry.file_name().display());
        match fs::read_to_string(entry.path()) {
            Ok(text) => drop(case.files.insert(place, text.into())),
            Err(_) => add_tree(case, &entry.path(), &place),
        }
    }
}

#[test]
fn the_readme_shows_what_explain_prints_for_the_demo() {
    let start = "argv = ['launcher', '--explain', 'web']\nenv.HOME = '/home/cnb'";
    let mut case = Case::parse(start).expect("a valid case");
    let layers = testkit::repository().join("examples/demo/layers");
    add_tree(&mut case, &layers, "/layers");
    if let Some(outcome) = launch(&case) {
        let shown = format!("$ launcher --explain web\n{}```", outcome.stdout);
        assert!(
            include_str!("../../../README.md").contains(&shown),
            "{shown}"
        );
    }
}
