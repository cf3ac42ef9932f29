//! Which servers may have a login without TLS.

use crate::net::http::Origin;
use crate::net::settings::Conventions;
use crate::reference::{canonical_host, is_loopback, without_port};

/// The hosts that the user has listed as insecure.
pub(crate) struct Insecure {
    hosts: Vec<String>,
    conventions: Conventions,
    /// How a user adds one.
    setting: Option<&'static str>,
}

impl Insecure {
    pub(crate) fn new(
        entries: &[String],
        conventions: Conventions,
        setting: Option<&'static str>,
    ) -> Self {
        Self {
            hosts: entries.iter().map(|entry| canonical_host(entry)).collect(),
            conventions,
            setting,
        }
    }

    /// By Go's conventions an entry is a prefix of an image's name, so one with no port covers all.
    pub(crate) fn lists(&self, host: &str) -> bool {
        let by_prefix = self.conventions == Conventions::Go;
        (self.hosts.iter()).any(|it| it == host || (by_prefix && it == without_port(host)))
    }

    /// Whether a login may be sent to the server without a certificate to say who it is.
    pub(crate) fn covers(&self, server: &Origin) -> bool {
        is_loopback(&server.host) || self.lists(&canonical_host(&server.authority()))
    }

    /// Whether the token service at `realm` may have the login for `registry`.
    pub(super) fn allows_realm(&self, registry: &Origin, realm: &Origin) -> bool {
        let is_near = realm.host == registry.host || is_loopback(&realm.host);
        realm.tls || self.lists(&realm.authority()) || (is_near && self.covers(registry))
    }

    /// What the user can do about a server that has only plain HTTP.
    pub(crate) fn cure(&self, server: &Origin) -> String {
        match self.setting {
            Some(setting) => format!("name {} in {setting}", server.authority()),
            None => format!("list {} as insecure", server.authority()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::http::Url;

    #[test]
    fn an_entry_names_a_whole_host() {
        let lists = |entry: &str, conventions| {
            Insecure::new(&[entry.to_owned()], conventions, None).lists("a.test:5000")
        };
        assert!(lists("\u{feff} A.test:5000\r", Conventions::Containers));
        assert!(!lists("a.test", Conventions::Containers) && lists("a.test", Conventions::Go));
        for entry in ["", "a.te", "a.test:500"] {
            assert!(!lists(entry, Conventions::Go), "{entry}");
        }
    }

    #[test]
    fn a_token_service_gets_a_login_over_tls_or_if_its_host_is_listed_or_this_machine() {
        let listed = ["listed.test:1".to_owned()];
        let insecure = Insecure::new(&listed, Conventions::Containers, None);
        for (registry, realm, allowed) in [
            ("https://a.test", "https://b.test", true),
            ("https://a.test", "http://a.test", false),
            ("https://a.test", "http://localhost", false),
            ("https://a.test", "http://listed.test:1", true),
            ("http://a.local", "http://a.local", false),
            ("http://10.0.0.1", "http://10.0.0.1", false),
            ("http://listed.test:1", "http://listed.test:2", true),
            ("http://listed.test:1", "http://b.test", false),
            ("http://localhost:1", "http://127.0.0.1:2", true),
            ("http://localhost:1", "http://127.0.0.1.b.test", false),
        ] {
            let [from, to] = [registry, realm].map(|it| Url::parse(it).unwrap().origin);
            assert_eq!(
                insecure.allows_realm(&from, &to),
                allowed,
                "{registry} {realm}"
            );
        }
    }
}
