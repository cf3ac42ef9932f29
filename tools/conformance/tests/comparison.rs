//! The comparison with Go must fail for a broken launcher. Each of these is the real one with a
//! fault laid over it. The real one also stands in for Go, which a test cannot count on having.

use std::fmt::Write;

use conformance::compare::{Judge, Release, Verdict, generate};
use conformance::{Case, Exit, Outcome, or_skip, sandbox_under_test};

/// A fault: what the launcher behaves as if the image were, and what it does to its output.
type Fault = (fn(&mut Case), fn(&Case, &mut Outcome));

const NO_FAULT: Fault = (|_| (), |_, _| ());

/// Whether the judge finds one image as expected, unless the test is skipped.
fn passes((before, after): Fault, seed: u64) -> Option<bool> {
    let sandbox = sandbox_under_test();
    let judge = Judge {
        reference: &|case| {
            let mut outcome = sandbox.run(case)?;
            let lines = outcome.stderr.split_inclusive('\n');
            outcome.stderr = lines.filter(|line| !line.starts_with("hint: ")).collect();
            Ok(outcome)
        },
        candidate: &|case| {
            let mut changed = case.clone();
            before(&mut changed);
            let mut outcome = sandbox.run(&changed)?;
            after(case, &mut outcome);
            Ok(outcome)
        },
    };
    let verdict = or_skip(judge.judge(&generate(seed, Release::Current, false)))?;
    Some(matches!(verdict, Verdict::AsExpected(..)))
}

/// Some image among the first 500 must pass without the fault, and fail with it.
fn assert_caught(fault: Fault, may_show: fn(&Case) -> bool) {
    for seed in
        (0..500).filter(|&seed| may_show(&generate(seed, Release::Current, false).to_case()))
    {
        let Some(missed) = passes(fault, seed) else {
            return;
        };
        if !missed && passes(NO_FAULT, seed) == Some(true) {
            return;
        }
    }
    panic!("the fault went unseen");
}

fn has_file(case: &Case, part: &str) -> bool {
    case.files.keys().any(|path| path.contains(part))
}

#[test]
fn printing_the_environment_is_caught() {
    let print = |case: &Case, outcome: &mut Outcome| {
        for entry in case.environment() {
            let _ = writeln!(outcome.stderr, "{entry}");
        }
    };
    assert_caught((NO_FAULT.0, print), |_| true);
}

#[test]
fn dropping_helpers_stderr_is_caught() {
    let silence = |case: &mut Case| {
        for (_, script) in case
            .files
            .iter_mut()
            .filter(|(path, _)| path.contains("/exec.d/"))
        {
            *script = String::from_utf8_lossy(&script.bytes())
                .replace(">&2", ">/dev/null")
                .into();
        }
    };
    assert_caught((silence, NO_FAULT.1), |case| has_file(case, "/exec.d/"));
}

#[test]
fn ignoring_a_layers_bash_is_caught() {
    let ignore = |case: &mut Case| {
        let paths: Vec<_> = case
            .files
            .keys()
            .filter(|path| path.ends_with("/bin/bash"))
            .cloned()
            .collect();
        for path in paths {
            case.files.remove(&path);
            case.modes.remove(&path);
            case.links.insert(path, "/bin/bash".into());
        }
    };
    assert_caught((ignore, NO_FAULT.1), |case| has_file(case, "/bin/bash"));
}

#[test]
fn warning_on_stdout_is_caught() {
    let misplace = |_: &Case, outcome: &mut Outcome| {
        let lines = outcome.stderr.split_inclusive('\n');
        let (warnings, rest): (String, String) =
            lines.partition(|line| line.starts_with("Warning: "));
        (outcome.stdout, outcome.stderr) = (warnings + &outcome.stdout, rest);
    };
    assert_caught((NO_FAULT.0, misplace), |case| {
        case.env.contains_key("CNB_PROCESS_TYPE")
    });
}

#[test]
fn losing_echos_flags_as_go_does_is_caught() {
    let lose = |case: &mut Case| {
        case.argv
            .iter_mut()
            .filter(|word| *word == "-n")
            .for_each(String::clear);
    };
    assert_caught((lose, NO_FAULT.1), |case| {
        case.argv[0] == "launcher"
            && !case.argv.contains(&"--".into())
            && case.argv.iter().any(|word| word == "-n")
    });
}

#[test]
fn most_images_start() {
    let sandbox = sandbox_under_test();
    let mut started = 0;
    for seed in 0..200 {
        let Some(outcome) =
            or_skip(sandbox.run(&generate(seed, Release::Current, false).to_case()))
        else {
            return;
        };
        started += usize::from(outcome.exit == Exit::Code(0));
    }
    assert!((150..190).contains(&started), "{started} of 200");
}
