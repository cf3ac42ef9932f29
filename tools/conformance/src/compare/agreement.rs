//! When an outcome is the expected one: the exit code, and every byte of both streams.

use super::generate::SECRET;
use crate::{Exit, Outcome};

const TOML_WORDING: &str = "a TOML error is worded differently after Go's prefix";
const GO_PANICS: &str = "Go panics on an empty command, and the launcher reports it";
const PANIC: &str = "panic: runtime error: index out of range [0] with length 0";

/// `None` if the outcomes differ. Otherwise, the allowances that it took to call them equal.
pub(super) fn agreement(expected: &Outcome, got: &Outcome) -> Option<Vec<&'static str>> {
    if expected.stdout != got.stdout || got.exit == Exit::Timeout {
        return None;
    }
    let stderr = without_hints(got)?;
    if let Some((before, _)) = expected.stderr.split_once(PANIC) {
        let last = stderr.strip_prefix(before)?;
        let reported = last.starts_with("ERROR: failed to launch: no command provided")
            && last.lines().count() == 1;
        return (reported && matches!(got.exit, Exit::Code(82 | 190))).then(|| vec![GO_PANICS]);
    }
    if expected.exit != got.exit {
        return None;
    }
    if expected.stderr == stderr {
        return Some(Vec::new());
    }
    let (before, _) = [": toml: ", ": unknown command type "]
        .into_iter()
        .find_map(|start| expected.stderr.split_once(start))?;
    let wording = stderr.strip_prefix(before)?.strip_prefix(": toml: line ")?;
    (wording.lines().count() == 1).then(|| vec![TOML_WORDING])
}

/// Stderr less its hints. `None` unless they are where they belong: after the launcher's error,
/// which must have some, or alone before a shell's failure to start the command.
fn without_hints(outcome: &Outcome) -> Option<String> {
    let lines: Vec<_> = outcome.stderr.split_inclusive('\n').collect();
    let is_hint = |line: &&str| line.starts_with("hint: ");
    let (hints, rest): (Vec<&str>, Vec<&str>) = lines.iter().copied().partition(is_hint);
    let in_place = if outcome
        .log_lines()
        .iter()
        .any(|line| line.starts_with("ERROR: "))
    {
        !hints.is_empty() && lines.ends_with(&hints)
    } else {
        hints.is_empty()
            || hints.len() == 1 && outcome.exit != Exit::Code(0) && !lines.ends_with(&hints)
    };
    (in_place && !hints.concat().contains(SECRET)).then(|| rest.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outcome(code: u8, stdout: &str, stderr: &str) -> Outcome {
        Outcome {
            exit: Exit::Code(code),
            stdout: stdout.into(),
            stderr: stderr.into(),
        }
    }

    #[test]
    fn everything_counts_but_the_words_of_a_hint() {
        let go = outcome(82, "a\n", "noise\nERROR: e\n");
        let agrees =
            |code, stdout, stderr| agreement(&go, &outcome(code, stdout, stderr)).is_some();
        assert!(agrees(82, "a\n", "noise\nERROR: e\nhint: h\n"));
        assert!(!agrees(1, "a\n", "noise\nERROR: e\nhint: h\n"));
        assert!(!agrees(82, "b\n", "noise\nERROR: e\nhint: h\n"));
        for stderr in [
            "noise\nERROR: e\n",
            "ERROR: e\nhint: h\n",
            "noise\nhint: h\nERROR: e\n",
            "noise\nERROR: e!\nhint: h\n",
            &format!("noise\nERROR: e\nhint: {SECRET}\n"),
        ] {
            assert!(!agrees(82, "a\n", stderr), "{stderr}");
        }
    }

    #[test]
    fn a_launch_that_succeeds_has_no_hint() {
        assert_eq!(
            agreement(&outcome(0, "", "a\n"), &outcome(0, "", "hint: h\na\n")),
            None
        );
    }

    #[test]
    fn only_the_toml_librarys_own_words_may_differ() {
        let go = outcome(1, "", "ERROR: failed to read metadata: toml: line 1: x\n");
        let ours = "ERROR: failed to read metadata: toml: line 2: y\nhint: h\n";
        assert_eq!(
            agreement(&go, &outcome(1, "", ours)),
            Some(vec![TOML_WORDING])
        );
        assert_eq!(agreement(&go, &outcome(82, "", ours)), None);
        assert_eq!(
            agreement(&go, &outcome(1, "", &ours.replace("read", "eat"))),
            None
        );
        assert_eq!(
            agreement(&go, &outcome(1, "", &ours.replace('y', "y\nmore"))),
            None
        );
    }
}
