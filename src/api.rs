//! API versions, and every rule that depends on one. Nothing else compares versions.

use core::ops::RangeInclusive;

use crate::bytes::{Bytes, parse_number, split_digits};
use crate::text::{figure, phrase};

/// The minor versions of the supported Platform APIs. All have the major version 0.
pub(crate) const PLATFORM_APIS: RangeInclusive<u8> = 3..=15;
/// The minor versions of the supported Buildpack APIs.
pub(crate) const BUILDPACK_APIS: RangeInclusive<u8> = 2..=12;
/// Of both kinds, lifecycle 0.17 deprecated the versions before this one.
const FIRST_CURRENT: u8 = 7;

/// Why a version is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    Malformed,
    Unsupported,
    Deprecated,
}

/// Reads what Go reads: `v?MAJOR[.][MINOR]`, with any leading zeros.
fn minor_version(text: &[u8], supported: &RangeInclusive<u8>) -> Result<u8, Refusal> {
    let text = text.strip_prefix(b"v").unwrap_or(text);
    let (major, rest) = split_digits(text);
    let minor = match rest.strip_prefix(b".").unwrap_or(rest) {
        b"" => Some(0),
        digits => parse_number(digits, 10),
    };
    let (major, minor) = parse_number(major, 10)
        .zip(minor)
        .ok_or(Refusal::Malformed)?;
    u8::try_from(minor)
        .ok()
        .filter(|minor| major == 0 && supported.contains(minor))
        .ok_or(Refusal::Unsupported)
}

fn name(minor: u8) -> Bytes {
    phrase!("0.%s", figure(minor.into()))
}

/// Such as "0.3 to 0.15".
pub(crate) fn describe(range: &RangeInclusive<u8>) -> Bytes {
    phrase!("%s to %s", name(*range.start()), name(*range.end()))
}

/// What Go says of a deprecated API: the platform's, or that of the buildpack with this ID.
pub(crate) fn deprecation(buildpack: Option<&[u8]>, version: &[u8]) -> Bytes {
    match buildpack {
        None => phrase!("Platform requested deprecated API '%s'", version),
        Some(id) => phrase!("buildpack '%s' requests deprecated API '%s'", id, version),
    }
}

/// A supported Platform API.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Platform {
    minor: u8,
    /// Go picks the exit code by the version's text, so `v0.5` does not get that of `0.5`.
    old_exit_code: bool,
}

impl Platform {
    pub(crate) const NEWEST: Self = Self::new(*PLATFORM_APIS.end());

    const fn new(minor: u8) -> Self {
        let old_exit_code = minor < 6;
        Self {
            minor,
            old_exit_code,
        }
    }

    pub(crate) fn parse(text: &[u8]) -> Result<Self, Refusal> {
        let mut api = Self::new(minor_version(text, &PLATFORM_APIS)?);
        api.old_exit_code &= text.len() == "0.5".len();
        Ok(api)
    }

    /// The version for an image that states none. Exporters write commands as arrays from
    /// 0.10 on, and the earliest recorded no buildpack's API.
    pub(crate) fn infer(any_array_command: bool, any_buildpack_api: bool) -> Self {
        match (any_array_command, any_buildpack_api) {
            (true, _) => Self::NEWEST,
            (false, true) => Self::new(9),
            (false, false) => Self::new(3),
        }
    }

    pub(crate) fn name(self) -> Bytes {
        name(self.minor)
    }

    pub(crate) fn is_deprecated(self) -> bool {
        self.minor < FIRST_CURRENT
    }

    /// Otherwise `CNB_PROCESS_TYPE` or a lone argument names the process.
    pub(crate) fn selects_by_argv0(self) -> bool {
        self.minor >= 4
    }

    /// Otherwise the user's words always follow the process's.
    pub(crate) fn has_overridable_arguments(self) -> bool {
        self.minor >= 10
    }

    pub(crate) fn has_execution_environments(self) -> bool {
        self.minor >= 15
    }

    /// The exit code of a failed launch. 190 is what the kernel leaves of Go's 702.
    pub(crate) fn launch_failure(self) -> u8 {
        if self.old_exit_code { 190 } else { 82 }
    }
}

/// A supported Buildpack API.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BuildpackApi(u8);

impl BuildpackApi {
    pub(crate) const NEWEST: Self = Self(*BUILDPACK_APIS.end());
    /// What a buildpack with no `api` asks for.
    pub(crate) const UNSTATED: &[u8] = b"0.2";

    pub(crate) fn parse(text: &[u8]) -> Result<Self, Refusal> {
        minor_version(text, &BUILDPACK_APIS).map(Self)
    }

    pub(crate) fn name(self) -> Bytes {
        name(self.0)
    }

    pub(crate) fn is_deprecated(self) -> bool {
        self.0 < FIRST_CURRENT
    }

    /// Otherwise a shell process is always a script, and its arguments are `$0`, `$1`…
    pub(crate) fn evaluates_arguments(self) -> bool {
        self.0 >= 4
    }

    pub(crate) fn has_exec_d(self) -> bool {
        self.0 >= 5
    }

    /// Otherwise an env file with no suffix is prepended as a path.
    pub(crate) fn overrides_without_suffix(self) -> bool {
        self.0 >= 5
    }

    pub(crate) fn has_overridable_arguments(self) -> bool {
        self.0 >= 9
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_are_read_as_go_reads_them() {
        let read = |text: &str| Platform::parse(text.as_bytes()).map(|api| api.minor);
        for text in ["0.15", "v0.15", "00.015"] {
            assert_eq!(read(text), Ok(15), "{text}");
        }
        for text in ["0", "0.", "15", "1.7", "0.2", "0.16", "0.271"] {
            assert_eq!(read(text), Err(Refusal::Unsupported), "{text}");
        }
        for text in [
            "",
            "v",
            ".7",
            "0.7.0",
            "0.7 ",
            "0.+7",
            "0.99999999999999999999",
        ] {
            assert_eq!(read(text), Err(Refusal::Malformed), "{text}");
        }
    }

    #[test]
    fn only_the_exact_old_spellings_get_the_old_exit_code() {
        let code = |text: &str| Platform::parse(text.as_bytes()).unwrap().launch_failure();
        assert_eq!(
            ["0.3", "0.5", "v0.5", "0.05", "0.6"].map(code),
            [190, 190, 82, 82, 82]
        );
    }
}
