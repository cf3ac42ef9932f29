//! What `--explain` says will run is what runs, on every image of `cases/random.toml`.

mod report;

use std::collections::BTreeMap;

use conformance::{Case, Exit, bytes, launch, suite};
use report::Report;

/// Shells set these, and `--explain` does not speak for a shell.
const SET_BY_SHELLS: [&[u8]; 2] = [b"PWD", b"OLDPWD"];

/// Makes each script print its path and change nothing, and gives each `bin` folder a `probe`
/// that does the same. The launch then shows what ran, and in which order.
fn with_tracers(mut case: Case) -> Case {
    for path in case.files.keys().cloned().collect::<Vec<_>>() {
        if path.contains("/exec.d/") || path.contains("/profile.d/") || path.ends_with(".profile") {
            let script = format!("#!/bin/sh\necho 'ran {path}'\n");
            case.files.insert(path, script.into());
        } else if let Some((layer, _)) = path.split_once("/bin/") {
            let script = "#!/bin/bash\necho \"ran $0\"; exec -a probe /bin/probe \"$@\"\n";
            case.files
                .insert(format!("{layer}/bin/probe"), script.into());
        }
    }
    case
}

fn explaining(case: &Case) -> Case {
    let called = case.argv[0].rsplit('/').next().unwrap_or_default();
    let words = case.argv[1..].iter().map(String::as_str);
    let start = match (called, case.argv.get(1).map(String::as_str)) {
        ("launcher", None | Some("--")) => vec!["launcher", "--explain"],
        // `--explain` has no spelling for a shell command, so it gets a process of that shape.
        ("launcher", _) => unreachable!("see `as_process`"),
        _ => vec!["launcher", "--explain", called],
    };
    Case {
        argv: start.into_iter().chain(words).map(String::from).collect(),
        ..case.clone()
    }
}

/// Turns a user's shell command into a start of `web` with the same arguments.
fn as_process(mut case: Case) -> Case {
    if case.argv[0] == "launcher" && case.argv.get(1).is_some_and(|word| word != "--") {
        case.argv.splice(..2, ["web".to_owned()]);
    }
    case
}

/// What the tracers and the probe printed.
#[derive(Default)]
struct Run {
    ran: Vec<Vec<u8>>,
    argv: Vec<Vec<u8>>,
    directory: Vec<u8>,
    variables: BTreeMap<Vec<u8>, Vec<u8>>,
}

fn read_run(stdout: &str) -> Run {
    let mut run = Run::default();
    for line in stdout.lines() {
        if let Some(path) = line.strip_prefix("ran ") {
            run.ran.push(bytes::decode(path));
        } else if let Some(words) = line.strip_prefix("argv [") {
            let words = words.strip_suffix(']').unwrap_or(words);
            run.argv = words.split("] [").map(bytes::decode).collect();
        } else if let Some(path) = line.strip_prefix("cwd ") {
            run.directory = bytes::decode(path);
        } else if let Some((name, value)) = line.split_once('=') {
            run.variables
                .insert(bytes::decode(name), bytes::decode(value));
        }
    }
    run.variables
        .retain(|name, _| !SET_BY_SHELLS.contains(&&**name));
    run
}

fn compare(case: &Case, report: &Report, run: &Run) {
    let name = &case.name;
    let mut expected = [report.helpers.clone(), report.profiles.clone()].concat();
    expected.extend(report.program.clone().filter(|path| path != b"/bin/probe"));
    let mut ran = run.ran.clone();
    if report.is_script {
        // The script, not the launcher, chooses the program.
        ran.retain(|path| !path.ends_with(b"/bin/probe"));
    } else {
        assert_eq!(report.words.len(), run.argv.len(), "{name}: argv");
        for (said, got) in report.words.iter().zip(&run.argv) {
            let evaluated = report.through_shell && said.iter().any(|b| b"$`\\\"".contains(b));
            assert!(evaluated || said == got, "{name}: {said:?} became {got:?}");
        }
    }
    assert_eq!(expected, ran, "{name}: what ran");
    assert_eq!(report.directory, run.directory, "{name}: directory");

    let inherited = read_run(&case.environment().join("\n")).variables;
    let mut others = 0;
    for (variable, value) in &run.variables {
        let before = inherited.get(variable).cloned().unwrap_or_default();
        let said = report.value(variable, &before).unwrap_or_else(|| {
            others += 1;
            before
        });
        assert_eq!(said, *value, "{name}: {}", bytes::show(variable));
    }
    assert_eq!(others, report.untouched, "{name}: untouched variables");
    assert_eq!(
        report.variables.len() + others,
        run.variables.len(),
        "{name}"
    );
}

#[test]
fn what_is_explained_is_what_runs() {
    let entries = suite::load(&suite::folder().join("random.toml")).expect("the random cases");
    let mut reports = Vec::new();
    for entry in entries {
        let case = as_process(with_tracers(entry.case));
        let (Some(said), Some(did)) = (launch(&explaining(&case)), launch(&case)) else {
            return;
        };
        let name = &case.name;
        assert_eq!(did.exit, Exit::Code(0), "{name}: {}", did.stderr);
        assert_eq!(said.exit, Exit::Code(0), "{name}: {}", said.stderr);
        let ran = |line: &str| line.starts_with("ran ");
        assert!(!said.stdout.lines().any(ran), "{name}: --explain ran it");
        let report = Report::read(&said.stdout);
        compare(&case, &report, &read_run(&did.stdout));
        reports.push(report);
    }
    let some = |test: fn(&Report) -> bool| reports.iter().any(test);
    assert!(some(|report| report.helpers.len() > 1));
    assert!(some(|report| report.profiles.len() > 1));
    assert!(some(|report| !report.through_shell));
}
