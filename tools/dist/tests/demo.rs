//! The examples: the build that `make demo` runs, and the launcher alone on ready layers.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use tempfile::TempDir;

const NOBODY: u32 = 65534;

/// A copy of an example and of its programs, which anyone can read, under an awkward name.
struct Example(TempDir);

impl Example {
    fn new(name: &str) -> Result<Self> {
        let example = Self(tempfile::Builder::new().prefix("it's a $demo").tempdir()?);
        fs::set_permissions(&example.0, fs::Permissions::from_mode(0o755))?;
        example.add(&testkit::repository().join("examples").join(name), "demo")?;
        example.add(testkit::launcher(), "launcher")?;
        Ok(example)
    }

    /// By another process, since a file that a sibling thread's child holds open cannot be run.
    fn add(&self, path: &Path, name: &str) -> Result<()> {
        let mut copy = Command::new("cp");
        copy.arg("-R").arg(path).arg(self.0.path().join(name));
        assert!(copy.status()?.success());
        Ok(())
    }

    fn command(&self) -> Command {
        let mut run = Command::new(self.0.path().join("demo/run"));
        run.current_dir("/").env_clear();
        run.env("PATH", std::env::var_os("PATH").unwrap_or_default());
        run.env("LAUNCHER", self.0.path().join("launcher"));
        run.env("LIFECYCLE", self.0.path().join("lifecycle"));
        run
    }

    fn command_without_root(&self) -> Result<Command> {
        let mut run = self.command();
        if self.0.path().metadata()?.uid() == 0 {
            run.uid(NOBODY).gid(NOBODY);
        }
        Ok(run)
    }
}

/// `$LIFECYCLE`, or else what `make demo` would use.
fn lifecycle() -> Result<PathBuf> {
    if let Some(path) = std::env::var_os("LIFECYCLE") {
        return Ok(fs::canonicalize(path)?);
    }
    let mut make = Command::new("make");
    make.arg("all").current_dir(testkit::repository());
    assert!(make.status()?.success());
    Ok(testkit::repository().join("target/release/lifecycle"))
}

fn printed_by(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
    Ok(String::from_utf8(output.stdout)?)
}

fn demo(arguments: &[&str], variables: &[(&str, &str)]) -> Result<String> {
    let example = Example::new("demo")?;
    let mut run = example.command_without_root()?;
    printed_by(run.args(arguments).envs(variables.iter().copied()))
}

#[test]
fn source_becomes_an_image_whose_process_starts_with_or_without_root() -> Result<()> {
    let example = Example::new("build")?;
    example.add(&lifecycle()?, "lifecycle")?;
    let scratch = example.0.path().join("tmp");
    fs::create_dir(&scratch)?;
    fs::set_permissions(&scratch, fs::Permissions::from_mode(0o777))?;
    for mut run in [example.command(), example.command_without_root()?] {
        let printed = printed_by(run.env("TMPDIR", &scratch))?;
        let end = "===> STARTING /cnb/process/web\napp: Hello from workspace/server.sh, \
                   run by layers/example_runtime/runtime/bin/demo-runtime\n";
        assert!(printed.ends_with(end), "{printed}");
        assert!(printed.contains("Adding layer 'example/runtime:runtime'"));
        for needless in ["Warning", "os-release", "$demo/tmp"] {
            assert!(!printed.contains(needless), "{printed}");
        }
        assert_eq!(fs::read_dir(&scratch)?.count(), 0);
    }
    Ok(())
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
