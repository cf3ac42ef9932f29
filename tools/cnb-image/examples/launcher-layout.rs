//! `launcher-layout DIR TAG LAUNCHER...` writes the OCI layout that `--launcher-image` reads.

use std::io::{Write, stderr, stdout};
use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(Into::into).collect();
    let [folder, tag, launchers @ ..] = &arguments[..] else {
        let _ = writeln!(stderr(), "usage: launcher-layout DIR TAG LAUNCHER...");
        return ExitCode::from(2);
    };
    match cnb_image::write_launcher_layout(folder, &tag.to_string_lossy(), launchers) {
        Ok(digest) => {
            let _ = writeln!(stdout(), "{digest}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            let _ = writeln!(stderr(), "error: {error}");
            ExitCode::FAILURE
        }
    }
}
