//! A builder's file system, in which phases start as root as they do under a platform.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, chown, symlink};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

/// `kept` is made once and then only claimed, so a rebuild has none of its files.
const BUILD: &str = r#"#!/bin/sh -e
[ -e "$1/kept.toml" ] || { mkdir "$1/kept"; echo kept-layer >"$1/kept/file"; }
printf '[types]\nlaunch = true\n[metadata]\nmade = true\n' >"$1/kept.toml"
[ -e "$1/kept.sbom.cdx.json" ] || [ ! -d "$1/kept" ] || echo '{}' >"$1/kept.sbom.cdx.json"
cat >"$1/launch.toml" <<TOML
[[processes]]
type = "web"
default = true
command = ["cat", "/base.txt", "$1/kept/file", "/workspace/app.txt"]
TOML
[ ! -e /tmp/during-build ] || . /tmp/during-build
"#;
const BUILDPACK: &str = "api = '0.10'\n[buildpack]\nid = 'example'\nversion = '1'\n\
                         sbom-formats = ['application/vnd.cyclonedx+json']\n[[stacks]]\nid = '*'\n";
const ORDER: &str = "[[order]]\n[[order.group]]\nid = 'example'\nversion = '1'\n";
const ENTER: &str = r#"for folder in usr dev proc; do mount --rbind /$folder $folder; done
mount --bind "$0" cnb/lifecycle/lifecycle
exec /usr/sbin/chroot . "$@""#;
const AS_USER: &str = "setpriv --reuid 1000 --regid 1000 --clear-groups";
const USER: u32 = 1000;

pub(crate) struct Builder {
    root: tempfile::TempDir,
    pub(crate) lifecycle: PathBuf,
    pub(crate) variables: Vec<(&'static str, String)>,
}

pub(crate) struct Running {
    pub(crate) process: Child,
    log: PathBuf,
}

impl Builder {
    pub(crate) fn new() -> Self {
        let built = env!("CARGO_BIN_EXE_lifecycle");
        let builder = Self {
            root: tempfile::tempdir().unwrap(),
            lifecycle: std::env::var_os("LIFECYCLE").unwrap_or(built.into()).into(),
            variables: Vec::new(),
        };
        builder.set_mode("", 0o755);
        for folder in [
            "usr",
            "dev",
            "proc",
            "run",
            "platform",
            "cache",
            "launch-cache",
        ] {
            fs::create_dir(builder.path(folder)).unwrap();
        }
        for folder in ["bin", "lib", "lib64"] {
            symlink(format!("usr/{folder}"), builder.path(folder)).unwrap();
        }
        for (name, text) in [
            ("etc/hosts", "127.0.0.1 localhost\n"),
            ("etc/passwd", "cnb:x:1000:1000::/tmp:/bin/sh\n"),
            ("cnb/order.toml", ORDER),
            ("cnb/buildpacks/example/1/buildpack.toml", BUILDPACK),
            ("cnb/buildpacks/example/1/bin/detect", "#!/bin/sh\n"),
            ("cnb/buildpacks/example/1/bin/build", BUILD),
            ("cnb/lifecycle/lifecycle", ""),
        ] {
            builder.write(name, text);
        }
        fs::copy(testkit::launcher(), builder.path("cnb/lifecycle/launcher")).unwrap();
        for phase in "analyzer detector restorer builder exporter creator rebaser".split(' ') {
            symlink("lifecycle", builder.path("cnb/lifecycle").join(phase)).unwrap();
        }
        builder.new_build("");
        builder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self.set_mode(name, 0o755);
    }

    pub(crate) fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }

    /// Makes a folder empty and the user's.
    pub(crate) fn clear(&self, name: &str) {
        let _ = fs::remove_dir_all(self.path(name));
        fs::create_dir(self.path(name)).unwrap();
        chown(self.path(name), Some(USER), Some(USER)).unwrap();
    }

    /// Only the caches last from one build to the next.
    pub(crate) fn new_build(&self, app: &str) {
        for folder in ["layers", "workspace", "tmp"] {
            self.clear(folder);
        }
        self.write("workspace/app.txt", format!("{app}\n"));
    }

    /// `words` is a phase and its arguments. After `user:` it does not start as root.
    pub(crate) fn start(&self, words: &str) -> Running {
        let words = match words.strip_prefix("user: ") {
            Some(words) => format!("{AS_USER} /cnb/lifecycle/{words}"),
            None => format!("/cnb/lifecycle/{words}"),
        };
        let mut command = Command::new("unshare");
        command.args(["--mount", "sh", "-ec", ENTER]);
        command.arg(&self.lifecycle).current_dir(&self.root);
        command.args(words.split_whitespace());
        command.env_clear().envs([
            ("PATH", "/usr/bin:/usr/sbin"),
            ("CNB_PLATFORM_API", "0.14"),
            ("CNB_USER_ID", "1000"),
            ("CNB_GROUP_ID", "1000"),
            ("CNB_NO_COLOR", "true"),
            ("DOCKER_HOST", "unix:///run/docker.sock"),
        ]);
        command.envs(self.variables.clone()).stdin(Stdio::null());
        let log = self.path("log");
        let file = File::create(&log).unwrap();
        command.stdout(file.try_clone().unwrap()).stderr(file);
        let process = command.spawn().unwrap();
        Running { process, log }
    }

    #[track_caller]
    pub(crate) fn run(&self, words: &str) -> String {
        self.start(words).exits(0)
    }
}

impl Running {
    pub(crate) fn log(&self) -> String {
        read(&self.log)
    }

    /// Gives all that it printed.
    #[track_caller]
    pub(crate) fn exits(mut self, code: i32) -> String {
        let status = self.process.wait().unwrap();
        assert_eq!(status.code(), Some(code), "{}", self.log());
        self.log()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub(crate) fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}
