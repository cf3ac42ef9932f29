//! `[HOST/]REPOSITORY[:TAG][@DIGEST]`, with Docker's defaults.

mod grammar;

use std::fmt;
use std::net::IpAddr;
use std::path::PathBuf;

use self::grammar::{bad_host, check_repository, check_tag, check_text, visible};
use crate::digest::Digest;
use crate::error::{Error, Result};

/// The name that every spelling of Docker Hub comes to.
pub const DOCKER_HUB: &str = "index.docker.io";
const DEFAULT_TAG: &str = "latest";

/// The name of an image in a registry.
///
/// Each part holds only characters that are plain text in a URL, a header and an argument.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reference {
    typed: String,
    registry: String,
    repository: String,
    tag: Option<String>,
    digest: Option<Digest>,
}

impl Reference {
    /// An error says which character is wrong, and what that part may hold.
    pub fn parse(text: &str) -> Result<Self> {
        let shown = without_login(text);
        let invalid = |problem: String| {
            let shown: String = shown.chars().map(visible).collect();
            Error::malformed(format_args!("'{shown}' is not an image reference"), problem)
        };
        if shown != text {
            return Err(invalid(
                "only a digest may follow @; give credentials to `docker login`".to_owned(),
            ));
        }
        check_text(text).map_err(invalid)?;
        let (name, digest) = match text.split_once('@') {
            Some((name, digest)) => (name, Some(digest)),
            None => (text, None),
        };
        let bad_digest =
            || invalid("bad sha256 digest: it is sha256: and 64 of 0-9 and a-f".to_owned());
        let digest = digest
            .map(|it| Digest::parse(it).ok_or_else(bad_digest))
            .transpose()?;
        let (registry, name) = match name.split_once('/') {
            Some((host, rest)) if host.contains(['.', ':']) || host == "localhost" => (host, rest),
            _ => (DOCKER_HUB, name),
        };
        let (repository, tag) = match name.split_once(':') {
            Some((repository, tag)) => (repository, Some(tag)),
            None => (name, None),
        };
        if !is_host(registry) {
            return Err(invalid(bad_host(registry)));
        }
        check_repository(repository).map_err(invalid)?;
        tag.map_or(Ok(()), check_tag).map_err(invalid)?;
        let registry = canonical_host(registry);
        let official = registry == DOCKER_HUB && !repository.contains('/');
        Ok(Self {
            typed: text.to_owned(),
            repository: format!("{}{repository}", if official { "library/" } else { "" }),
            registry,
            tag: tag.map(str::to_owned),
            digest,
        })
    }

    /// As it was typed.
    pub fn as_str(&self) -> &str {
        &self.typed
    }

    /// The host and any port, in lower case.
    pub fn registry(&self) -> &str {
        &self.registry
    }

    /// The path, with `library/` for an official image of Docker Hub.
    pub fn repository(&self) -> &str {
        &self.repository
    }

    /// The tag, which is `latest` unless there is a digest in its place.
    pub fn tag(&self) -> Option<&str> {
        let default = self.digest.is_none().then_some(DEFAULT_TAG);
        self.tag.as_deref().or(default)
    }

    /// What follows the `@`.
    pub fn digest(&self) -> Option<&Digest> {
        self.digest.as_ref()
    }

    /// The tag, which is `latest` if none was typed.
    pub fn tag_or_latest(&self) -> &str {
        self.tag().unwrap_or(DEFAULT_TAG)
    }

    /// As typed, with a tag and no digest. Given no tag, `docker save` would take every tag.
    pub fn tagged(&self) -> String {
        let name = self.typed.split('@').next().unwrap_or_default();
        match self.tag {
            Some(_) => name.to_owned(),
            None => format!("{name}:{DEFAULT_TAG}"),
        }
    }

    /// Whether the daemon would take this for a digest or an image ID, whole or as it prints one.
    pub fn names_content(&self) -> bool {
        let hex = self.typed.strip_prefix("sha256:").unwrap_or(&self.typed);
        self.digest.is_some()
            || (matches!(hex.len(), 12 | 64) && hex.bytes().all(|byte| byte.is_ascii_hexdigit()))
    }

    /// `HOST/REPOSITORY@DIGEST`.
    pub fn pinned_to(&self, digest: &Digest) -> String {
        format!("{}/{}@{digest}", self.registry, self.repository)
    }

    /// `HOST/REPOSITORY/TAG` or `HOST/REPOSITORY/sha256/HEX`, for a folder of layouts.
    pub fn layout_path(&self) -> PathBuf {
        let last = match &self.digest {
            Some(digest) => digest.as_str().replace(':', "/"),
            None => self.tag_or_latest().to_owned(),
        };
        [&self.registry, &self.repository, &last].iter().collect()
    }

    /// Whether the registry and the repository are the same.
    pub fn same_repository(&self, other: &Self) -> bool {
        (&self.registry, &self.repository) == (&other.registry, &other.repository)
    }

    /// Whether the repository and the tag are the same. Digests are ignored.
    pub fn same_name(&self, other: &Self) -> bool {
        self.same_repository(other) && self.tag_or_latest() == other.tag_or_latest()
    }

    /// Whether writing one tag may move the other: [`Self::same_name`], but for a default port, a
    /// final dot and the spellings of this machine.
    pub fn may_alias(&self, other: &Self) -> bool {
        let place = |it: &Self| {
            let name = without_port(&it.registry);
            let port = it.registry[name.len()..].trim_start_matches([':', '0']);
            let name = if is_loopback(name) {
                "localhost"
            } else {
                name.trim_end_matches('.')
            };
            let port = if matches!(port, "80" | "443") {
                ""
            } else {
                port
            };
            (canonical_host(name), port.to_owned())
        };
        self.tag().is_some()
            && (&self.repository, self.tag()) == (&other.repository, other.tag())
            && place(self) == place(other)
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.typed)
    }
}

/// Mistyped text as a message may quote it: without the `USER:PASSWORD` of `USER:PASSWORD@HOST`.
pub fn without_login(text: &str) -> String {
    let is_digest = |rest: &str| rest.starts_with("sha256:") || rest.starts_with("sha512:");
    let mut rests = text.rmatch_indices('@').map(|(at, _)| &text[at + 1..]);
    match rests.find(|rest| !is_digest(rest)) {
        Some(rest) => format!("<hidden>@{rest}"),
        None => text.to_owned(),
    }
}

/// A registry's host and port, from any spelling that a configuration file or a flag may use.
pub fn canonical_host(address: &str) -> String {
    let address = address.split_once("://").map_or(address, |(_, rest)| rest);
    let host = address.split('/').next().unwrap_or_default();
    match host
        .trim_start_matches('\u{feff}')
        .trim()
        .to_ascii_lowercase()
        .as_str()
    {
        "docker.io" | "registry-1.docker.io" => DOCKER_HUB.to_owned(),
        host => host.to_owned(),
    }
}

pub(crate) fn without_port(host: &str) -> &str {
    match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    }
}

fn address(host: &str) -> Option<IpAddr> {
    without_port(host).trim_matches(['[', ']']).parse().ok()
}

/// Whether a host, with or without a port, is `localhost` or a loopback address.
pub fn is_loopback(host: &str) -> bool {
    without_port(host) == "localhost" || address(host).is_some_and(|ip| ip.is_loopback())
}

fn is_host(host: &str) -> bool {
    let is_label = |label: &str| is_word(label, |c| c.is_ascii_alphanumeric(), "-_");
    let name = without_port(host);
    let name = name.strip_suffix('.').unwrap_or(name);
    address(host).is_some() || name.split('.').all(is_label)
}

pub(crate) fn is_word(word: &str, is_letter: fn(char) -> bool, separators: &str) -> bool {
    word.starts_with(is_letter) && word.chars().all(|c| is_letter(c) || separators.contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn docker_hub_has_many_spellings() {
        let short = Reference::parse("run").unwrap();
        for long in ["docker.io/run", "index.docker.io/library/run:latest"] {
            assert!(short.same_name(&Reference::parse(long).unwrap()), "{long}");
        }
        assert_eq!(short.tagged(), "run:latest");
    }

    #[test]
    fn a_layouts_path_ends_with_the_digest_or_else_the_tag() {
        let path = |text: &str| Reference::parse(text).unwrap().layout_path();
        assert_eq!(
            path("run"),
            PathBuf::from("index.docker.io/library/run/latest")
        );
        let digest = Digest::of(b"");
        let expected = format!("a.test:5000/b/c/sha256/{}", digest.hex());
        assert_eq!(
            path(&format!("a.test:5000/b/c:v1@{digest}")),
            PathBuf::from(expected)
        );
    }

    #[test]
    fn nothing_can_escape_into_a_url() {
        for text in [
            "a.test/../b",
            "a.test/b?c",
            "a.test/b:c/d",
            "a.test/b\r\nc",
            "u:p@a.test/b",
        ] {
            assert!(Reference::parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_mistake_is_told_with_its_character_and_its_cure() {
        for (text, told) in [
            ("a.test/b:feature/x", "a tag cannot have '/'"),
            ("b:feature/x", "a tag cannot have '/'"),
            ("a.test/b:1.0+5", "a tag cannot have '+'"),
            ("a.test/b:-x", "a tag cannot start with '-'"),
            ("a.test/b:", "the tag is empty"),
            (&format!("a.test/b:{}", "x".repeat(129)), "129 characters"),
            ("a.test/App", "a repository cannot have 'A'"),
            ("a.test//b", "empty part"),
            ("a.test/_b", "cannot start with '_'"),
            ("a.test/b:c ", "it ends with a space"),
            (
                "a.test/b:c\r",
                "'a.test/b:c\\r' is not an image reference: it ends with a carriage return",
            ),
            ("\u{feff}a.test/b", "it starts with a byte-order mark"),
            ("a.test/b\u{a0}c", "it has a no-break space"),
            ("a.test/b\u{2013}c", "U+2013"),
            ("https://a.test/b", "leave out https://"),
            ("", "it is empty"),
        ] {
            let error = Reference::parse(text).unwrap_err().to_string();
            assert!(error.contains(told), "{error}");
        }
    }

    #[test]
    fn other_spellings_of_a_host_may_be_the_same_tag() {
        for (one, other, same) in [
            ("a.test/b", "A.test.:443/b:latest", true),
            ("localhost:5000/b:c", "127.0.0.1:5000/b:c", true),
            ("localhost:5000/b:c", "localhost:5001/b:c", false),
            ("a.test/b:c", "a.test/b:d", false),
            ("a.test/b", &format!("a.test/b@{}", Digest::of(b"")), false),
        ] {
            let [one, other] = [one, other].map(|it| Reference::parse(it).unwrap());
            assert_eq!(one.may_alias(&other), same, "{other}");
        }
    }

    #[test]
    fn only_this_machine_is_loopback() {
        for host in [
            "localhost",
            "localhost:5000",
            "127.8.0.1:1",
            "[::1]:5000",
            "[::1]",
        ] {
            assert!(is_loopback(host), "{host}");
        }
        for host in ["localhost.test", "127.0.0.1.test:5000", "192.0.2.1"] {
            assert!(!is_loopback(host), "{host}");
        }
    }
}
