//! Platform and Buildpack API versions. No other module compares one.

mod build_side;
mod extensions;
mod image_side;
mod rebase;
mod restore;

use std::fmt;

#[doc(hidden)]
pub use crate::old_paths::Phase;

/// A version of either API, such as 0.12.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Api {
    major: u64,
    minor: u64,
}

const fn zero_dot(minor: u64) -> Api {
    Api { major: 0, minor }
}

impl Api {
    /// What a buildpack with no `api` in `metadata.toml` speaks.
    pub const OLDEST_BUILDPACK: Self = zero_dot(2);

    /// Accepts what the Go lifecycle does: `0.12`, `v0.12`, `1` and `1.`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.strip_prefix('v').unwrap_or(text);
        let (major, minor) = text.split_once('.').unwrap_or((text, ""));
        let number = |digits: &str| {
            let plain = digits.bytes().all(|byte| byte.is_ascii_digit());
            digits.parse().ok().filter(|_| plain)
        };
        Some(Self {
            major: number(major)?,
            minor: if minor.is_empty() { 0 } else { number(minor)? },
        })
    }

    /// Whether this Platform API has targets, run-image names and `-force` in place of stacks.
    pub fn has_targets(self) -> bool {
        self >= zero_dot(12)
    }

    /// Whether Go's present rebaser speaks this Platform API.
    pub fn rebaser_is_supported(self) -> bool {
        (zero_dot(7)..=zero_dot(15)).contains(&self)
    }

    /// Whether the rebaser has `-previous-image`.
    pub fn rebaser_takes_previous_image(self) -> bool {
        self >= zero_dot(11)
    }

    /// Whether the rebaser has `-insecure-registry`.
    pub fn rebaser_takes_insecure_registries(self) -> bool {
        self >= zero_dot(13)
    }

    /// Before 1.0 every minor version stands alone; after it, a newer one includes the older.
    fn includes(self, wanted: Self) -> bool {
        self == wanted || (self.major > 0 && self.major == wanted.major && self > wanted)
    }
}

impl fmt::Display for Api {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}.{}", self.major, self.minor)
    }
}

/// The version that the platform speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlatformApi(pub Api);

impl PlatformApi {
    /// `None` unless the text is a version, and a supported one.
    pub fn parse(text: &str) -> Option<Self> {
        let api = Self(Api::parse(text)?);
        Self::supported().any(|known| known == api).then_some(api)
    }

    /// In ascending order, with the deprecated ones.
    pub fn supported() -> impl Iterator<Item = Self> {
        (3..=15).map(zero_dot).map(Self)
    }

    /// Whether `CNB_DEPRECATION_MODE` applies to it.
    pub fn is_deprecated(self) -> bool {
        !self.at_least(7)
    }

    pub(crate) fn at_least(self, minor: u64) -> bool {
        self.0 >= zero_dot(minor)
    }
}

impl fmt::Display for PlatformApi {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// The version that one buildpack speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BuildpackApi(pub Api);

impl BuildpackApi {
    /// `None` unless the text is a version, and a supported one.
    pub fn parse(text: &str) -> Option<Self> {
        let api = Self(Api::parse(text)?);
        Self::supported().any(|known| known == api).then_some(api)
    }

    /// In ascending order, with the deprecated ones.
    pub fn supported() -> impl Iterator<Item = Self> {
        (2..=12).map(zero_dot).map(Self)
    }

    /// Whether `CNB_DEPRECATION_MODE` applies to it.
    pub fn is_deprecated(self) -> bool {
        !self.at_least(7)
    }

    pub(crate) fn or_oldest(text: &str) -> Self {
        Self(Api::parse(text).unwrap_or(Api::OLDEST_BUILDPACK))
    }

    fn at_least(self, minor: u64) -> bool {
        self.0 >= zero_dot(minor)
    }
}

impl fmt::Display for BuildpackApi {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// The versions one launcher supports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Supported {
    /// Its Platform APIs.
    pub platform: Vec<Api>,
    /// Its Buildpack APIs.
    pub buildpack: Vec<Api>,
}

impl Supported {
    /// Those of the cnb-launcher released with this program. A test holds them to its ELF note.
    pub fn by_this_release() -> Self {
        Self {
            platform: PlatformApi::supported().map(|api| api.0).collect(),
            buildpack: BuildpackApi::supported().map(|api| api.0).collect(),
        }
    }

    /// `None` if any of the texts is no version. Blanks around one do not matter.
    pub fn parse<'a>(
        platform: impl IntoIterator<Item = &'a str>,
        buildpack: impl IntoIterator<Item = &'a str>,
    ) -> Option<Self> {
        let parse = |text: &str| Api::parse(text.trim());
        Some(Self {
            platform: platform.into_iter().map(parse).collect::<Option<_>>()?,
            buildpack: buildpack.into_iter().map(parse).collect::<Option<_>>()?,
        })
    }
}

/// Whether a version as an image spells it is among the supported ones.
pub fn covers(supported: &[Api], wanted: &str) -> bool {
    Api::parse(wanted).is_some_and(|wanted| supported.iter().any(|api| api.includes(wanted)))
}

/// The versions as a label lists them.
#[doc(hidden)]
pub fn comma_separated(apis: &[Api]) -> String {
    let versions: Vec<_> = apis.iter().map(Api::to_string).collect();
    versions.join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_compare_as_numbers() {
        assert!(!Api::parse("0.9").unwrap().has_targets());
        assert!(Api::parse("v0.12").unwrap().has_targets());
        for bad in ["", "0.+1", "0.1.2", "x", ".5"] {
            assert_eq!(Api::parse(bad), None, "{bad}");
        }
    }

    #[test]
    fn only_stable_versions_include_older_ones() {
        let supported = Supported::parse(["0.10", "1.2"], []).unwrap().platform;
        let covered = ["0.1", "0.9", "0.10", "1.1", "1.3"].map(|api| covers(&supported, api));
        assert_eq!(covered, [false, false, true, true, false]);
    }
}
