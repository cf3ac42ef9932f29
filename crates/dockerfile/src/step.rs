//! An instruction that makes a layer, with every variable expanded.

use std::path::PathBuf;

use cnb_oci::Digest;

use crate::mode::Chmod;
use crate::variables::Variables;

/// An `ADD`, `COPY`, `RUN` or `WORKDIR`, ready to be applied.
#[derive(Clone, Debug)]
pub struct Step {
    /// Where its instruction starts, counted from 1.
    pub line: usize,
    /// The instruction on one line, without the login of any URL that it adds.
    pub text: String,
    pub(crate) action: Action,
    pub(crate) scope: Scope,
    /// Arguments such as `HTTP_PROXY`. As in Docker, they need no `ARG` and do not end the cache.
    pub(crate) proxies: Variables,
}

impl Step {
    /// Whether an argument or a variable in the step's scope holds `text`.
    pub fn sees(&self, text: &str) -> bool {
        (self.scope.variables.0.iter()).any(|(_, value)| value.contains(text))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Scope {
    /// Of `ARG` and `ENV` alike.
    pub(crate) variables: Variables,
    pub(crate) user: String,
    pub(crate) workdir: PathBuf,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Run(Vec<String>),
    /// A file to write and run.
    Script(Inline),
    Copy(Copy),
    Workdir,
}

#[derive(Clone, Debug)]
pub(crate) struct Copy {
    pub(crate) sources: Vec<Source>,
    pub(crate) destination: PathBuf,
    /// The destination is written as a folder.
    pub(crate) into_folder: bool,
    pub(crate) chown: Option<String>,
    pub(crate) chmod: Option<Chmod>,
    /// Of the one source, which is a URL.
    pub(crate) checksum: Option<Digest>,
    /// Archives from the context are unpacked.
    pub(crate) unpacks: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// In the context. It may have wildcards.
    Path(String),
    Url(String),
    Inline(Inline),
}

#[derive(Clone, Debug)]
pub(crate) struct Inline {
    /// With no slash.
    pub(crate) name: PathBuf,
    pub(crate) content: String,
}
