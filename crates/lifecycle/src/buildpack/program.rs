//! `bin/detect`, `bin/build` and `bin/generate`: how each is called, and why one did not start or
//! end well.

use std::ffi::{CString, OsStr};
use std::fs::{self, File};
use std::io::{self, ErrorKind, PipeReader, Read};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use cnb_spec::error::os_message;
use cnb_spec::spelling;
use nix::libc;
use nix::sys::signal::Signal;
use nix::unistd::{AccessFlags, Pid, access};

use super::env::Env;
use super::installed::Buildpack;
use super::target::RunTarget;
use crate::error::{Context, Error, Result};
use crate::inputs::Inputs;
use crate::system::sys;

pub(crate) const DETECT: &str = "detect";
pub(crate) const BUILD: &str = "build";
pub(crate) const GENERATE: &str = "generate";

/// Linux's `MAX_ARG_STRLEN`, with pages of 4 KiB.
const LONGEST_VARIABLE: usize = 128 << 10;

pub(crate) struct Program {
    path: PathBuf,
    args: Vec<PathBuf>,
    env: Env,
    folder: PathBuf,
}

impl Program {
    /// `paths` are its arguments, each with the variable that also holds it.
    pub(crate) fn new(
        inputs: &Inputs,
        target: &RunTarget,
        buildpack: &Buildpack,
        name: &str,
        paths: &[(&str, &Path)],
        mut env: Env,
    ) -> Self {
        let root_variable = if buildpack.is_extension {
            "CNB_EXTENSION_DIR"
        } else {
            "CNB_BUILDPACK_DIR"
        };
        env.set(root_variable, &buildpack.root);
        let generates = name == GENERATE;
        if generates || buildpack.api.gets_paths_as_variables() {
            for (variable, path) in paths {
                env.set(variable, path);
            }
        }
        if buildpack.api.has_targets() {
            target.describe_in(&mut env);
        }
        if buildpack.api.has_exec_env() && !inputs.exec_env.is_empty() && !generates {
            env.set("CNB_EXEC_ENV", &inputs.exec_env);
        }
        Self {
            path: buildpack.root.join("bin").join(name),
            args: paths.iter().map(|(_, path)| path.to_path_buf()).collect(),
            env,
            folder: inputs.app_dir.clone(),
        }
    }

    /// Its input is empty, and both of its outputs go to the one pipe.
    pub(super) fn start(&self) -> Result<(Pid, PipeReader)> {
        let variable = |(name, entry): (&[u8], Vec<u8>)| {
            CString::new(entry).map_err(|_| {
                let name = name.escape_ascii();
                Error::new("exec: environment variable contains NUL").hint(format_args!(
                    "a file that sets {name} holds a zero byte; is it UTF-16?"
                ))
            })
        };
        let env: Vec<_> = self.env.entries().map(variable).collect::<Result<_>>()?;
        let null = Path::new("/dev/null");
        let input = File::open(null).at(null)?;
        let (reader, writer) = io::pipe()?;
        let spawn = || {
            let text = |path: &PathBuf| CString::new(path.as_os_str().as_bytes());
            let args = [&self.path].into_iter().chain(&self.args).map(text);
            let args: Vec<_> = args.collect::<Result<_, _>>()?;
            let streams = [input.as_fd(), writer.as_fd(), writer.as_fd()];
            sys::spawn(
                &text(&self.path)?,
                &args,
                &env,
                &text(&self.folder)?,
                streams,
            )
        };
        Ok((spawn().map_err(|cause| self.not_started(&cause))?, reader))
    }

    fn not_started(&self, cause: &io::Error) -> Error {
        let (path, folder) = (self.path.display(), self.folder.display());
        if let Err(cause) = fs::metadata(self.folder.join(".")) {
            return Error::new(format_args!("chdir {folder}: {}", os_message(&cause)))
                .hint("buildpacks run in the app directory, which -app or CNB_APP_DIR names");
        }
        let mut error = Error::new(format_args!("fork/exec {path}: {}", os_message(cause)));
        error
            .hints
            .extend(self.first_line_fault().or_else(|| self.obstacle(cause)));
        error
    }

    fn first_line(&self) -> Vec<u8> {
        let mut head = Vec::new();
        let _ = File::open(&self.path).and_then(|file| file.take(256).read_to_end(&mut head));
        head.truncate(head.iter().take_while(|&&byte| byte != b'\n').count());
        head
    }

    fn first_line_fault(&self) -> Option<String> {
        let (path, line) = (self.path.display(), self.first_line());
        if line.starts_with(b"\xef\xbb\xbf#!") {
            return Some(format!(
                "{path} starts with a byte-order mark; save it without one"
            ));
        }
        if line.starts_with(b"\xff\xfe#\0") || line.starts_with(b"\xfe\xff\0#") {
            return Some(format!("{path} is in UTF-16; save it as UTF-8"));
        }
        let line = String::from_utf8_lossy(line.strip_prefix(b"#!")?);
        if line.contains('\r') {
            let ends = if line.trim_end().contains('\r') {
                "CR"
            } else {
                "CRLF"
            };
            return Some(format!("{path} has {ends} line ends; save it with LF"));
        }
        let name = line.chars().find_map(spelling::lookalike)?;
        Some(format!("the #! line of {path} holds {name}; type it again"))
    }

    fn obstacle(&self, cause: &io::Error) -> Option<String> {
        let (path, line) = (self.path.display(), self.first_line());
        let interpreter = line.strip_prefix(b"#!").and_then(|rest| {
            let word = rest.trim_ascii().split(u8::is_ascii_whitespace).next()?;
            Some(OsStr::from_bytes(word).display())
        });
        Some(match (cause.kind(), interpreter) {
            (ErrorKind::ArgumentListTooLong, _) => {
                let (name, entry) = self.env.entries().max_by_key(|(_, entry)| entry.len())?;
                let (name, size) = (name.escape_ascii(), entry.len());
                format!(
                    "the environment is too large: {name} takes {size} bytes, \
                     and Linux allows one variable {LONGEST_VARIABLE}"
                )
            }
            (ErrorKind::NotFound, _) if !self.path.exists() => format!("{path} is missing"),
            (ErrorKind::PermissionDenied, _) if access(&self.path, AccessFlags::X_OK).is_err() => {
                format!("{path} is not executable; give it mode 755, on a mount without noexec")
            }
            (_, Some(interpreter)) => {
                format!("{path} needs {interpreter}, which the build image lacks or cannot run")
            }
            (ErrorKind::NotFound, None) => {
                format!("{path} needs a dynamic loader that the build image lacks")
            }
            _ if cause.raw_os_error() != Some(libc::ENOEXEC) => return None,
            _ if line.starts_with(b"\x7fELF") => format!("{path} was built for another CPU"),
            _ => format!("{path} is no program; a script starts with a #! line"),
        })
    }

    /// What can be said of a failure besides its status.
    pub(crate) fn explain(&self, status: ExitStatus) -> Option<String> {
        let path = self.path.display();
        match (status.signal(), status.code()) {
            (Some(libc::SIGKILL), _) => {
                Some(format!("{path} was killed, most often for want of memory"))
            }
            (_, Some(137)) => Some(format!(
                "a child of {path} was killed, most often for want of memory"
            )),
            _ => self.first_line_fault(),
        }
    }
}

/// As Go words it.
pub(crate) fn describe(status: ExitStatus) -> String {
    let Some(number) = status.signal() else {
        return format!("exit status {}", status.code().unwrap_or(-1));
    };
    let name = match Signal::try_from(number) {
        Ok(Signal::SIGHUP) => "hangup",
        Ok(Signal::SIGINT) => "interrupt",
        Ok(Signal::SIGQUIT) => "quit",
        Ok(Signal::SIGILL) => "illegal instruction",
        Ok(Signal::SIGABRT) => "aborted",
        Ok(Signal::SIGBUS) => "bus error",
        Ok(Signal::SIGKILL) => "killed",
        Ok(Signal::SIGSEGV) => "segmentation fault",
        Ok(Signal::SIGPIPE) => "broken pipe",
        Ok(Signal::SIGTERM) => "terminated",
        Ok(other) => other.as_str(),
        Err(_) => &format!("signal {number}"),
    };
    let core = if status.core_dumped() {
        " (core dumped)"
    } else {
        ""
    };
    format!("signal: {name}{core}")
}
