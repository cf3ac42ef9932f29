//! A job, and throwaway roots to do it in. In each, this program starts again as the executor.

use std::fmt::Write;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::time::Duration;
use std::{env, fs, thread};

use cnb_dockerfile::{Context, Dockerfile, Event, Executor, Options, Plan, Purpose};
use cnb_oci::Digest;
use cnb_oci::config::Config;
use tempfile::TempDir;

const BASE: &[u8] = br#"{"os": "linux", "architecture": "amd64", "config": {"Env": ["PATH=/usr/bin:/bin", "BASE=1"]}}"#;

/// What lasts between builds: the context and the cache. Steps see it as `/job`, which is a mount.
pub(crate) struct World(TempDir);

pub(crate) struct Build {
    /// A word for each event: `ran`, `cached`, `damaged`, `unstored`, `hashing`.
    pub(crate) events: String,
    /// What is in `/opt` afterwards, or else the error.
    pub(crate) result: String,
}

fn script(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/apply")
        .join(name)
}

impl World {
    /// A test calls this first. In a throwaway root it does the job and does not return.
    pub(crate) fn new() -> Option<Self> {
        if env::var_os("IN_THROWAWAY_ROOT").is_some() {
            assert!(Path::new("/.throwaway").exists());
            let failure = apply()
                .err()
                .map(|it| fs::write("/job/error", it.to_string()));
            process::exit(failure.is_some().into());
        }
        let can = Command::new("unshare")
            .args(["--mount", "--pid", "--fork", "true"])
            .output();
        if !can.is_ok_and(|it| it.status.success()) {
            testkit::skip("it needs root, and namespaces");
            return None;
        }
        let world = Self(tempfile::tempdir().unwrap());
        for name in ["base", "list", "context"] {
            fs::copy(script(name), world.path(name)).unwrap();
        }
        world.shell("chmod 777 .; mv context make; mkdir context; cd context; sh ../make");
        Some(world)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs in the job's folder, and gives the output.
    pub(crate) fn shell(&self, script: &str) -> String {
        let mut shell = Command::new("sh");
        let output = shell
            .args(["-ec", script])
            .current_dir(&self.0)
            .output()
            .unwrap();
        assert!(output.status.success(), "{script}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    pub(crate) fn build(&self, instructions: &str) -> Build {
        self.build_with(instructions, &[])
    }

    /// The settings are the variables that `apply` and the script `throwaway` read.
    pub(crate) fn build_with(&self, instructions: &str, settings: &[(&str, &str)]) -> Build {
        fs::write(
            self.path("Dockerfile"),
            format!("FROM base\n{instructions}"),
        )
        .unwrap();
        let root = tempfile::tempdir().unwrap();
        let mut command = Command::new(script("throwaway"));
        command.args([root.path(), self.0.path(), &env::current_exe().unwrap()]);
        command.args(["--exact", thread::current().name().unwrap()]);
        command.env_clear().env("PATH", "/usr/bin:/bin");
        command
            .env("IN_THROWAWAY_ROOT", "1")
            .envs(settings.iter().copied());
        let output = command.output().unwrap();
        let take = |name| {
            let text = fs::read_to_string(self.path(name)).ok()?;
            fs::remove_file(self.path(name)).ok().map(|()| text)
        };
        let result = match (take("error"), take("listing")) {
            (Some(error), _) => {
                eprintln!("{}", String::from_utf8_lossy(&output.stderr));
                format!("error: {error}\n")
            }
            (_, Some(listing)) => listing,
            _ => format!("ended: {}", String::from_utf8_lossy(&output.stderr)),
        };
        Build {
            events: take("events").unwrap_or_default().trim().to_owned(),
            result,
        }
    }
}

/// The layers of an image go to `/job/layer-N`, counted from 0.
fn apply() -> cnb_dockerfile::Result<()> {
    let setting = |name| env::var(name).ok();
    let options = Options {
        purpose: setting("FOR_IMAGE").map_or(Purpose::Root, |_| Purpose::Image),
        cache: "/job/cache".into(),
        ttl: Duration::from_hours(1),
        left_out: vec!["/base/dir/left-out".into()],
    };
    let base = Digest::of(setting("BASE").unwrap_or_default().as_bytes());
    let mut executor = Executor::new(&base, options)?;
    let arguments = [
        ("given", setting("GIVEN")),
        ("HTTP_PROXY", setting("PROXY")),
    ];
    let arguments = arguments.map(|(name, value)| Some((name.to_owned(), value?)));
    let arguments: Vec<_> = arguments.into_iter().flatten().collect();
    let path = Path::new("/job/Dockerfile");
    let dockerfile = Dockerfile::parse(&fs::read(path)?)?;
    let plan = Plan::new(&dockerfile, &Config::parse(BASE)?, &arguments)?;
    let context = Context::open(Path::new("/job/context"), path)?;
    plan.steps.iter().try_for_each(|it| context.check(it))?;
    let mut events = String::new();
    let mut note = |word: &str| {
        let _ = write!(events, "{word} ");
        fs::write("/job/events", &events).unwrap();
    };
    for (number, step) in plan.steps.iter().enumerate() {
        let outcome = executor.apply(step, &context, &mut |event| match event {
            Event::Started => note("ran"),
            Event::Damaged => note("damaged"),
            Event::NotStored(_) => note("unstored"),
            // Whether it happens depends on the machine, unless the test chooses the file system.
            Event::Hashing => drop(setting("ON_TMPFS").map(|_| note("hashing"))),
        })?;
        if outcome.is_cached {
            note("cached");
        }
        if let Some(layer) = outcome.layer.filter(|_| setting("FOR_IMAGE").is_some()) {
            let mut bytes = Vec::new();
            layer.open()?.read_to_end(&mut bytes)?;
            assert_eq!(Digest::of(&bytes), layer.digest);
            fs::write(format!("/job/layer-{number}"), bytes)?;
        }
    }
    Ok(())
}
