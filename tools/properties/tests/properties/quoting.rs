//! Quoted text through real shells.
//!
//! Were the quoting broken, a shell would run this text. So it can spell no path, no function
//! and no command but `echo`, and the shell has an empty `PATH` and a scratch directory.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cnb_launcher::quote;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::seeded;

type Variables = BTreeMap<Vec<u8>, Vec<u8>>;

/// Names that a shell cannot set. `--env` must leave them out, or `eval` would stop half way.
const UNFIT: &[&str] = &["1X", "X-X", "X X", "X;echo x", "X'", "é", "UID", "OPTIND"];

fn value() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![
        3 => Just(b'\''),
        6 => select(&b"\\\"$ \t\n\r;&|#*?[]{}!~=%-xn"[..]),
        2 => prop_oneof![1..b' ', 0x7f..=0xffu8],
    ];
    let phrases = &["$(echo x)", "`echo x`", "$X0", "'\\''", "é", "\u{202e}"];
    let piece = prop_oneof![
        4 => byte.prop_map(|byte| vec![byte]),
        1 => select(phrases).prop_map(Vec::from),
    ];
    prop::collection::vec(piece, 0..12).prop_map(|pieces| pieces.concat())
}

fn shell(name: &str) -> Option<PathBuf> {
    let found = testkit::find_tool(name);
    if found.is_none() {
        testkit::skip(&format!("needs {name}"));
    }
    found
}

/// What a command prints, if it succeeds.
fn output(command: &mut Command) -> (Vec<u8>, String) {
    let output = command.stdin(Stdio::null()).output().expect("it starts");
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{command:?}: {errors}");
    (output.stdout, errors)
}

/// The NUL-ended strings that `script` prints, with `text` as its `$1`.
fn evaluate(shell: &Path, locale: &str, script: &str, text: &[u8]) -> Vec<Vec<u8>> {
    let scratch = tempfile::tempdir().expect("a scratch directory");
    let (printed, errors) = output(
        Command::new(shell)
            .args(["-c", script, "sh"])
            .arg(OsStr::from_bytes(text))
            .env_clear()
            .env("LC_ALL", locale)
            .envs([("PATH", scratch.path()), ("HOME", scratch.path())])
            .current_dir(&scratch),
    );
    assert_eq!(errors, "");
    let mut strings: Vec<_> = printed.split(|&byte| byte == 0).map(Vec::from).collect();
    assert_eq!(strings.pop(), Some(Vec::new()));
    strings
}

/// What `--env` prints in an image whose one layer sets these variables.
fn exports(variables: &Variables) -> std::io::Result<Vec<u8>> {
    let layers = tempfile::tempdir()?;
    let (config, env) = (layers.path().join("config"), layers.path().join("b/l/env"));
    fs::create_dir(&config)?;
    fs::create_dir_all(&env)?;
    let metadata = "[[buildpacks]]\nid = 'b'\napi = '0.10'\n";
    fs::write(config.join("metadata.toml"), metadata)?;
    for (name, value) in variables {
        fs::write(env.join(OsStr::from_bytes(name)), value)?;
    }
    let (printed, _) = output(
        Command::new(testkit::launcher())
            .arg("--env")
            .env_clear()
            .env("CNB_PLATFORM_API", "0.15")
            .env("CNB_LAYERS_DIR", layers.path())
            .env("CNB_APP_DIR", layers.path()),
    );
    Ok(printed)
}

fn locale() -> impl Strategy<Value = &'static str> {
    select(&["C", "C.UTF-8"])
}

fn check_exports(shell_name: &str) {
    let Some(shell) = shell(shell_name) else {
        return;
    };
    // A second shell does the printing, so it sees only what the first exported.
    let script = format!(
        r#"eval "$1" && exec '{}' -c 'printf "%s\0" "${{X0?}}" "${{X1?}}" "${{_x?}}" "${{x_2?}}"'"#,
        shell.display()
    );
    let values = prop::collection::vec(value(), 4);
    proptest!(seeded(150), |(values in values, unfit in subsequence(UNFIT, 0..3), locale in locale())| {
        let names = ["X0", "X1", "_x", "x_2"].into_iter().chain(unfit).map(Vec::from);
        let variables = names.zip(values.iter().cloned().cycle()).collect();
        prop_assert_eq!(evaluate(&shell, locale, &script, &exports(&variables)?), values);
    });
}

#[test]
fn sh_exports_exactly_the_values_that_the_layers_set() {
    check_exports("sh");
}

#[test]
fn bash_exports_exactly_the_values_that_the_layers_set() {
    check_exports("bash");
}

#[test]
fn words_shown_to_people_can_be_pasted_into_bash() {
    let Some(bash) = shell("bash") else {
        return;
    };
    proptest!(seeded(150), |(words in prop::collection::vec(value(), 1..12), locale in locale())| {
        let mut line = Vec::new();
        for word in &words {
            quote::for_people(&mut line, word);
            line.push(b' ');
        }
        prop_assert_eq!(evaluate(&bash, locale, r#"eval "printf '%s\\0' $1""#, &line), words);
    });
}
