//! Whether a registry may be reached without TLS.

use std::net::Ipv4Addr;

use crate::net::settings::Conventions;
use crate::reference::{canonical_host, is_loopback, without_port};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Schemes {
    TlsOnly,
    TlsFirst,
    PlainFirst,
}

impl Schemes {
    pub(super) fn of(host: &str, insecure: bool, conventions: Conventions) -> Self {
        if is_loopback(host) {
            Self::PlainFirst
        } else if insecure || (conventions == Conventions::Go && go_falls_back(host)) {
            Self::TlsFirst
        } else {
            Self::TlsOnly
        }
    }

    /// Whether each one to try has TLS.
    pub(super) fn in_order(self) -> &'static [bool] {
        match self {
            Self::TlsOnly => &[true],
            Self::TlsFirst => &[true, false],
            Self::PlainFirst => &[false, true],
        }
    }
}

/// The rule of go-containerregistry, on which registries inside clusters rely. It looks for the
/// loopback addresses anywhere in the name, as in `registry.127.0.0.1.example`.
fn go_falls_back(host: &str) -> bool {
    let name = without_port(host);
    let last_label = name.rsplit_once('.').map(|(_, label)| label);
    name.parse()
        .is_ok_and(|address: Ipv4Addr| address.is_private())
        || matches!(last_label, Some("local" | "localhost"))
        || name.contains("127.0.0.1")
        || name.contains("::1")
}

/// Go takes each entry as a prefix of the image's name, so there one with no port covers all ports.
pub(super) fn is_listed(host: &str, insecure: &[String], conventions: Conventions) -> bool {
    let mut listed = insecure.iter().map(|entry| canonical_host(entry));
    listed.any(|it| it == host || (conventions == Conventions::Go && it == without_port(host)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_lifecycle_falls_back_for_private_addresses_and_local_names() {
        for host in [
            "10.0.0.1",
            "10.96.0.7:5000",
            "172.16.0.1:80",
            "172.31.255.255",
            "192.168.1.1:5000",
            "registry.default.svc.cluster.local",
            "registry.local:5000",
            "registry.localhost:5000",
            "registry.127.0.0.1.example",
        ] {
            assert_eq!(
                Schemes::of(host, false, Conventions::Go),
                Schemes::TlsFirst,
                "{host}"
            );
            assert_eq!(
                Schemes::of(host, false, Conventions::Containers),
                Schemes::TlsOnly,
                "{host}"
            );
        }
    }

    #[test]
    fn any_other_host_needs_tls_unless_it_is_named() {
        for host in [
            "172.32.0.1",
            "192.0.2.1:5000",
            "100.64.0.1",
            "10.0.0.1.example",
            "local:5000",
            "a.local.example",
            "notlocal.test",
            "registry.default.svc:5000",
            "[fd00::2]:5000",
        ] {
            assert_eq!(
                Schemes::of(host, false, Conventions::Go),
                Schemes::TlsOnly,
                "{host}"
            );
            assert_eq!(
                Schemes::of(host, true, Conventions::Containers),
                Schemes::TlsFirst,
                "{host}"
            );
        }
    }

    #[test]
    fn an_insecure_entry_names_a_whole_host() {
        let listed =
            |entry: &str, conventions| is_listed("a.test:5000", &[entry.to_owned()], conventions);
        assert!(
            listed("a.test:5000", Conventions::Containers)
                && !listed("a.test", Conventions::Containers)
        );
        assert!(listed("a.test", Conventions::Go));
        for entry in ["", "a.te", "a.test:500"] {
            assert!(!listed(entry, Conventions::Go), "{entry}");
        }
    }
}
