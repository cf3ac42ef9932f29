//! Which proxy a server is reached through, by the rules of Go's `httpproxy`.

use std::net::IpAddr;

use super::url::{Origin, login_in};
use crate::net::variables;
use crate::reference::is_loopback;

#[derive(Clone, PartialEq)]
pub(super) struct Proxy {
    pub(super) origin: Origin,
    pub(super) socks: bool,
    /// The user and the password.
    pub(super) login: Option<[Vec<u8>; 2]>,
}

#[derive(Default)]
pub(super) struct Proxies {
    http: Option<String>,
    https: Option<String>,
    exempt: String,
}

impl Proxies {
    pub(super) fn from_environment() -> Self {
        let either = |name: &str| variables::text(name).or(variables::text(&name.to_lowercase()));
        let exempt = either("NO_PROXY").unwrap_or_default();
        Self::new(either("HTTP_PROXY"), either("HTTPS_PROXY"), &exempt)
    }

    pub(super) fn new(http: Option<String>, https: Option<String>, exempt: &str) -> Self {
        Self {
            http,
            https,
            exempt: exempt.to_lowercase(),
        }
    }

    /// The error does not quote the variable, which may hold a password.
    pub(super) fn choose(&self, server: &Origin) -> Result<Option<Proxy>, String> {
        let (name, value) = if server.tls {
            ("HTTPS_PROXY", &self.https)
        } else {
            ("HTTP_PROXY", &self.http)
        };
        let mut entries = self.exempt.split(',').map(str::trim);
        let direct = is_loopback(&server.host) || entries.any(|entry| exempts(entry, server));
        let problem = || format!("{name} is not an http, https or socks5 URL");
        let value = value.as_deref().filter(|_| !direct);
        value.map(|it| parse(it).ok_or_else(problem)).transpose()
    }
}

fn parse(value: &str) -> Option<Proxy> {
    let value = value.trim();
    let (scheme, rest) = value.split_once("://").unwrap_or(("http", value));
    let (tls, socks) = match scheme.to_ascii_lowercase().as_str() {
        "http" => (false, false),
        "https" => (true, false),
        "socks5" | "socks5h" => (false, true),
        _ => return None,
    };
    let authority = rest.split('/').next()?;
    Some(Proxy {
        origin: Origin::new(tls, authority)?,
        socks,
        login: login_in(authority),
    })
}

fn exempts(entry: &str, server: &Origin) -> bool {
    let address = server.bare_host().parse::<IpAddr>().ok();
    if let Some((network, bits)) = entry.split_once('/') {
        let block = network.parse().ok().zip(bits.parse().ok());
        return (address.zip(block)).is_some_and(|(it, (network, bits))| within(it, network, bits));
    }
    let (host, port) = match entry.rsplit_once(':') {
        Some((host, port)) if entry.parse::<IpAddr>().is_err() => (host, Some(port)),
        _ => (entry, None),
    };
    let domain = host.strip_prefix('*').filter(|it| it.starts_with('.'));
    let domain = domain.unwrap_or(host);
    let same_host = match address {
        Some(address) => host.trim_matches(['[', ']']).parse() == Ok(address),
        None if domain.starts_with('.') => server.host.ends_with(domain),
        None => !domain.is_empty() && format!(".{}", server.host).ends_with(&format!(".{domain}")),
    };
    entry == "*" || (same_host && port.is_none_or(|port| port.parse() == Ok(server.port())))
}

fn within(address: IpAddr, network: IpAddr, bits: u32) -> bool {
    match (address, network) {
        (IpAddr::V4(a), IpAddr::V4(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros() >= bits,
        (IpAddr::V6(a), IpAddr::V6(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros() >= bits,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_proxy_is_read_as_go_reads_it() {
        for (entry, server, exempt) in [
            ("*", "a.test", true),
            ("", "a.test", false),
            ("a.test", "a.test", true),
            ("a.test", "b.a.test:5000", true),
            ("a.test", "ba.test", false),
            (".a.test", "a.test", false),
            ("*.a.test", "b.a.test", true),
            ("a.test:443", "a.test", true),
            ("a.test:443", "a.test:5000", false),
            ("192.0.2.0/24", "192.0.2.9", true),
            ("192.0.2.0/25", "192.0.2.200", false),
            ("2.9", "192.0.2.9", false),
            ("2001:db8::1", "[2001:db8::1]:5000", true),
            ("[2001:db8::1]:443", "[2001:db8::1]", true),
            ("2001:db8::/32", "[2001:db8::1]", true),
        ] {
            let origin = Origin::new(true, server).unwrap();
            assert_eq!(exempts(entry, &origin), exempt, "{entry} for {server}");
        }
    }

    #[test]
    fn each_scheme_has_its_own_variable_and_this_machine_has_none() {
        let proxies = Proxies {
            http: Some("me:p%40ss@proxy.test:3128".to_owned()),
            https: Some("ftp://me:s3cret@proxy.test".to_owned()),
            exempt: String::new(),
        };
        let choose = |tls, server| proxies.choose(&Origin::new(tls, server).unwrap());
        let proxy = choose(false, "a.test").unwrap().unwrap();
        assert_eq!(proxy.origin.to_string(), "http://proxy.test:3128");
        assert_eq!(proxy.login, Some([b"me".to_vec(), b"p@ss".to_vec()]));
        let problem = choose(true, "a.test").err().unwrap();
        assert!(problem.contains("HTTPS_PROXY") && !problem.contains("s3cret"));
        assert!(choose(true, "localhost:5000") == Ok(None));
    }
}
