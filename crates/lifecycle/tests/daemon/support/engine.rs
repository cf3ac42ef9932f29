//! A real daemon of the caller's own, with any of the three image stores.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::sched::{CloneFlags, unshare};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::json;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Store {
    Classic,
    Containerd,
    Podman,
}

/// Makes one test for each store of each function that takes one.
#[allow(unused_macros, reason = "the benchmark has no tests")]
macro_rules! on_each_store {
    ($($test:ident),*) => {$(
        mod $test {
            use super::Store;

            #[test]
            fn classic() {
                super::$test(Store::Classic);
            }

            #[test]
            fn containerd() {
                super::$test(Store::Containerd);
            }

            #[test]
            fn podman() {
                super::$test(Store::Podman);
            }
        }
    )*};
}

pub(crate) struct Engine {
    pub(crate) store: Store,
    pub(crate) socket: PathBuf,
    /// More of `daemon.json`, for the next start.
    pub(crate) settings: serde_json::Value,
    process: Option<Child>,
    program: PathBuf,
    home: tempfile::TempDir,
}

/// Gives this thread, and all that it starts, a network with only loopback. A daemon would
/// otherwise remove the machine's `docker0`.
pub(crate) fn private_network() -> Option<()> {
    let ip = need("ip")?;
    if unshare(CloneFlags::CLONE_NEWNET).is_err() {
        testkit::skip("it needs root and namespaces");
        return None;
    }
    output(Command::new(ip).args(["link", "set", "lo", "up"]));
    Some(())
}

impl Engine {
    /// Call [`private_network`] first.
    pub(crate) fn start(store: Store, socket: &Path) -> Option<Self> {
        need("docker")?;
        let program = need(match store {
            Store::Classic => "dockerd",
            Store::Containerd => "dockerd-with-containerd",
            Store::Podman => "podman",
        })?;
        let mut engine = Self {
            store,
            socket: socket.to_owned(),
            settings: json!({}),
            process: None,
            program,
            home: tempfile::tempdir().unwrap(),
        };
        engine.resume();
        Some(engine)
    }

    pub(crate) fn host(&self) -> String {
        format!("unix://{}", self.socket.display())
    }

    pub(crate) fn resume(&mut self) {
        // Its mounts end with its namespace, so its folder can be removed afterwards. With a `/run`
        // of its own it starts a containerd of its own, even on a machine that has one running.
        let script = r#"mount -t tmpfs tmpfs /run; mount -t tmpfs tmpfs /var/lib; exec "$@""#;
        let mut command = Command::new("setpriv");
        command.args(["--pdeathsig", "TERM", "unshare", "--mount"]);
        command.args(["sh", "-ec", script, "sh"]).arg(&self.program);
        match self.store {
            Store::Podman => self.set_up_podman(&mut command),
            Store::Classic | Store::Containerd => self.set_up_docker(&mut command),
        }
        let log_path = self.home.path().join("log");
        let log = File::create(&log_path).unwrap();
        command.stdin(Stdio::null()).current_dir(&self.home);
        command.stdout(log.try_clone().unwrap()).stderr(log);
        let process = self.process.insert(command.spawn().unwrap());
        wait_for(|| {
            let log = fs::read_to_string(&log_path).unwrap();
            assert!(process.try_wait().unwrap().is_none(), "{log}");
            let mut reply = String::new();
            let _ = UnixStream::connect(&self.socket).and_then(|mut stream| {
                stream.write_all(b"GET /_ping HTTP/1.0\r\n\r\n")?;
                stream.read_to_string(&mut reply)
            });
            reply.ends_with("OK")
        });
    }

    fn set_up_docker(&self, command: &mut Command) {
        let path = |name| self.home.path().join(name);
        let mut settings = json!({
            "hosts": [self.host()],
            "data-root": path("data"),
            "exec-root": path("exec"),
            "pidfile": path("pid"),
            "features": {"containerd-snapshotter": self.store == Store::Containerd},
            "bridge": "none",
            "iptables": false,
            "ip-forward": false,
            "ip-masq": false,
        });
        for (name, value) in self.settings.as_object().unwrap() {
            settings[name] = value.clone();
        }
        fs::write(path("daemon.json"), settings.to_string()).unwrap();
        command.args(["--config-file", "daemon.json"]);
    }

    fn set_up_podman(&self, command: &mut Command) {
        let path = |name| self.home.path().join(name);
        let engine = "[engine]\nruntime = 'runc'\ncgroup_manager = 'cgroupfs'\nevents_logger = 'file'\n\
                      lock_type = 'file'\n[containers]\ndefault_ulimits = ['nofile=1024:1024', 'nproc=1024:1024']\n";
        let registries = "[[registry]]\nlocation = 'localhost:5000'\ninsecure = true\n";
        for (variable, name, text) in [
            ("CONTAINERS_CONF", "containers.conf", engine),
            ("CONTAINERS_REGISTRIES_CONF", "registries.conf", registries),
        ] {
            fs::write(path(name), text).unwrap();
            command.env(variable, path(name));
        }
        for (flag, name) in [
            ("--root", "data"),
            ("--runroot", "run"),
            ("--tmpdir", "tmp"),
        ] {
            command.arg(flag).arg(path(name));
        }
        command.args(["system", "service", "--time", "0", &self.host()]);
    }

    pub(crate) fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = kill(Pid::from_raw(process.id().cast_signed()), Signal::SIGTERM);
            let _ = process.wait();
        }
    }

    /// The `docker` command, with `words` split at spaces.
    pub(crate) fn command(&self, words: &str) -> Command {
        let mut command = Command::new("docker");
        command.args(words.split_whitespace()).env_clear();
        command.env("PATH", std::env::var_os("PATH").unwrap_or_default());
        command.env("DOCKER_HOST", self.host());
        command.env("DOCKER_CONFIG", self.home.path().join("client"));
        command
    }

    #[track_caller]
    pub(crate) fn docker(&self, words: &str) -> String {
        output(&mut self.command(words))
    }

    #[track_caller]
    pub(crate) fn id(&self, name: &str) -> String {
        let id = self.docker(&format!("image inspect -f {{{{.Id}}}} {name}"));
        id.trim().to_owned()
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.stop();
    }
}

pub(crate) fn need(name: &str) -> Option<PathBuf> {
    testkit::find_tool(name).or_else(|| {
        testkit::skip(&format!("there is no {name}; .ci/install provides it"));
        None
    })
}

/// What a command that must succeed prints.
#[track_caller]
pub(crate) fn output(command: &mut Command) -> String {
    let done = command.stdin(Stdio::null()).output().unwrap();
    let errors = String::from_utf8_lossy(&done.stderr);
    assert!(done.status.success(), "{command:?}: {errors}");
    String::from_utf8_lossy(&done.stdout).into_owned()
}

#[track_caller]
pub(crate) fn wait_for(mut event: impl FnMut() -> bool) {
    let started = Instant::now();
    while !event() {
        assert!(started.elapsed().as_secs() < 180, "it never happened");
        std::thread::sleep(Duration::from_millis(30));
    }
}
