//! The launcher on a real terminal: colour, and init mode under an interactive shell.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use nix::fcntl::OFlag;
use nix::pty::{grantpt, posix_openpt, ptsname_r, unlockpt};
use tempfile::TempDir;

/// Only so that a hang ends the test.
const GIVE_UP: Duration = Duration::from_mins(1);

struct Terminal {
    keyboard: File,
    output: Receiver<Vec<u8>>,
    screen: String,
    session: Child,
    _layers: TempDir,
}

impl Terminal {
    /// Starts the launcher as the leader of a new session that owns the terminal.
    fn start(variables: &[(&str, &str)], words: &[&str]) -> Option<Self> {
        let launcher = testkit::launcher();
        let flags = OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC;
        let tools = testkit::find_tool("setsid").zip(testkit::find_tool("bash"));
        let (Some((setsid, _)), Ok(master)) = (tools, posix_openpt(flags)) else {
            testkit::skip("needs setsid, bash and a pseudo-terminal");
            return None;
        };
        grantpt(&master)
            .and_then(|()| unlockpt(&master))
            .expect("a terminal");
        let name = ptsname_r(&master).expect("the terminal's name");
        let open = || {
            File::options()
                .read(true)
                .write(true)
                .open(&name)
                .expect("the terminal")
        };

        let layers = TempDir::new().expect("a folder");
        fs::create_dir(layers.path().join("config")).expect("a folder");
        fs::write(layers.path().join("config/metadata.toml"), "").expect("metadata");
        // As a shell's background job, the tests would pass an ignored SIGINT on.
        let session = Command::new(setsid)
            .args(["--ctty", "env", "--default-signal"])
            .args(std::env::var_os("EMULATOR").filter(|path| !path.is_empty()))
            .arg(launcher)
            .args(words)
            .env_clear()
            .envs([
                ("PATH", "/usr/bin:/bin"),
                ("CNB_PLATFORM_API", "0.15"),
                ("TERM", "dumb"),
            ])
            .envs(["CNB_LAYERS_DIR", "CNB_APP_DIR", "HOME"].map(|name| (name, layers.path())))
            .envs(variables.iter().copied())
            .stdin(open())
            .stdout(open())
            .stderr(open())
            .spawn()
            .expect("setsid starts");

        let keyboard = File::from(std::os::fd::OwnedFd::from(master));
        let mut reader = keyboard.try_clone().expect("a second descriptor");
        let (sender, output) = mpsc::channel();
        thread::spawn(move || {
            let mut buffer = [0; 1024];
            while let Ok(count @ 1..) = reader.read(&mut buffer) {
                let _ = sender.send(buffer[..count].to_vec());
            }
        });
        Some(Self {
            keyboard,
            output,
            screen: String::new(),
            session,
            _layers: layers,
        })
    }

    fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).expect("typing");
    }

    /// Waits for `text`, and returns all that came since the last wait, up to its end.
    fn see(&mut self, text: &str) -> String {
        loop {
            if let Some(at) = self.screen.find(text) {
                return self.screen.drain(..at + text.len()).collect();
            }
            match self.output.recv_timeout(GIVE_UP) {
                Ok(bytes) => self.screen += &String::from_utf8_lossy(&bytes),
                Err(error) => panic!("no {text:?} in {:?}: {error}", self.screen),
            }
        }
    }

    fn exit_code(&mut self) -> i32 {
        let status = self.session.wait().expect("the launcher ends");
        assert_eq!(status.signal(), None, "the launcher itself was killed");
        status.code().unwrap_or_default()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.session.kill();
        let _ = self.session.wait();
    }
}

const INIT: [(&str, &str); 2] = [("CNB_INIT", "true"), ("PS1", "ready> ")];
/// Typed, this does not hold the word that it prints.
const SLEEPER: &str = "sh -c 'echo as\"\"leep; exec sleep 600'\n";

#[test]
fn under_init_an_interactive_shell_has_job_control_and_survives_ctrl_c() {
    let Some(mut terminal) = Terminal::start(&INIT, &["--", "bash", "--norc"]) else {
        return;
    };
    assert!(!terminal.see("ready> ").contains("no job control"));
    terminal.press(SLEEPER);
    terminal.see("asleep");
    terminal.press("\x03");
    terminal.see("ready> ");
    terminal.press("echo status=$?\n");
    terminal.see("status=130");

    terminal.press(SLEEPER);
    terminal.see("asleep");
    terminal.press("\x1a");
    terminal.see("Stopped");
    terminal.press("kill -9 %1; wait %1; exit 5\nexit 5\n");
    assert_eq!(terminal.exit_code(), 5);
}

#[test]
fn under_init_ctrl_c_ends_a_plain_app_and_ctrl_z_does_not_freeze_it() {
    let script = "echo started; read line; echo \"got $line\"; exec sleep 600";
    let Some(mut terminal) = Terminal::start(&INIT, &["--", "sh", "-c", script]) else {
        return;
    };
    terminal.see("started");
    terminal.press("\x1a");
    terminal.see("^Z");
    terminal.press("text\n");
    terminal.see("got text");
    terminal.press("\x03");
    assert_eq!(terminal.exit_code(), 130);
}

#[test]
fn errors_are_coloured_on_a_terminal_unless_a_variable_forbids_it() {
    for (variable, coloured) in [
        (("CNB_NO_COLOR", "false"), true),
        (("CNB_NO_COLOR", "true"), false),
        (("NO_COLOR", "1"), false),
    ] {
        let Some(mut terminal) = Terminal::start(&[variable], &[]) else {
            return;
        };
        let line = terminal.see("a command is required");
        assert_eq!(line.contains('\x1b'), coloured, "{variable:?}: {line:?}");
        assert_eq!(terminal.exit_code(), 82);
    }
}
