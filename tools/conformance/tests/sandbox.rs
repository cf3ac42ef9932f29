//! The sandbox gives a program the state that a case asks for. No launcher takes part.

use std::io::Read;
use std::path::Path;

use conformance::check::check;
use conformance::{Case, Exit, Sandbox, or_skip, record, sandbox, suite};
use nix::fcntl::OFlag;
use nix::pty::{grantpt, posix_openpt, ptsname_r, unlockpt};

fn sandbox() -> Sandbox {
    Sandbox::new(Path::new("/bin/env"))
}

fn case(text: &str) -> Case {
    Case::parse(text).expect("a valid case")
}

fn passes(text: &str) {
    let case = case(text);
    if let Some(outcome) = or_skip(sandbox().run(&case)) {
        check(&case, &outcome).unwrap_or_else(|report| panic!("{report}"));
    }
}

#[test]
fn nothing_is_inherited_by_default() {
    passes(
        r#"
        argv = ["/bin/probe", "--state"]
        exit = 0
        stdout = "pid 1\nfds 0 1 2\nblocked\nignored\nnofile 256\numask 027\nchildren none\n"
    "#,
    );
}

#[test]
fn descriptors_and_signals_are_as_asked() {
    passes(
        r#"
        argv = ["/bin/probe", "--state"]
        extra_fds = [3, 4, 5, 6, 7, 8, 9]
        closed_fds = [0, 2]
        max_fds = 12
        blocked_signals = ["SIGTERM", "SIGUSR1"]
        ignored_signals = ["SIGCHLD", "SIGPIPE"]
        exit = 0
        stdout_has = ["fds 1 3 4 5 6 7 8 9\nblocked 10 15\nignored 13 17\nnofile 12\n"]
    "#,
    );
}

#[test]
fn the_probe_reports_a_closed_stdout_in_its_exit_code() {
    passes("argv = ['/bin/probe', '--standard-fds']\nclosed_fds = [1]\nexit = 69");
}

#[test]
fn an_empty_argv_and_raw_entries_arrive() {
    passes(
        r#"
        program = "/bin/probe"
        raw_env = ["A=1", "A=<ff>", "BARE"]
        exit = 0
        stdout_has = ["\nA=1\nA=<ff>\nBARE\n"]
        stdout_lacks = ["probe"]
    "#,
    );
}

#[test]
fn memory_is_capped() {
    passes(
        r#"
        argv = ["/bin/sh", "-c", "ulimit -d; ulimit -v"]
        max_data = 0x100_0000
        max_address_space = 0x400_0000
        exit = 0
        stdout = "16384\n65536\n"
    "#,
    );
}

#[test]
fn paths_and_files_hold_any_bytes() {
    passes(
        r#"
        argv = ["/bin/cat", "/link", "-"]
        files."/<fe>/f" = ["<00><80>", { repeat = "<n>", times = 3 }]
        links."/link" = "<fe>/f"
        stdin = "in"
        exit = 0
        stdout = "\u0000<80>012in"
    "#,
    );
}

#[test]
fn the_libraries_of_the_host_are_read_only() {
    passes("argv = ['/bin/sh', '-c', 'test -d /lib && ! test -w /lib']\nexit = 0");
}

#[test]
fn a_case_that_cannot_be_set_up_names_the_path() {
    match sandbox().run(&case("modes.'/absent' = '600'")) {
        Err(sandbox::Error::Failed(message)) => assert!(message.contains("/absent"), "{message}"),
        other => assert_eq!(or_skip(other), None),
    }
}

#[test]
fn a_terminal_becomes_the_controlling_one() {
    let mut master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
    grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
    let terminal = ptsname_r(&master).unwrap();
    let case = case("argv = ['/bin/sh', '-c', 'test -t 0 && printf yes >/dev/tty']");
    if let Some(outcome) = or_skip(sandbox().run_on_terminal(&case, Path::new(&terminal))) {
        assert_eq!(outcome.exit, Exit::Code(0));
        let mut shown = [0; 3];
        master.read_exact(&mut shown).unwrap();
        assert_eq!(&shown, b"yes");
    }
}

#[test]
fn every_case_prints_as_toml_that_reads_back_the_same() {
    for entry in suite::load_all().unwrap() {
        let text = entry.case.to_string();
        assert_eq!(
            case(text.strip_prefix("[[case]]").unwrap()),
            entry.case,
            "{text}"
        );
    }
}

#[test]
fn a_recording_passes_against_what_it_recorded() {
    let case = case("argv = ['/bin/sh', '-c', 'echo out; echo ERROR: no >&2; exit 7']");
    if let Some(outcome) = or_skip(sandbox().run(&case)) {
        let recorded = record::record(&case, &outcome);
        assert_eq!(recorded.stderr_has, Some(vec!["ERROR: no".to_owned()]));
        assert_eq!(check(&recorded, &outcome), Ok(()));
    }
}

#[test]
fn the_emulator_list_names_only_cases_that_exist() {
    let entries = suite::load_all().unwrap();
    for id in suite::prevented_by_emulator().unwrap().keys() {
        assert!(
            entries.iter().any(|entry| entry.id == *id),
            "emulator.toml names {id}"
        );
    }
}
