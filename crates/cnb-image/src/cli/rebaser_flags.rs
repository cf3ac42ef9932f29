//! The rebaser's inputs, read as Go's `flag` package and the lifecycle read them.

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use crate::format::api::Api;

pub(super) const USAGE: &str = "usage: rebaser [-daemon] [-force] [-gid GID] \
    [-insecure-registry HOST]... [-log-level LEVEL] [-no-color] [-previous-image IMAGE] \
    [-report FILE] [-run-image IMAGE] [-uid UID] [-version] IMAGE...";

/// An empty string is an input that was not given.
pub(super) struct Inputs {
    pub(super) daemon: bool,
    pub(super) force: bool,
    pub(super) uid: Option<u32>,
    pub(super) gid: Option<u32>,
    pub(super) insecure_registries: Vec<String>,
    pub(super) log_level: String,
    pub(super) previous_image: String,
    pub(super) run_image: String,
    /// `-image`, the deprecated name of `-run-image`.
    pub(super) old_run_image: String,
    pub(super) report: PathBuf,
    pub(super) images: Vec<String>,
}

pub(super) enum Request {
    Rebase(Box<Inputs>),
    Help,
    Version,
}

pub(super) fn variable(name: &str) -> String {
    let value = env::var_os(name).unwrap_or_default();
    value.to_string_lossy().into_owned()
}

fn path_variable(name: &str) -> Option<PathBuf> {
    env::var_os(name)
        .filter(|it| !it.is_empty())
        .map(Into::into)
}

fn boolean(text: &str) -> Option<bool> {
    match text {
        "1" | "t" | "T" | "true" | "TRUE" | "True" => Some(true),
        "0" | "f" | "F" | "false" | "FALSE" | "False" => Some(false),
        _ => None,
    }
}

impl Inputs {
    fn from_environment() -> Self {
        let layers = path_variable("CNB_LAYERS_DIR").unwrap_or_else(|| "/layers".into());
        let insecure = variable("CNB_INSECURE_REGISTRIES");
        Self {
            daemon: boolean(&variable("CNB_USE_DAEMON")).unwrap_or_default(),
            force: boolean(&variable("CNB_FORCE_REBASE")).unwrap_or_default(),
            uid: variable("CNB_USER_ID").parse().ok(),
            gid: variable("CNB_GROUP_ID").parse().ok(),
            insecure_registries: insecure.split(',').map(str::to_owned).collect(),
            log_level: variable("CNB_LOG_LEVEL"),
            previous_image: variable("CNB_PREVIOUS_IMAGE"),
            run_image: variable("CNB_RUN_IMAGE"),
            old_run_image: String::new(),
            report: path_variable("CNB_REPORT_PATH").unwrap_or_else(|| layers.join("report.toml")),
            images: Vec::new(),
        }
    }
}

/// Flags take one dash or two, and end at the first other word. The error is a usage message.
pub(super) fn parse(words: &[OsString], api: Api) -> Result<Request, String> {
    let mut inputs = Inputs::from_environment();
    let mut version = false;
    let mut words = words.iter().map(|word| word.as_bytes()).peekable();
    while let Some(word) = words.next_if(|word| word.len() > 1 && word.starts_with(b"-")) {
        if word == b"--" {
            break;
        }
        let flag = word.strip_prefix(b"--").unwrap_or(&word[1..]);
        let mut parts = flag.splitn(2, |byte| *byte == b'=');
        let name = String::from_utf8_lossy(parts.next().unwrap_or_default());
        let attached = parts.next();
        let invalid = || format!("invalid value for flag -{name}");
        let switch = || boolean(&text(attached.unwrap_or(b"true"))).ok_or_else(invalid);
        let mut value = || {
            let value = attached.or_else(|| words.next());
            value.ok_or_else(|| format!("flag needs an argument: -{name}"))
        };
        match &*name {
            "h" | "help" => return Ok(Request::Help),
            "version" => version = switch()?,
            "no-color" => _ = switch()?,
            "daemon" => inputs.daemon = switch()?,
            "force" if api.has_targets() => inputs.force = switch()?,
            "uid" => inputs.uid = Some(text(value()?).parse().map_err(|_| invalid())?),
            "gid" => inputs.gid = Some(text(value()?).parse().map_err(|_| invalid())?),
            "log-level" => inputs.log_level = text(value()?),
            "report" => inputs.report = OsStr::from_bytes(value()?).into(),
            "run-image" => inputs.run_image = text(value()?),
            "image" => inputs.old_run_image = text(value()?),
            "previous-image" if api.rebaser_takes_previous_image() => {
                inputs.previous_image = text(value()?);
            }
            "insecure-registry" if api.rebaser_takes_insecure_registries() => {
                inputs.insecure_registries.push(text(value()?));
            }
            _ => return Err(format!("flag provided but not defined: -{name}")),
        }
    }
    inputs.images = words.map(text).collect();
    Ok(if version {
        Request::Version
    } else {
        Request::Rebase(Box::new(inputs))
    })
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}
