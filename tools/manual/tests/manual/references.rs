//! Every flag and variable of a program is in its reference.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use manual::{markdown, source};

use crate::checkout::{printed_by, program, read, sources};

const LAUNCHER: &str = "docs/launcher.md";
const LIFECYCLE: &str = "docs/lifecycle.md";
const CNB_IMAGE: &str = "docs/cnb-image.md";
/// Where the references of `lifecycle` and `cnb-image` may leave a variable, if they link there.
const SHARED_PAGES: [&str; 4] = [
    "cloud-logins.md",
    "daemon.md",
    "lifecycle-extensions.md",
    "registries.md",
];
const PHASES: &str = "analyzer detector restorer builder exporter creator extender rebaser";

/// Literals that only look like variables.
const NO_VARIABLES: [&str; 5] = [
    // A registry's error codes.
    "BLOB_UNKNOWN",
    "BLOB_UPLOAD_INVALID",
    // A key of /etc/os-release.
    "VERSION_ID",
    // Parts of names, by which a credential helper's environment is filtered.
    "AUTH_CONFIG",
    "CONTAINER_CREDENTIALS",
];

fn with_linked_pages(reference: &str) -> String {
    let mut text = read(reference);
    let links = markdown::relative_links(&text);
    let linked = (SHARED_PAGES.iter()).filter(|page| links.iter().any(|link| link == *page));
    text.extend(linked.map(|page| read(Path::new("docs").join(page))));
    text
}

fn missing_from(page: &str, names: impl IntoIterator<Item = String>) -> Vec<String> {
    let is_prefix = |name: &str| name.ends_with('_') && page.contains(name);
    let mut names: Vec<_> = names.into_iter().collect();
    names.retain(|name| !markdown::names(page, name) && !is_prefix(name));
    names
}

fn assert_has_variables(page: &str, folders: &[&str], known: &str) {
    let files = folders.iter().flat_map(|it| sources(Path::new(it)));
    let mut names: BTreeSet<_> = files.flat_map(|it| source::variables(&read(it))).collect();
    names.retain(|name| !NO_VARIABLES.contains(&name.as_str()));
    assert!(names.contains(known), "{names:?}");
    assert_eq!(missing_from(page, names), [""; 0]);
}

/// The long flags that start the lines of a program's help.
fn flags_in(help: &str) -> Vec<String> {
    let flag = |line: &str| {
        let words = line.strip_prefix("  ")?.split_whitespace();
        let mut flags = words.take_while(|word| word.starts_with('-'));
        flags.find(|word| !word.ends_with(',')).map(str::to_owned)
    };
    help.lines().filter_map(flag).collect()
}

#[test]
fn the_launchers_reference_has_its_flags_and_variables() {
    let (page, code) = (read(LAUNCHER), read("src/cli.rs"));
    let literals = source::literals(&code).into_iter();
    let words = literals.flat_map(|(_, text)| text.split(' '));
    let flags = words.filter(|word| word.starts_with("--"));
    let flags: Vec<_> = flags.map(str::to_owned).collect();
    assert!(flags.contains(&"--explain".into()), "{flags:?}");
    assert_eq!(missing_from(&page, flags), [""; 0]);
    assert_has_variables(&page, &["src"], "CNB_INIT");
}

#[test]
fn the_lifecycles_reference_has_its_variables() {
    let crates = ["lifecycle", "dockerfile", "oci", "spec"].map(|it| format!("crates/{it}/src"));
    let folders = crates.each_ref().map(String::as_str);
    assert_has_variables(&with_linked_pages(LIFECYCLE), &folders, "CNB_WORK_AHEAD");
}

#[test]
fn the_lifecycles_reference_describes_each_flag_and_lists_it_for_its_phases() {
    let page = read(LIFECYCLE);
    let (descriptions, by_phase) = page.split_once("### Which phase").expect("the section");
    let (common, rows) = by_phase.split_once('|').expect("its table");
    let apis = platform_apis();
    for phase in PHASES.split(' ') {
        let start = format!("| `{phase}` |");
        let row = rows.lines().find(|row| row.starts_with(&start));
        let listed = markdown::code_spans(&[common, row.expect(phase)].concat());
        let listed = listed.into_iter().filter(|it| it.starts_with('-'));

        let subcommand = page
            .split(&start)
            .nth(1)
            .and_then(|it| it.split('`').nth(1));
        let mut flags = BTreeSet::from(["-help".to_owned()]);
        for api in &apis {
            let mut help = Command::new(program("lifecycle"));
            help.args([subcommand.expect(phase), "-help"]);
            let help = help.env_clear().env("CNB_PLATFORM_API", api).output();
            let help = help.expect("the help").stderr;
            flags.extend(flags_in(&String::from_utf8_lossy(&help)));
        }
        assert_eq!(listed.collect::<BTreeSet<_>>(), flags, "{phase}");
        assert_eq!(missing_from(descriptions, flags), [""; 0]);
    }
}

/// As the lifecycle lists them when it is given none.
fn platform_apis() -> Vec<String> {
    let refusal = printed_by(Command::new(program("lifecycle")).arg("create").env_clear());
    let refusal = refusal.expect_err("a refusal");
    let (_, apis) = refusal.split_once("one of ").expect("a hint");
    apis.trim().split(", ").map(str::to_owned).collect()
}

#[test]
fn the_reference_of_cnb_image_has_its_commands_flags_and_variables() {
    let help = |command: &[&str]| {
        let mut help = Command::new(program("cnb-image"));
        printed_by(help.arg("help").args(command)).expect("the help")
    };
    let (page, overview) = (read(CNB_IMAGE), help(&[]));
    let commands = overview.lines().skip_while(|line| *line != "Commands:");
    let commands = commands
        .skip(1)
        .map_while(|it| it.split_whitespace().next());
    let mut flags = flags_in(&overview);
    for command in commands.filter(|it| *it != "help") {
        assert!(page.contains(&format!("cnb-image {command}")), "{command}");
        flags.extend(flags_in(&help(&[command])));
    }
    assert!(flags.contains(&"--dry-run".into()), "{flags:?}");
    assert_eq!(missing_from(&page, flags), [""; 0]);

    let folders = ["crates/cnb-image/src", "crates/oci/src"];
    assert_has_variables(&with_linked_pages(CNB_IMAGE), &folders, "DOCKER_HOST");
}

#[test]
fn a_variable_that_the_page_lacks_is_found() {
    let code = r##"
        // "IN_COMMENT"
        let quote = '"'; read("A_KNOWN"); read("A_NEW"); var_os("plain"); env!("AT_BUILD");
        say(r#"a "quoted" CNB_IN_TEXT\"#, "\"", "GET"); profiles.switch("a_key");
    "##;
    let code = format!("{code}#[cfg(test)]\nmod tests {{ \"IN_TEST\" }}");
    let page = "`A_KNOWN=1`, `A_NEWER`, and a plain word";
    let missing = missing_from(page, source::variables(&code));
    assert_eq!(missing, ["AWS_A_KEY", "A_NEW", "CNB_IN_TEXT", "plain"]);
}

#[test]
fn a_flag_that_the_page_lacks_is_found() {
    let help = "Options:\n  -h, --help  Help\n      --to <IMAGE>  See --other\n  -run  Images\n";
    let missing = missing_from("`--help`, `-run-image`", flags_in(help));
    assert_eq!(missing, ["--to", "-run"]);
}
