//! A failure: Go's text, Go's exit code, and hints of our own.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use cnb_spec::api::PlatformApi;
use cnb_spec::error::os_message;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Code {
    Failed,
    /// A flag that does not parse.
    Usage,
    InvalidArgs,
    PlatformApi,
    BuildpackApi,
    NoGroupPassed,
    NoGroupPassedWithErrors,
    Detect,
    Analyze,
    Restore,
    BuildpackFailed,
    Build,
    Export,
    Rebase,
    ExtensionFailed,
    Generate,
    Extend,
}

impl Code {
    pub(crate) fn number(self, api: Option<PlatformApi>) -> u8 {
        let (now, before): (u8, u16) = match self {
            Self::Failed => (1, 1),
            Self::Usage => (2, 2),
            Self::InvalidArgs => (3, 3),
            Self::PlatformApi => (11, 11),
            Self::BuildpackApi => (12, 12),
            Self::NoGroupPassed => (20, 100),
            Self::NoGroupPassedWithErrors => (21, 101),
            Self::Detect => (22, 102),
            Self::Analyze => (32, 202),
            Self::Restore => (42, 302),
            Self::BuildpackFailed => (51, 401),
            Self::Build => (52, 402),
            Self::Export => (62, 502),
            Self::Rebase => (72, 602),
            Self::ExtensionFailed => (91, 91),
            Self::Generate => (92, 92),
            Self::Extend => (102, 102),
        };
        match api {
            // The kernel keeps only the low byte of the old codes.
            Some(api) if !api.has_two_digit_exit_codes() => before.to_le_bytes()[0],
            _ => now,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Error {
    message: String,
    pub(crate) hints: Vec<String>,
    /// Set by `failed_to`. Without one, the exit code is 1.
    pub(crate) code: Option<Code>,
}

impl Error {
    pub(crate) fn new(message: impl Display) -> Self {
        Self {
            message: message.to_string(),
            hints: Vec::new(),
            code: None,
        }
    }

    pub(crate) fn hint(mut self, hint: impl Display) -> Self {
        self.hints.push(hint.to_string());
        self
    }

    /// `what: message`.
    pub(crate) fn context(mut self, what: impl Display) -> Self {
        self.message = format!("{what}: {}", self.message);
        self
    }

    /// `failed to action: message`, with an exit code.
    pub(crate) fn failed_to(self, action: impl Display, code: Code) -> Self {
        self.context(format_args!("failed to {action}")).code(code)
    }

    /// An error that has an exit code already keeps it, and its words.
    pub(crate) fn or_failed_to(self, action: impl Display, code: Code) -> Self {
        match self.code {
            Some(_) => self,
            None => self.failed_to(action, code),
        }
    }

    pub(crate) fn code(mut self, code: Code) -> Self {
        self.code = Some(code);
        self
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// An error of ours that travelled through a `Read` or a `Write` comes back as it was.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let error = match error.downcast::<Self>() {
            Ok(ours) => return ours,
            Err(error) => error,
        };
        match error.downcast::<cnb_oci::Error>() {
            Ok(of_an_image) => of_an_image.into(),
            Err(error) => Self::new(os_message(&error)).with_hint_for(&error),
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

impl From<nix::Error> for Error {
    fn from(error: nix::Error) -> Self {
        io::Error::from(error).into()
    }
}

impl From<cnb_spec::Error> for Error {
    fn from(error: cnb_spec::Error) -> Self {
        let ours = Self::new(&error);
        match (error.io_error(), error.cure(), error.path()) {
            (Some(cause), ..) => ours.with_hint_for(cause),
            (_, Some(cure), _) => ours.hint(cure),
            (.., Some(path)) => ours.hint(format_args!(
                "correct {}, or the program that writes it",
                path.display()
            )),
            _ => ours,
        }
    }
}

impl From<cnb_oci::Error> for Error {
    fn from(error: cnb_oci::Error) -> Self {
        let ours = Self::new(&error);
        let mut cause = &error;
        while let cnb_oci::Error::In { source, .. } = cause {
            cause = source;
        }
        match cause {
            cnb_oci::Error::Io { source, .. } => ours.with_hint_for(source),
            cnb_oci::Error::Login { registry, .. } => ours.hint(format_args!(
                "a login for {registry} is sought in CNB_REGISTRY_AUTH, then in Docker's config.json \
                 (under DOCKER_CONFIG or ~/.docker), then in Podman's auth.json, and for a \
                 cloud's registry in that cloud's credentials"
            )),
            cnb_oci::Error::Unreachable { .. } => ours.hint(
                "check the registry's name and port, and HTTPS_PROXY; \
                 one without TLS must be in CNB_INSECURE_REGISTRIES",
            ),
            _ => ours,
        }
    }
}

impl Error {
    fn with_hint_for(self, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::PermissionDenied => self.hint(format_args!(
                "the lifecycle is running as {}:{}, which must have access; \
                 -uid and -gid, or CNB_USER_ID and CNB_GROUP_ID, choose the user",
                nix::unistd::geteuid(),
                nix::unistd::getegid()
            )),
            io::ErrorKind::ReadOnlyFilesystem => {
                self.hint("mount a volume that can be written there, or name another path")
            }
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                self.hint("free some space there; TMPDIR chooses where new layers wait")
            }
            _ => self,
        }
    }
}

/// The methods of [`Error`], on a result.
pub(crate) trait Context<T>: Sized {
    fn context(self, what: impl Display) -> Result<T>;
    fn failed_to(self, action: impl Display, code: Code) -> Result<T>;

    fn at(self, path: &Path) -> Result<T> {
        self.context(path.display())
    }
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn context(self, what: impl Display) -> Result<T> {
        self.map_err(|error| error.into().context(what))
    }

    fn failed_to(self, action: impl Display, code: Code) -> Result<T> {
        self.map_err(|error| error.into().failed_to(action, code))
    }
}
