//! A creator that starts as root, and a buildpack that waits for the test.

use std::fs::{self, File};
use std::process::Child;
use std::thread::sleep;
use std::time::Duration;

use crate::support::world::World;

/// It tells all that it can learn of the creator, the broker and the test's secrets.
const BUILD: &str = r#"#!/bin/sh
exec 2>/dev/null
{
  id -u; env; cat ../token ../.aws/credentials
  for pid in $PPID $(cat /proc/$PPID/task/*/children); do cat /proc/$pid/environ /proc/$pid/cmdline; done
  ls -l /proc/$$/fd
} >"$1/seen"
mv "$1/seen" seen
while [ -e ../wait ]; do sleep 0.05; done
"#;

pub(crate) struct Build<'a> {
    world: &'a World,
    creator: Child,
}

impl<'a> Build<'a> {
    /// Builds `HOST/team/app` on `HOST/team/base:run`.
    pub(crate) fn start(world: &'a World, variables: &str, host: &str) -> Self {
        let descriptor =
            "api = '0.10'\n[buildpack]\nid = 'b'\nversion = '1'\n[[stacks]]\nid = '*'\n";
        world.write("buildpacks/b/1/buildpack.toml", descriptor);
        world.write("buildpacks/b/1/bin/detect", "#!/bin/sh\n");
        world.write("buildpacks/b/1/bin/build", BUILD);
        world.write(
            "order.toml",
            "[[order]]\n[[order.group]]\nid = 'b'\nversion = '1'\n",
        );
        world.write("launcher", fs::read(testkit::launcher()).unwrap());
        world.write("wait", "");
        for folder in ["app", "layers", "platform"] {
            fs::create_dir(world.path(folder)).unwrap();
            world.set_mode(folder, 0o777);
        }
        let inputs = ["app", "layers", "platform", "buildpacks", "launcher"];
        let inputs = inputs.map(|name| format!("-{name} {}", world.path(name).display()));
        let words = format!(
            "create {} -order order.toml -uid 65534 -gid 65534 -log-level debug \
             -run-image {host}/team/base:run {host}/team/app",
            inputs.join(" ")
        );
        let variables = format!("CNB_PLATFORM_API=0.14 {variables}");
        let mut command = world.command(&variables, env!("CARGO_BIN_EXE_lifecycle"), &words);
        let log = File::create(world.path("log")).unwrap();
        command.stdout(log.try_clone().unwrap()).stderr(log);
        let creator = command.spawn().unwrap();
        Self { world, creator }
    }

    /// Waits until the buildpack runs, and checks that it is not root and can learn no secret.
    #[track_caller]
    pub(crate) fn reach_buildpack(&mut self) {
        while !self.world.path("app/seen").exists() {
            assert_eq!(self.creator.try_wait().unwrap(), None, "{}", self.log());
            sleep(Duration::from_millis(20));
        }
        let seen = fs::read_to_string(self.world.path("app/seen")).unwrap();
        assert!(
            seen.starts_with("65534\n") && seen.contains("\nPATH="),
            "{seen}"
        );
        for forbidden in ["hush", "AWS_", "AZURE_", "socket:"] {
            assert!(!seen.contains(forbidden), "{seen}");
        }
    }

    /// Lets the buildpack end. Gives all that the creator printed, which holds no secret.
    #[track_caller]
    pub(crate) fn finish(mut self, succeeds: bool) -> String {
        fs::remove_file(self.world.path("wait")).unwrap();
        let (status, log) = (self.creator.wait().unwrap(), self.log());
        assert!(
            status.success() == succeeds && !log.contains("hush"),
            "{log}"
        );
        assert_eq!(self.world.registry().written.len(), usize::from(succeeds));
        log
    }

    fn log(&self) -> String {
        fs::read_to_string(self.world.path("log")).unwrap()
    }
}

impl Drop for Build<'_> {
    fn drop(&mut self) {
        let _ = self.creator.kill();
        let _ = self.creator.wait();
    }
}
