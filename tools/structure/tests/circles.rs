//! What counts as a circle, on crates made up for the purpose.

use std::path::Path;

fn circles(files: &[(&str, &str)]) -> Vec<String> {
    let load = |wanted: &Path| {
        let file = files.iter().find(|(name, _)| Path::new(name) == wanted)?;
        Some(file.1.to_owned())
    };
    structure::circles(Path::new("lib.rs"), &load)
}

/// The circles when `b` imports `a`, and `a` holds this too.
fn with_b_importing(a: &str) -> Vec<String> {
    circles(&[
        ("lib.rs", "mod a; mod b; pub use b::{B as Renamed, *};"),
        ("a.rs", &format!("pub struct A; {a}")),
        ("b.rs", "use crate::a::A; pub struct B; pub fn make() {}"),
    ])
}

#[test]
fn a_circle_is_reported_with_its_files_and_names() {
    let expected = "a circle of crate::a, crate::b:\n  a.rs -> b.rs: B\n  b.rs -> a.rs: A\n";
    assert_eq!(with_b_importing("use crate::b::B;"), [expected]);
}

#[test]
fn every_way_to_name_an_item_counts() {
    for a in [
        "use super::b::B;",
        "use self::super::b::B as Other;",
        "use crate::{a::{self}, b::{self as other, B}};",
        "use crate::b::{self}; fn f() { b::make() }",
        "use crate::b::*; fn f() { make() }",
        "use crate::Renamed;",
        "use crate::make;",
        "pub use crate::b::B; fn f(_: B) {}",
        "fn f() { crate::b::make() }",
        "fn f() { use crate::b::make; }",
        "fn f(_: *const crate::b::B) {}",
        "fn f() { println!(\"{:?}\", 0..super::b::make()) }",
        "macro_rules! m { () => { $crate::b::make() } }",
        "mod inner { use super::super::b::B; }",
        "#[cfg(test)] mod tests {} use crate::b::B;",
        "struct S { #[cfg(test)] first: u8, second: crate::b::B }",
        "#[cfg(not(test))] use crate::b::B;",
    ] {
        assert_eq!(with_b_importing(a).len(), 1, "{a}");
    }
}

#[test]
fn comments_strings_tests_and_re_exports_do_not_count() {
    for a in [
        "// use crate::b::B;",
        "/* crate::b::B */ /// [`crate::b::B`]\n fn f() {}",
        "const S: [&str; 2] = [\"crate::b::B\", r#\"\" crate::b::B\"#];",
        "#[cfg(test)] mod tests { use crate::b::B; }",
        "#[cfg(test)] mod in_a_file_that_is_not_read;",
        "pub use crate::b::make; fn f(make: u8, it: A) { it.make() }",
        "use another_crate::b::B;",
    ] {
        assert_eq!(with_b_importing(a), [""; 0], "{a}");
    }
}

#[test]
fn folders_form_a_circle_though_no_files_do() {
    let found = circles(&[
        ("lib.rs", "mod top;"),
        ("top.rs", "mod a; mod b;"),
        ("top/a.rs", "mod high; pub mod low;"),
        ("top/a/high.rs", "use crate::top::b::B;"),
        ("top/a/low.rs", "pub struct Low;"),
        ("top/b.rs", "use super::a::low::Low; pub struct B;"),
    ]);
    assert_eq!(found.len(), 1);
    assert!(found[0].starts_with("a circle of crate::top::a, crate::top::b:"));
}

#[test]
fn a_child_may_take_from_its_parent_only_what_a_sibling_defines() {
    let with_child = |child| {
        let parent = "mod run; mod shared; use shared::Shared; struct Own; fn f() { run::run() }";
        let found = circles(&[
            ("lib.rs", "mod parent;"),
            ("parent.rs", parent),
            ("parent/run.rs", child),
            ("parent/shared.rs", "pub struct Shared;"),
        ]);
        found.len()
    };
    assert_eq!(with_child("pub fn run(_: super::Shared) {}"), 0);
    assert_eq!(with_child("pub fn run(_: super::Own) {}"), 1);
}
