//! `metadata.toml` and `launch.toml`, which share their tables, as one model.

mod reader;
pub(crate) mod typed;

use alloc::borrow::Cow;
use alloc::vec::Vec;

pub use reader::parse;

/// A string of the file.
pub type Text<'a> = Cow<'a, [u8]>;

/// The parts of a file that the launcher uses.
#[derive(Debug, Default)]
pub struct Manifest<'a> {
    /// `[[processes]]`.
    pub processes: Vec<Process<'a>>,
    /// `[[buildpacks]]`, if the file has that key.
    pub buildpacks: Option<Vec<Buildpack<'a>>>,
    /// `buildpack-default-process-type`, which the exporter makes the entry point.
    pub default_type: Text<'a>,
    /// Keys that are almost ones the launcher knows: the offset of each, and the right spelling.
    pub near_misses: Vec<(usize, &'static [u8])>,
}

/// One of `[[processes]]`. The fields are named after its keys.
#[derive(Debug, Default)]
pub struct Process<'a> {
    /// `type`.
    pub name: Text<'a>,
    pub command: Vec<Text<'a>>,
    /// Whether `command` was written as an array rather than as a string.
    pub command_is_array: bool,
    pub args: Vec<Text<'a>>,
    pub direct: bool,
    pub default: bool,
    pub buildpack_id: Text<'a>,
    pub working_dir: Text<'a>,
    pub exec_env: Vec<Text<'a>>,
    /// Where the table starts in the file.
    pub offset: usize,
}

/// One of `[[buildpacks]]`.
#[derive(Debug, Default)]
pub struct Buildpack<'a> {
    pub id: Text<'a>,
    pub api: Text<'a>,
    /// Where the table starts in the file.
    pub offset: usize,
}

impl Manifest<'_> {
    pub(crate) const EMPTY: Self = Self {
        processes: Vec::new(),
        buildpacks: None,
        default_type: Cow::Borrowed(b""),
        near_misses: Vec::new(),
    };

    pub(crate) fn has_type(&self, name: &[u8]) -> bool {
        self.processes.iter().any(|process| *process.name == *name)
    }
}
