//! The example that `make demo` starts.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::Result;

const NOBODY: u32 = 65534;

/// What a copy of the demo prints, in a folder with an awkward name and never as root.
fn demo(arguments: &[&str], variables: &[(&str, &str)]) -> Result<String> {
    let folder = tempfile::Builder::new().prefix("it's a $demo").tempdir()?;
    fs::set_permissions(&folder, fs::Permissions::from_mode(0o755))?;
    let mut copy = Command::new("cp");
    copy.arg("-R")
        .arg(testkit::repository().join("examples/demo"));
    assert!(copy.arg(folder.path()).status()?.success());
    let launcher = folder.path().join("launcher");
    let mut copy = Command::new("cp");
    assert!(
        copy.arg(testkit::launcher())
            .arg(&launcher)
            .status()?
            .success()
    );

    let mut run = Command::new(folder.path().join("demo/run"));
    run.args(arguments).current_dir("/").env_clear();
    run.env("PATH", std::env::var_os("PATH").unwrap_or_default());
    run.env("LAUNCHER", launcher)
        .envs(variables.iter().copied());
    if folder.path().metadata()?.uid() == 0 {
        run.uid(NOBODY).gid(NOBODY);
    }
    let output = run.output()?;
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
    Ok(String::from_utf8(output.stdout)?)
}

#[test]
fn the_app_sees_the_layers_variables_and_the_helpers() -> Result<()> {
    let printed = demo(&[], &[])?;
    let cpus = printed.split(' ').find_map(|word| word.parse::<u32>().ok());
    let workers = cpus.expect("the helper says how many CPUs there are") * 2;
    for part in [
        "app: Hello from app/server.sh\n",
        " RUNTIME_OPTIONS=--quiet --low-memory ",
        " PORT=8080 ",
        &format!(" WORKERS={workers} "),
    ] {
        assert!(printed.contains(part), "no {part:?} in:\n{printed}");
    }
    Ok(())
}

#[test]
fn the_users_variable_beats_a_default() -> Result<()> {
    let printed = demo(&[], &[("GREETING", "Good day")])?;
    assert!(printed.contains("app: Good day from"), "{printed}");
    Ok(())
}

#[test]
fn arguments_go_to_the_launcher() -> Result<()> {
    let printed = demo(&["--explain", "web"], &[])?;
    assert!(printed.contains("count-workers"), "{printed}");
    assert!(!printed.contains("app: Hello"), "{printed}");
    Ok(())
}
