//! Which addresses a server may send us on to.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Mutex;

use crate::sync::lock;

/// From where an address can be reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    Public,
    Private,
    Loopback,
    /// Clouds hand out the machine's credentials at such addresses.
    LinkLocal,
}

impl Scope {
    pub(crate) fn of(address: IpAddr) -> Self {
        match address {
            IpAddr::V4(address) => Self::of_v4(address),
            IpAddr::V6(address) => Self::of_v6(address),
        }
    }

    fn of_v4(address: Ipv4Addr) -> Self {
        match address.octets() {
            // Linux takes 0.0.0.0 for this machine.
            [0 | 127, ..] => Self::Loopback,
            [169, 254, ..] | [224, 0, 0, _] => Self::LinkLocal,
            _ if address.is_private() => Self::Private,
            _ => Self::Public,
        }
    }

    fn of_v6(address: Ipv6Addr) -> Self {
        match address.segments() {
            // Compatible, mapped and NAT64 addresses end in one of IPv4. `::1` is read as 0.0.0.1.
            [0, 0, 0, 0, 0, 0 | 0xffff, ..] | [0x64, 0xff9b, 0, 0, 0, 0, ..] => {
                let [.., a, b, c, d] = address.octets();
                Self::of_v4(Ipv4Addr::new(a, b, c, d))
            }
            // The first block is where Amazon's link-local services answer over IPv6.
            [0xfd00, 0xec2, ..] | [0xfe80..=0xfebf, ..] => Self::LinkLocal,
            [first, ..] if first & 0xff0f == 0xff02 => Self::LinkLocal,
            [0xfc00..=0xfdff | 0xfec0..=0xfeff, ..] => Self::Private,
            _ => Self::Public,
        }
    }

    /// That of a URL's host which gives its address outright, in any spelling that a resolver takes.
    pub(crate) fn of_host(host: &str) -> Option<Self> {
        let host = host.trim_matches(['[', ']']).trim_end_matches('.');
        if host == "localhost" || host.ends_with(".localhost") {
            return Some(Self::Loopback);
        }
        let without_zone = host.split('%').next()?;
        let address = without_zone.parse().ok();
        address.or_else(|| loose_v4(host)).map(Self::of)
    }

    /// Whether a registry of this scope may name an address of another host.
    fn may_name(self, target: Self) -> bool {
        match target {
            Self::Public => true,
            Self::Private | Self::Loopback => self != Self::Public,
            Self::LinkLocal => false,
        }
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Public => "public",
            Self::Private => "private",
            Self::Loopback => "loopback",
            Self::LinkLocal => "link-local",
        })
    }
}

/// As `inet_aton` reads it: up to four numbers in C's notation, of which the last fills the rest.
fn loose_v4(host: &str) -> Option<IpAddr> {
    let number = |text: &str| match text.strip_prefix("0x") {
        Some(hex) => u32::from_str_radix(hex, 16).ok(),
        None => u32::from_str_radix(text, if text.starts_with('0') { 8 } else { 10 }).ok(),
    };
    let numbers: Vec<u32> = host.split('.').map(number).collect::<Option<_>>()?;
    let (last, leading) = numbers.split_last().filter(|(_, it)| it.len() < 4)?;
    let mut octets = last.to_be_bytes();
    for (octet, number) in octets.iter_mut().zip(leading) {
        *octet = u8::try_from(*number).ok().filter(|_| *octet == 0)?;
    }
    Some(octets.into())
}

#[derive(Debug, thiserror::Error)]
#[error(
    "{}{registry} points to {target}, which is a {scope} address",
    Self::LEAD
)]
pub(crate) struct Forbidden {
    registry: String,
    target: String,
    scope: Scope,
}

impl Forbidden {
    /// How its message starts.
    pub(crate) const LEAD: &str = "not followed: ";
}

/// Where the requests for one registry may go. Any host but its own is one that the other side chose.
pub(crate) struct Policy {
    host: String,
    /// The scopes of the addresses at which the registry's own host has answered.
    reached: Mutex<Vec<Scope>>,
}

impl Policy {
    pub(crate) fn new(host: &str) -> Self {
        Self {
            host: host.to_owned(),
            reached: Mutex::default(),
        }
    }

    /// Decides on a host as a URL spells it.
    pub(crate) fn check(&self, host: &str) -> Result<(), Forbidden> {
        let own = Scope::of_host(&self.host).unwrap_or_else(|| {
            if self.is_only_at(Scope::Private) {
                Scope::Private
            } else {
                Scope::Public
            }
        });
        match Scope::of_host(host) {
            Some(scope) if host != self.host && !own.may_name(scope) => {
                Err(self.forbids(host, scope))
            }
            _ => Ok(()),
        }
    }

    /// Of the addresses that a name has, those that may be dialled. Private ones may: a cloud's
    /// private endpoints have public names.
    pub(crate) fn usable(
        &self,
        host: &str,
        mut addresses: Vec<SocketAddr>,
    ) -> Result<Vec<SocketAddr>, Forbidden> {
        if host != self.host && !addresses.is_empty() {
            addresses.retain(|it| Scope::of(it.ip()) != Scope::LinkLocal);
            if addresses.is_empty() {
                return Err(self.forbids(host, Scope::LinkLocal));
            }
        }
        Ok(addresses)
    }

    pub(crate) fn connected(&self, host: &str, address: IpAddr) {
        let (mut reached, scope) = (lock(&self.reached), Scope::of(address));
        if host == self.host && !reached.contains(&scope) {
            reached.push(scope);
        }
    }

    /// Whether the registry has been reached, and only at addresses of this scope.
    pub(crate) fn is_only_at(&self, scope: Scope) -> bool {
        *lock(&self.reached) == [scope]
    }

    fn forbids(&self, target: &str, scope: Scope) -> Forbidden {
        Forbidden {
            registry: self.host.clone(),
            target: target.to_owned(),
            scope,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PUBLIC: &str = "192.0.2.1 172.32.0.1 100.64.0.1 [2001:db8::1] [::ffff:192.0.2.1] \
        a.test 10.0.0.1.a.test localhost.a.test 0x7f.test 1.2.3.4.5 127.256.0.1 127.0.0.256";
    const INNER: &str = "10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 [fd12::1] [fec0::1] \
        [::ffff:10.0.0.1] [::ffff:a00:1] [64:ff9b::a00:1] 012.0.0.1 167772161 10.1 10.0.0.1. \
        127.0.0.1 127.1 0x7f.1 0177.0.0.1 2130706433 0x7f000001 0 0.0.0.0 [::] [::1] \
        [0:0:0:0:0:0:0:1] [::ffff:127.0.0.1] [::127.0.0.1] localhost localhost. a.localhost";
    const LINK_LOCAL: &str = "169.254.7.7 0xa9fe0707 2851997447 0251.0376.7.7 169.254.1799 \
        [::ffff:169.254.7.7] [64:ff9b::a9fe:707] [fe80::1] [fe80::1%25eth0] [febf::1] [ff02::1] \
        224.0.0.1 [fd00:ec2::7]";

    fn allowed(policy: &Policy, hosts: &str) -> Vec<bool> {
        let check = |host| policy.check(host).is_ok();
        let mut answers: Vec<_> = hosts.split_whitespace().map(check).collect();
        answers.dedup();
        answers
    }

    #[test]
    fn only_a_registry_inside_may_point_inside_and_none_to_a_link_local_address() {
        for (registry, is_inside) in [
            ("registry.test", false),
            ("198.51.100.1", false),
            ("10.9.9.9", true),
            ("[fd99::1]", true),
            ("127.9.9.9", true),
        ] {
            let policy = Policy::new(registry);
            assert_eq!(allowed(&policy, PUBLIC), [true], "{registry}");
            assert_eq!(allowed(&policy, INNER), [is_inside], "{registry}");
            assert_eq!(allowed(&policy, LINK_LOCAL), [false], "{registry}");
        }
    }

    #[test]
    fn a_name_is_private_while_it_has_answered_only_at_private_addresses() {
        let policy = Policy::new("registry.test");
        policy.connected("storage.test", [10, 0, 0, 2].into());
        assert_eq!(allowed(&policy, INNER), [false]);
        policy.connected("registry.test", [10, 0, 0, 1].into());
        assert_eq!(allowed(&policy, INNER), [true]);
        policy.connected("registry.test", [192, 0, 2, 1].into());
        assert_eq!(allowed(&policy, INNER), [false]);
    }

    #[test]
    fn a_name_may_hide_a_private_address_but_not_a_link_local_one() {
        let policy = Policy::new("registry.test");
        let [private, link_local] =
            ["10.0.0.1:1", "[::ffff:169.254.7.7]:1"].map(|it| it.parse::<SocketAddr>().unwrap());
        let usable = policy.usable("storage.test", vec![link_local, private]);
        assert_eq!(usable.unwrap(), [private]);
        let refusal = policy.usable("storage.test", vec![link_local]).unwrap_err();
        assert!(refusal.to_string().contains("link-local"));
        assert!(policy.usable("registry.test", vec![link_local]).is_ok());
    }
}
