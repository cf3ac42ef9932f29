//! Every way a launch can fail, as values. `report` turns them into text and an exit code.

use alloc::boxed::Box;

use crate::api::Refusal;
use crate::bytes::Bytes;
use crate::sys::Errno;
use crate::sys::process::Fate;
use crate::toml::Mistake;

pub(crate) type Result<T> = core::result::Result<T, &'static Error>;

/// A call on a path that the kernel refused: Go's `PathError`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FileError {
    pub(crate) call: &'static str,
    pub(crate) path: Bytes,
    pub(crate) errno: Errno,
}

/// What the launcher was doing with the layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    LayerRoots,
    EnvFiles,
    Helpers,
    Profiles,
}

#[derive(Debug)]
pub(crate) enum HelperFault {
    /// The launcher lacked a descriptor, or could not open `/dev/null`.
    Setup(FileError),
    NulInEnvironment,
    Start(Errno),
    Ended(Fate),
    TooMuchOutput,
    /// With the number of the line.
    Output(usize, Mistake),
    /// The launcher got this signal while the helper ran.
    Interrupted(u8),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum LookupFault {
    NotInPath,
    /// Found through a relative folder of `PATH`.
    Relative(Bytes),
    Missing(Errno),
    NotExecutable(Errno),
}

#[derive(Debug)]
pub(crate) enum Error {
    PlatformApi {
        given: Bytes,
        refusal: Refusal,
    },
    BuildpackApi {
        id: Bytes,
        given: Bytes,
        refusal: Refusal,
    },
    ManifestUnreadable(FileError),
    ManifestBroken {
        path: Bytes,
        text: Bytes,
        mistake: Mistake,
    },
    Usage {
        flag: Bytes,
        extra: Bytes,
    },
    NoCommand,
    UnknownType(Bytes),
    /// The user's words need the owner's API to find their place.
    UnknownOwner {
        name: Bytes,
        id: Bytes,
    },
    /// A shell process needs the owner's API to know what its arguments are.
    UnknownProvider {
        name: Bytes,
        id: Bytes,
    },
    EmptyCommand(Bytes),
    /// This process type is being started from inside itself.
    Loop(Bytes),
    AppDirectory(FileError),
    WorkingDirectory(FileError),
    BuildpackFolder {
        stage: Stage,
        cause: FileError,
    },
    /// A layer's `bin` or `lib`.
    LayerRoot(FileError),
    AppProfile(FileError),
    /// A folder that could not be listed, or an env file in it that could not be read.
    Folder {
        stage: Stage,
        folder: Bytes,
        cause: FileError,
    },
    Switch {
        name: &'static str,
        value: Bytes,
        values: &'static str,
    },
    Helper {
        path: Bytes,
        buildpack: Bytes,
        fault: HelperFault,
    },
    NulInPath,
    Lookup {
        command: Bytes,
        fault: LookupFault,
    },
    /// With the first profile script that needs one, if any does.
    NoShell(Option<Bytes>),
    /// The image has only `/bin/sh`.
    NeedsBash {
        /// The profile script, or `None` for the command.
        script: Option<Bytes>,
        text: Bytes,
        offset: usize,
    },
    Exec {
        shell: bool,
        program: Bytes,
        argv: &'static [Bytes],
        errno: Errno,
    },
    Init(Errno),
    Output(Errno),
}

impl Error {
    /// The launch ends with its first error, so that is never freed.
    #[cold]
    #[inline(never)]
    pub(crate) fn raise(self) -> &'static Self {
        Box::leak(Box::new(self))
    }
}

impl<T> From<Error> for Result<T> {
    fn from(error: Error) -> Self {
        Err(error.raise())
    }
}
