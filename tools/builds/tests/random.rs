//! The comparison on random builds, with the lifecycle under test standing in for Go's.

use builds::compare::{Comparison, Turns, Verdict};
use builds::minimise::minimise;
use builds::random::{Release, generate};
use builds::{Case, Lifecycle, Stage, case, lifecycle_under_test, record};

/// Each runs before the real program, and has the effect that its fault would have.
const FAULTS: [(&str, &str); 6] = [
    ("drops links", "find /workspace -type l -delete"),
    ("loses special modes", "chmod -R a-st /workspace"),
    ("forgets its cache", "rm -rf /cache/committed"),
    (
        "ignores slices",
        r"sed -i 's/\[\[slices/[[other/' /cnb/buildpacks/*/*/bin/build",
    ),
    ("ignores `optional`", "sed -i /^optional/d /cnb/order.toml"),
    (
        "reads dates as numbers",
        r"sed -Ei 's/= 2024-05-06T07:08:09[Z+0-9:]*/= 0/g' /cnb/buildpacks/*/*/bin/build",
    ),
];
const SEEDS: u64 = 40;

fn wrapped(fault: &str) -> Lifecycle {
    Lifecycle {
        wrapper: Some(format!("{fault} 2>/dev/null\nreal \"$@\"")),
        ..lifecycle_under_test().clone()
    }
}

fn alone<'a>(stage: &'a Stage, subject: &'a Lifecycle) -> Comparison<'a> {
    Comparison {
        stage,
        subject,
        reference: lifecycle_under_test(),
        turns: Turns::Alone,
    }
}

fn judge(comparison: &Comparison<'_>, case: &Case) -> Verdict {
    let recorded = comparison.record(case).expect("the reference plays");
    comparison.judge(&recorded).expect("the subject plays")
}

#[test]
fn lifecycles_broken_on_purpose_are_caught() {
    let sound = wrapped(":");
    let mut at_large = FAULTS.map(|(name, fault)| (name, wrapped(fault))).to_vec();
    let Some(stage) = Stage::or_skip(Stage::cheap()) else {
        return;
    };
    for seed in 0..SEEDS {
        let case = generate(seed, Release::Current);
        let case = alone(&stage, &sound).record(&case).expect("it plays");
        let difference = |subject: &Lifecycle| {
            let verdict = alone(&stage, subject).judge(&case);
            verdict.expect("it plays").difference
        };
        assert_eq!(difference(&sound), None, "a wrapper alone is no fault");
        at_large.retain(|(_, broken)| difference(broken).is_none());
        if at_large.is_empty() {
            return;
        }
    }
    let names: Vec<_> = at_large.iter().map(|(name, _)| name).collect();
    panic!("{SEEDS} seeds did not catch a lifecycle that {names:?}");
}

#[test]
fn most_builds_succeed_and_go_the_same_way_twice() {
    let subject = lifecycle_under_test();
    let Some(stage) = Stage::or_skip(Stage::cheap()) else {
        return;
    };
    let (mut builds, mut succeeded) = (0, 0);
    for seed in 100..106 {
        for release in [Release::Current, Release::Old] {
            let verdict = judge(&alone(&stage, subject), &generate(seed, release));
            assert_eq!(verdict.difference, None, "seed {seed}, {release:?}");
            builds += verdict.builds;
            succeeded += verdict.succeeded;
        }
    }
    assert!(
        succeeded * 5 >= builds * 4,
        "{succeeded} of {builds} succeeded"
    );
}

#[test]
fn a_case_is_cut_down_to_what_matters() {
    let has_link = |case: &Case| case.to_string().contains("ln -s -- ");
    let mut cases = (0..).map(|seed| generate(seed, Release::Current));
    let case = cases.find(has_link).expect("seeds have no end");
    let small = minimise(&case, 1000, |case| Ok(has_link(case))).expect("nothing fails");
    assert_eq!(small.builds.len(), 1);
    let text = small.to_string();
    assert_eq!(text.matches("ln -s -- ").count(), 1, "{text}");
    assert!(!text.contains("mkdir"), "{text}");
}

#[test]
fn a_printed_case_reads_back_and_takes_a_recording() {
    for seed in 0..50 {
        let mut case = generate(seed, Release::Current);
        let text = format!("# kept\n{case}");
        assert_eq!(case::parse(&text).expect("it is a case"), [case.clone()]);
        case.builds[1].expect = "odd ''' \"\"\" \\ \x1b\nlines\n".to_owned();
        let text = record::rewrite(&text, &[case.clone()]).expect("it is a case");
        assert!(text.starts_with("# kept\n"));
        assert_eq!(case::parse(&text).expect("it is a case"), [case]);
    }
}
