//! A generated image. Its metadata stays structured, so that it can be rewritten and shrunk.

use crate::Case;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Image {
    /// Everything but the metadata.
    pub(super) rest: Case,
    pub(super) buildpacks: Vec<Buildpack>,
    pub(super) processes: Vec<Process>,
    pub(super) styles: Vec<Style>,
    /// TOML after the processes.
    pub(super) tail: &'static str,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Buildpack {
    pub(super) id: &'static str,
    pub(super) api: Option<&'static str>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Process {
    pub(super) kind: &'static str,
    pub(super) command: Vec<String>,
    /// If not, `command` has one entry and is written as a string.
    pub(super) command_is_array: bool,
    pub(super) args: Vec<String>,
    pub(super) direct: bool,
    pub(super) buildpack: Option<&'static str>,
    pub(super) working_dir: Option<String>,
    pub(super) exec_env: Vec<String>,
    pub(super) oddity: Option<Oddity>,
}

/// A key that no exporter would write, with its value as TOML.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Oddity {
    /// In place of the usual key of that name.
    Instead(&'static str, &'static str),
    /// After the usual keys.
    Also(&'static str, &'static str),
}

/// A way of spelling the metadata that does not change its meaning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Style {
    ByteOrderMark,
    Comments,
    Crlf,
    Escapes,
    InlineTables,
    LiteralStrings,
    MultiLineStrings,
    QuotedKeys,
    /// `\xNN` in strings, and line breaks in inline tables.
    Toml11,
    UpperCaseKeys,
}

impl Image {
    pub(super) fn has_platform_api(&self) -> bool {
        !self
            .rest
            .unset
            .iter()
            .any(|name| name == "CNB_PLATFORM_API")
    }

    /// From Platform API 0.10. Before that, a shell process's command is one word.
    pub(super) fn has_overridable_arguments(&self) -> bool {
        let api = self.rest.env.get("CNB_PLATFORM_API");
        let minor = api.and_then(|api| api.rsplit('.').next()?.parse::<u8>().ok());
        minor.is_none_or(|minor| minor >= 10)
    }

    pub(super) fn set_env(&mut self, name: &str, value: &str) {
        self.rest.unset.retain(|unset| unset != name);
        self.rest.env.insert(name.into(), value.into());
    }
}
