//! A request to a cloud's service, and where one may be sent.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;
use std::time::Duration;

use rustls::ClientConfig;

use crate::net::http::{Method, Origin, Url, form};
use crate::reference::is_loopback;

/// The metadata service of all three clouds.
pub(super) const METADATA_SERVICE: &str = "http://169.254.169.254";
const GOOGLE_METADATA_NAME: &str = "metadata.google.internal";
/// The metadata service, ECS's endpoint and the agent of EKS Pod Identity. None has TLS, and none
/// is beyond the machine.
const FIXED_ADDRESSES: [IpAddr; 6] = [
    IpAddr::V4(Ipv4Addr::new(169, 254, 169, 254)),
    IpAddr::V4(Ipv4Addr::new(169, 254, 170, 2)),
    IpAddr::V4(Ipv4Addr::new(169, 254, 170, 23)),
    IpAddr::V6(Ipv6Addr::new(0xfd00, 0xec2, 0, 0, 0, 0, 0, 0x254)),
    IpAddr::V6(Ipv6Addr::new(0xfd00, 0xec2, 0, 0, 0, 0, 0, 0x23)),
    IpAddr::V6(Ipv6Addr::new(0xfd20, 0xce, 0, 0, 0, 0, 0, 0x254)),
];

const FORM: &str = "application/x-www-form-urlencoded";

/// For a service that may not be there, while the images may be public.
pub(super) const BRIEF_WAIT: Duration = Duration::from_millis(750);
pub(super) const FULL_WAIT: Duration = Duration::from_secs(15);

/// How long a service that has not answered yet is waited for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Patience {
    /// The settings name it. It gets this long once the registry wants a login, and before that
    /// the brief wait.
    Expected(Duration),
    /// It exists only on a cloud's own machines, and there it answers at once.
    Probe(Duration),
}

pub(super) struct Call {
    pub(super) method: Method,
    pub(super) url: Url,
    pub(super) headers: Vec<(&'static str, String)>,
    pub(super) body: String,
    pub(super) patience: Patience,
    /// In place of the usual certificate authorities.
    pub(super) tls: Option<Arc<ClientConfig>>,
}

impl Call {
    pub(super) fn new(method: Method, url: Url) -> Self {
        Self {
            method,
            url,
            headers: Vec::new(),
            body: String::new(),
            patience: Patience::Expected(FULL_WAIT),
            tls: None,
        }
    }

    pub(super) fn get(url: Url) -> Self {
        Self::new(Method::GET, url)
    }

    pub(super) fn post(url: Url, media_type: &str, body: String) -> Self {
        let call = Self::new(Method::POST, url).with("content-type", media_type);
        Self { body, ..call }
    }

    pub(super) fn form(url: Url, fields: &[(&str, &str)]) -> Self {
        Self::post(url, FORM, form(fields))
    }

    pub(super) fn with(mut self, header: &'static str, value: &str) -> Self {
        self.headers.push((header, value.to_owned()));
        self
    }

    pub(super) fn probing(self, wait: Duration) -> Self {
        let patience = Patience::Probe(wait);
        Self { patience, ..self }
    }

    pub(super) fn expecting(self, wait: Duration) -> Self {
        let patience = Patience::Expected(wait);
        Self { patience, ..self }
    }

    pub(super) fn trusting(self, tls: Option<&Arc<ClientConfig>>) -> Self {
        let tls = tls.cloned();
        Self { tls, ..self }
    }
}

/// The URL that a setting gives. The error does not quote it, as its path may be a secret.
pub(super) fn endpoint(setting: &str, text: &str) -> Result<Url, String> {
    let url = Url::parse(text).ok_or_else(|| format!("{setting} is not an http or https URL"))?;
    if !is_private(&url.origin) {
        return Err(format!(
            "{setting} must use https, since {} is neither loopback nor a cloud's own address",
            url.origin.host
        ));
    }
    Ok(url)
}

/// `path` below the path of `base`.
pub(super) fn below(base: &Url, path: &str) -> Url {
    let base_path = base.path().trim_end_matches('/');
    base.origin.at(&format!("{base_path}/{path}"))
}

/// Whether nobody else can read what is sent there.
pub(super) fn is_private(server: &Origin) -> bool {
    server.tls || is_local(server)
}

/// Whether it is on this machine, where a proxy would reach its own instead.
pub(super) fn is_local(server: &Origin) -> bool {
    is_loopback(&server.host)
        || server.host == GOOGLE_METADATA_NAME
        || (server.bare_host().parse()).is_ok_and(|it| FIXED_ADDRESSES.contains(&it))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_http_is_only_for_this_machine() {
        for url in [
            "https://sts.example",
            "http://localhost:1",
            "http://127.0.0.9",
            "http://[::1]:5",
            "http://169.254.170.2/v2/x",
            "http://169.254.170.23",
            "http://[fd00:ec2::23]/v1",
            "http://metadata.google.internal",
            METADATA_SERVICE,
        ] {
            assert!(endpoint("X", url).is_ok(), "{url}");
        }
        for url in [
            "http://sts.example/hidden",
            "http://10.0.0.1",
            "http://169.254.170.3",
            "http://127.0.0.1.example",
            "http://localhost.example",
            "http://169.254.170.2@a.example",
            "ftp://localhost/hidden",
            "localhost:1",
        ] {
            let problem = endpoint("X", url).unwrap_err();
            assert!(problem.starts_with("X ") && !problem.contains("hidden"));
        }
    }
}
