//! Holds an outcome against a case's expectations.

use std::fmt::Write;

use crate::{Case, Exit, Outcome};

/// How much of a stream a failure report shows, in characters.
const EXCERPT: usize = 2000;

/// Fails with a report of every expectation that the outcome breaks.
pub fn check(case: &Case, outcome: &Outcome) -> Result<(), String> {
    let faults = faults(case, outcome);
    if faults.is_empty() {
        return Ok(());
    }
    let mut report = faults.join("\n");
    for (name, text) in [("stdout", &outcome.stdout), ("stderr", &outcome.stderr)] {
        let excerpt: String = text.chars().take(EXCERPT).collect();
        let _ = write!(report, "\n--- {name}\n{}", excerpt.trim_end_matches('\n'));
    }
    Err(report)
}

fn faults(case: &Case, outcome: &Outcome) -> Vec<String> {
    let mut faults = Vec::new();
    match case.exit {
        Some(code) if outcome.exit == Exit::Code(code) => {}
        Some(code) => faults.push(format!("{}, expected exit {code}", outcome.exit)),
        None => faults.push(format!("{}, and the case has no `exit`", outcome.exit)),
    }
    if let Some(expected) = case.stdout.as_ref().filter(|text| **text != outcome.stdout) {
        let diff = similar::TextDiff::from_lines(expected, &outcome.stdout);
        let diff = diff.unified_diff().header("expected", "got").to_string();
        faults.push(format!("stdout differs\n{}", diff.trim_end()));
    }
    let stderr_has = case.stderr_has.as_deref().unwrap_or_default();
    for (name, text, has, lacks) in [
        (
            "stdout",
            &outcome.stdout,
            &*case.stdout_has,
            &case.stdout_lacks,
        ),
        ("stderr", &outcome.stderr, stderr_has, &case.stderr_lacks),
    ] {
        let missing = has.iter().filter(|part| !text.contains(*part));
        faults.extend(missing.map(|part| format!("{name} lacks {part:?}")));
        let unwanted = lacks.iter().filter(|part| text.contains(*part));
        faults.extend(unwanted.map(|part| format!("{name} holds {part:?}")));
    }
    if case.stderr_has.is_none() && !outcome.stderr.is_empty() {
        faults.push("stderr should be empty".to_owned());
    }
    faults
}

#[cfg(test)]
mod tests {
    use super::*;

    fn faults_of(expectations: &str) -> Vec<String> {
        let outcome = Outcome {
            exit: Exit::Code(3),
            stdout: "out\n".into(),
            stderr: "err\n".into(),
        };
        faults(&Case::parse(expectations).unwrap(), &outcome)
    }

    #[test]
    fn met_expectations_give_no_fault() {
        assert!(faults_of("exit = 3\nstdout = \"out\\n\"\nstderr_has = []").is_empty());
    }

    #[test]
    fn each_expectation_can_fail() {
        for (expectation, fault) in [
            ("stdout = 'out'", "stdout differs"),
            ("stdout_has = ['err']", "stdout lacks"),
            ("stdout_lacks = ['out']", "stdout holds"),
            ("stderr_lacks = ['err']", "stderr holds"),
        ] {
            let faults = faults_of(&format!("exit = 3\nstderr_has = []\n{expectation}"));
            assert!(
                faults.len() == 1 && faults[0].starts_with(fault),
                "{faults:?}"
            );
        }
        assert_eq!(
            faults_of("exit = 3\nstderr_has = ['x']"),
            ["stderr lacks \"x\""]
        );
        assert_eq!(
            faults_of("exit = 0"),
            ["exit 3, expected exit 0", "stderr should be empty"]
        );
    }
}
