//! Whether a registry may be reached without TLS.

use std::net::Ipv4Addr;

use crate::net::settings::Conventions;
use crate::reference::{is_loopback, without_port};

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
        } else if insecure || (conventions == Conventions::Go && is_in_a_cluster(host)) {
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

/// Open registries inside clusters rely on go-containerregistry, which tries plain HTTP for these,
/// and did for `.local` in most of its releases.
fn is_in_a_cluster(host: &str) -> bool {
    let name = without_port(host);
    let last_label = name.rsplit_once('.').map(|(_, label)| label);
    (name.parse()).is_ok_and(|address: Ipv4Addr| address.is_private())
        || matches!(last_label, Some("local" | "localhost"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_gos_conventions_fall_back_for_private_addresses_and_local_names() {
        for host in [
            "10.0.0.1",
            "10.96.0.7:5000",
            "172.16.0.1:80",
            "172.31.255.255",
            "192.168.1.1:5000",
            "registry.default.svc.cluster.local",
            "registry.local:5000",
            "registry.localhost:5000",
        ] {
            let schemes = |conventions| Schemes::of(host, false, conventions);
            assert_eq!(schemes(Conventions::Go), Schemes::TlsFirst, "{host}");
            assert_eq!(schemes(Conventions::Containers), Schemes::TlsOnly, "{host}");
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
            "registry.127.0.0.1.example",
            "[2001:db8::1]:5000",
            "[fd00::2]:5000",
        ] {
            let schemes = |insecure| Schemes::of(host, insecure, Conventions::Go);
            assert_eq!(schemes(false), Schemes::TlsOnly, "{host}");
            assert_eq!(schemes(true), Schemes::TlsFirst, "{host}");
        }
    }
}
