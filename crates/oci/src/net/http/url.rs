//! Just enough of a URL to follow a `Location` and to tell one server from another.

use std::fmt::{self, Write};

use ureq::http::uri::Authority;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub(crate) tls: bool,
    /// In lower case, with the brackets of an IPv6 address.
    pub(crate) host: String,
    /// As written. Servers sign the `Host` header, so a default port is neither added nor dropped.
    stated_port: Option<u16>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Url {
    pub(crate) origin: Origin,
    /// The path and the query.
    target: String,
}

impl Origin {
    /// Drops any `USER:PASSWORD@`.
    pub(crate) fn new(tls: bool, authority: &str) -> Option<Self> {
        let authority: Authority = authority.rsplit('@').next()?.parse().ok()?;
        let host = authority.host();
        let stated_port = match &authority.as_str()[host.len()..] {
            "" | ":" => None,
            port => Some(port.strip_prefix(':')?.parse().ok()?),
        };
        (!host.is_empty()).then(|| Self {
            tls,
            host: host.to_ascii_lowercase(),
            stated_port,
        })
    }

    pub(crate) fn port(&self) -> u16 {
        self.port_or(if self.tls { 443 } else { 80 })
    }

    pub(crate) fn port_or(&self, default: u16) -> u16 {
        self.stated_port.unwrap_or(default)
    }

    pub(crate) fn bare_host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    pub(crate) fn authority(&self) -> String {
        match self.stated_port {
            Some(port) => format!("{}:{port}", self.host),
            None => self.host.clone(),
        }
    }

    pub(crate) fn at(&self, target: &str) -> Url {
        Url {
            origin: self.clone(),
            target: escape(target, |byte| {
                byte.is_ascii_graphic() && !b"\"<>`".contains(&byte)
            }),
        }
    }

    /// Whether `other` may have what was meant for this server: it is the same one, and no less
    /// private. Another port or a subdomain is another server.
    pub(crate) fn vouches_for(&self, other: &Self) -> bool {
        let same_port = self.port() == other.port() || self.stated_port == other.stated_port;
        self.host == other.host && same_port && (other.tls || !self.tls)
    }
}

impl Url {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (scheme, rest) = text.trim().split('#').next()?.split_once("://")?;
        let tls = match scheme.to_ascii_lowercase().as_str() {
            "https" => true,
            "http" => false,
            _ => return None,
        };
        let (authority, target) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let root = if target.starts_with('/') { "" } else { "/" };
        Some(Origin::new(tls, authority)?.at(&format!("{root}{target}")))
    }

    /// Resolves a reference as RFC 3986 does.
    pub(crate) fn join(&self, reference: &str) -> Option<Self> {
        let reference = reference.trim().split('#').next()?;
        let (path, query) = reference.split_at(reference.find('?').unwrap_or(reference.len()));
        let path = match path {
            _ if path.split('/').next()?.contains(':') => return Self::parse(reference),
            _ if path.starts_with("//") => {
                return Self::parse(&format!("{}:{reference}", self.origin.scheme()));
            }
            _ if path.starts_with('/') => path.to_owned(),
            "" => self.path().to_owned(),
            _ => without_dots(&format!("{}/{path}", self.path().rsplit_once('/')?.0)),
        };
        Some(self.origin.at(&format!("{path}{query}")))
    }

    pub(crate) fn path(&self) -> &str {
        self.target.split('?').next().unwrap_or_default()
    }

    /// Adds to the query, whose bytes stay as they are because they may be signed.
    pub(crate) fn with_query(mut self, pairs: &[(&str, &str)]) -> Self {
        if !pairs.is_empty() {
            let separator = if self.target.contains('?') { '&' } else { '?' };
            let _ = write!(self.target, "{separator}{}", form(pairs));
        }
        self
    }

    /// The whole URL, which is not fit to print.
    pub(crate) fn to_uri(&self) -> String {
        format!("{}{}", self.origin, self.target)
    }
}

impl Origin {
    fn scheme(&self) -> &'static str {
        if self.tls { "https" } else { "http" }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}://{}", self.scheme(), self.authority())
    }
}

pub(crate) fn form(pairs: &[(&str, &str)]) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte);
    let pair = |(name, value): &(&str, &str)| format!("{name}={}", escape(value, plain));
    pairs.iter().map(pair).collect::<Vec<_>>().join("&")
}

fn escape(text: &str, is_plain: impl Fn(u8) -> bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for byte in text.bytes() {
        if is_plain(byte) {
            escaped.push(char::from(byte));
        } else {
            let _ = write!(escaped, "%{byte:02X}");
        }
    }
    escaped
}

/// The user and the password of `USER:PASSWORD@HOST`.
pub(crate) fn login_in(authority: &str) -> Option<[Vec<u8>; 2]> {
    let (login, _) = authority.rsplit_once('@')?;
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    Some([user, password].map(unescape))
}

fn unescape(text: &str) -> Vec<u8> {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.get(..2).map(|hex| u8::from_str_radix(hex, 16)) {
            Some(Ok(byte)) => bytes.extend([byte].iter().chain(&part.as_bytes()[2..])),
            _ => bytes.extend(b"%".iter().chain(part.as_bytes())),
        }
    }
    bytes
}

fn without_dots(path: &str) -> String {
    let mut kept = Vec::new();
    for part in path.split('/').skip(1) {
        match part {
            "." => {}
            ".." => drop(kept.pop()),
            _ => kept.push(part),
        }
    }
    format!("/{}", kept.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_location_is_resolved_against_the_url_that_gave_it() {
        let base = Url::parse("https://a.test/v2/app/blobs/x?old").unwrap();
        for (location, expected) in [
            ("/up?s=a%2Fb+c", "https://a.test/up?s=a%2Fb+c"),
            ("y?q=http://z", "https://a.test/v2/app/blobs/y?q=http://z"),
            ("../../b/y#part", "https://a.test/v2/b/y"),
            ("?new", "https://a.test/v2/app/blobs/x?new"),
            ("//B.test:443", "https://b.test:443/"),
            ("HTTP://u:p@[::1]:5/a b/é", "http://[::1]:5/a%20b/%C3%A9"),
        ] {
            assert_eq!(base.join(location).unwrap().to_uri(), expected);
        }
        for location in ["file:///etc/passwd", "http://", "http://a.test:99999/"] {
            assert_eq!(base.join(location), None, "{location}");
        }
    }

    #[test]
    fn a_login_is_for_one_host_and_port_and_never_leaves_tls() {
        for (registry, hop, allowed) in [
            ("https://a.test", "https://A.test:443", true),
            ("http://a.test", "https://a.test", true),
            ("https://a.test", "http://a.test", false),
            ("https://a.test:5000", "http://a.test:5000", false),
            ("https://a.test", "https://a.test:5000", false),
            ("https://a.test", "https://store.a.test", false),
            ("https://a.test", "https://a.test@b.test", false),
        ] {
            let [registry, other] = [registry, hop].map(|it| Url::parse(it).unwrap().origin);
            assert_eq!(registry.vouches_for(&other), allowed, "{hop}");
        }
    }
}
