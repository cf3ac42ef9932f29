//! A folder and an environment in which a program can reach only what the test has set up.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use serde_json::Value;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_cnb-image");

pub(crate) struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub(crate) fn link(&self, name: &str, target: impl AsRef<Path>) {
        std::os::unix::fs::symlink(target, self.path(name)).unwrap();
    }

    /// `words` is split at spaces, and paths in it are relative to the sandbox.
    pub(crate) fn command(&self, program: impl AsRef<OsStr>, words: &str) -> Command {
        let mut command = Command::new(program);
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::split_paths(&path).chain([self.path("bin"), "/usr/sbin".into()]);
        command
            .args(words.split_whitespace())
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env_clear()
            .env("PATH", std::env::join_paths(path).unwrap())
            .env("HOME", self.0.path())
            .env("DOCKER_CONFIG", self.path("docker"))
            .env(
                "DOCKER_HOST",
                format!("unix://{}", self.path("docker.sock").display()),
            );
        // A name that resolves beyond this machine by mistake meets a closed port.
        for variable in ["HTTPS_PROXY", "HTTP_PROXY"] {
            command.env(variable, format!("http://{}", closed_port()));
        }
        command
    }

    pub(crate) fn cnb_command(&self, words: &str) -> Command {
        self.command(PROGRAM, words)
    }

    pub(crate) fn cnb(&self, words: &str) -> Run {
        Run::of(&mut self.cnb_command(words))
    }

    pub(crate) fn run(&self, program: impl AsRef<OsStr>, words: &str) -> Run {
        Run::of(&mut self.command(program, words))
    }

    pub(crate) fn skopeo_copy(&self, words: &str) -> Option<()> {
        let flags = "--insecure-policy copy -q --src-tls-verify=false --dest-tls-verify=false";
        self.run(tool("skopeo")?, &format!("{flags} {words}")).ok();
        Some(())
    }

    /// Every file under a folder, or the one file, with its content.
    pub(crate) fn snapshot(&self, name: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let mut files = BTreeMap::new();
        let mut pending = vec![self.path(name)];
        while let Some(path) = pending.pop() {
            match fs::read_dir(&path) {
                Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
                Err(_) => files.extend(fs::read(&path).ok().map(|content| (path, content))),
            }
        }
        files
    }
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    #[track_caller]
    pub(crate) fn ok(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
        self
    }

    /// Fails with one message, which has `text` in it.
    #[track_caller]
    pub(crate) fn refused(self, text: &str) -> Self {
        assert_eq!(self.stderr.lines().count(), 1, "{self:#?}");
        self.exits(1).says(text)
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    pub(crate) fn json_lines(&self) -> Vec<Value> {
        let lines = self.stdout.lines();
        lines
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}

/// A loopback address that refuses connections, and that no other server can take: the near end
/// of a connection which this process holds open.
pub(crate) fn closed_port() -> String {
    static HELD: LazyLock<(TcpStream, TcpListener)> = LazyLock::new(|| {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        (
            TcpStream::connect(listener.local_addr().unwrap()).unwrap(),
            listener,
        )
    });
    HELD.0.local_addr().unwrap().to_string()
}

pub(crate) fn tool(name: &str) -> Option<PathBuf> {
    let found = testkit::find_tool(name);
    if found.is_none() {
        testkit::skip(&format!("{name} is not installed"));
    }
    found
}

pub(crate) fn root() -> Option<()> {
    let namespaces = Command::new("unshare")
        .args(["--mount", "--pid", "--fork", "true"])
        .output();
    let able = nix::unistd::geteuid().is_root() && namespaces.is_ok_and(|it| it.status.success());
    if !able {
        testkit::skip("it needs root and namespaces");
    }
    able.then_some(())
}

#[track_caller]
pub(crate) fn wait_until(mut ready: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_mins(2);
    while !ready() {
        assert!(Instant::now() < deadline, "it never became ready");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A child that is asked to stop, and waited for, when the test ends.
pub(crate) struct Server(pub(crate) Child);

impl Drop for Server {
    fn drop(&mut self) {
        if let Ok(None) = self.0.try_wait() {
            let pid = nix::unistd::Pid::from_raw(self.0.id().cast_signed());
            let _ = nix::sys::signal::kill(pid, nix::sys::signal::SIGTERM);
            let _ = self.0.wait();
        }
    }
}
