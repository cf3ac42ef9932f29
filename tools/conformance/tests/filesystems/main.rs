//! Layers on a filesystem that takes every liberty the kernel allows, as lazy pulling may.

mod fuse;

use std::process::{Command, Output};

use fuse::{Habits, Tree};

const METADATA: &str = "# more than one short read of padding before anything that counts\n\
    [[buildpacks]]\nid = 'b'\napi = '0.10'\n";

/// Prints `$A` and `$B` from a launch on these files, besides the metadata.
fn launch(files: &[(&'static str, &str)], habits: Habits) -> Option<Output> {
    let launcher = testkit::launcher();
    let all = files
        .iter()
        .copied()
        .chain([("config/metadata.toml", METADATA)]);
    let mounted = fuse::mount(Tree::of(all), habits)?;
    let output = Command::new(launcher)
        .args(["--", "/bin/sh", "-c", "printf '%s|%s' \"$A\" \"$B\""])
        .env_clear()
        .envs([("CNB_PLATFORM_API", "0.12"), ("CNB_APP_DIR", "/")])
        .env("CNB_LAYERS_DIR", mounted.path())
        .output();
    Some(output.expect("the launcher starts"))
}

fn assert_app_gets(expected: &str, files: &[(&'static str, &str)], habits: Habits) {
    if let Some(output) = launch(files, habits) {
        assert_eq!(
            String::from_utf8_lossy(&output.stdout),
            expected,
            "{output:?}"
        );
    }
}

#[test]
fn a_short_read_is_not_the_end_of_a_file() {
    let long = "x".repeat(6000);
    let habits = Habits {
        most_in_a_read: Some(32),
        ..Habits::default()
    };
    assert_app_gets(&format!("{long}|"), &[("b/l/env/A", &long)], habits);
}

#[test]
fn a_page_that_cannot_be_fetched_ends_the_launch() {
    let habits = Habits {
        fails_after: Some(4096),
        ..Habits::default()
    };
    if let Some(output) = launch(&[("b/l/env/A", &"x".repeat(6000))], habits) {
        assert_eq!(output.status.code(), Some(82), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("env/A: input/output error"));
    }
}

#[test]
fn an_entry_that_has_vanished_is_skipped_alone() {
    let habits = Habits {
        lists_a_deleted_entry: true,
        ..Habits::default()
    };
    assert_app_gets("1|2", &[("b/l/env/A", "1"), ("b/m/env/B", "2")], habits);
}

#[test]
fn the_greatest_position_is_not_the_end_of_a_listing() {
    for first_position in [i32::MAX.into(), i64::MAX] {
        let habits = Habits {
            first_position: Some(first_position),
            ..Habits::default()
        };
        assert_app_gets("1|2", &[("b/l/env/A", "1"), ("b/l/env/B", "2")], habits);
    }
}

#[test]
fn a_folder_in_other_letter_case_counts_where_the_filesystem_says_so() {
    for (ignores_case, expected) in [(true, "1|"), (false, "|")] {
        let habits = Habits {
            ignores_case,
            ..Habits::default()
        };
        assert_app_gets(expected, &[("b/l/ENV/A", "1")], habits);
    }
}
