//! Stands in for the app: prints what a launched process can see.
//!
//! It has no Rust `main`, whose start-up would ignore SIGPIPE and reopen closed standard
//! descriptors. `build.rs` compiles it with bare `rustc`, so it can use no other crate.
#![no_main]

mod sys;

use std::fmt::Write as _;
use std::io::Write as _;
use std::os::unix::ffi::OsStrExt;

sys::entry_point!(run);

fn run(argv: &[&[u8]], environment: Vec<&[u8]>) -> i32 {
    let report = match argv.get(1).copied() {
        Some(b"--state") => process_state(),
        Some(b"--cpus") => format!("{:?}\n", sys::allowed_cpus()),
        // The exit code is the only way to answer when stdout is closed.
        Some(b"--standard-fds") => {
            let open = (0..3).filter(|&fd| sys::is_open(fd));
            return open.fold(64, |code, fd| code | 1 << fd);
        }
        _ => launch(argv, environment),
    };
    let mut stdout = std::io::stdout();
    let written = stdout.write_all(report.as_bytes());
    i32::from(written.and_then(|()| stdout.flush()).is_err())
}

fn launch(argv: &[&[u8]], mut environment: Vec<&[u8]>) -> String {
    let mut report = String::from("argv");
    for word in argv {
        let _ = write!(report, " [{}]", printable(word));
    }
    let directory = std::env::current_dir().unwrap_or_default();
    let _ = writeln!(
        report,
        "\ncwd {}",
        printable(directory.as_os_str().as_bytes())
    );
    environment.sort_unstable();
    // Bash's own bookkeeping says nothing about the launcher.
    environment.retain(|entry| !entry.starts_with(b"_=") && !entry.starts_with(b"SHLVL="));
    for entry in environment {
        let _ = writeln!(report, "{}", printable(entry));
    }
    report
}

fn process_state() -> String {
    format!(
        "pid {}\nfds{}\nblocked{}\nignored{}\nnofile {}\numask {:03o}\nchildren {}\n",
        std::process::id(),
        list(0..64, sys::is_open),
        list(1..32, sys::is_blocked),
        list(1..32, sys::was_ignored),
        sys::descriptor_limit(),
        sys::take_umask(),
        if sys::has_children() { "some" } else { "none" },
    )
}

fn list(numbers: std::ops::Range<i32>, holds: fn(i32) -> bool) -> String {
    let mut text = String::new();
    for number in numbers.filter(|&number| holds(number)) {
        let _ = write!(text, " {number}");
    }
    text
}

fn printable(bytes: &[u8]) -> String {
    let mut text = String::new();
    for &byte in bytes {
        if (b' '..=b'~').contains(&byte) {
            text.push(byte.into());
        } else {
            let _ = write!(text, "<{byte:02x}>");
        }
    }
    text
}
