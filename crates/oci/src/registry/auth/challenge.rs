//! What a `WWW-Authenticate` header asks for.

use crate::net::http::{Response, Url};

/// How many of its last quotation marks a header may be cut at.
const LOOK_BACK: usize = 16;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Challenge {
    /// Where to get a token. Without one, the registry wants the password itself.
    pub(crate) realm: Option<Url>,
    pub(crate) service: Option<String>,
    pub(crate) scopes: Vec<String>,
    /// The token was valid, so another like it will do no better.
    pub(crate) lacks_rights: bool,
}

impl Challenge {
    pub(crate) fn of(response: &Response) -> Option<Self> {
        let headers = response.headers.get_all("www-authenticate").iter();
        (headers.filter_map(|header| parse(header.to_str().ok()?)))
            .flatten()
            .filter_map(|challenge| Self::understand(&challenge, &response.url))
            .min_by_key(|challenge| challenge.realm.is_none())
    }

    fn understand(challenge: &http_auth::ChallengeRef, asked: &Url) -> Option<Self> {
        let parameter = |wanted: &str| {
            let mut parameters = challenge.params.iter();
            let found = parameters.find(|(name, _)| name.eq_ignore_ascii_case(wanted));
            found.map(|(_, value)| value.to_unescaped())
        };
        let scopes = parameter("scope").unwrap_or_default();
        match challenge.scheme.to_ascii_lowercase().as_str() {
            "basic" => Some(Self::default()),
            "bearer" => Some(Self {
                realm: Some(asked.join(&parameter("realm")?)?),
                service: parameter("service"),
                scopes: scopes.split_whitespace().map(str::to_owned).collect(),
                lacks_rights: parameter("error").is_some_and(|it| it == "insufficient_scope"),
            }),
            _ => None,
        }
    }

    /// The part that holds for other requests too.
    pub(crate) fn in_general(&self) -> Self {
        Self {
            realm: self.realm.clone(),
            service: self.service.clone(),
            ..Self::default()
        }
    }

    /// This challenge, for a token that also has `scopes`. New ones come first, since some token
    /// services read only the first.
    pub(crate) fn adding_to(&self, scopes: &[String]) -> Self {
        let is_new = |wanted: &&String| !scopes.iter().any(|held| covers(held, wanted));
        let new = self.scopes.iter().filter(is_new);
        Self {
            scopes: new.chain(scopes).cloned().collect(),
            ..self.in_general()
        }
    }
}

/// Like Go, it keeps the parameters that come before something it cannot read.
fn parse(header: &str) -> Option<Vec<http_auth::ChallengeRef<'_>>> {
    let quotes = header
        .rmatch_indices('"')
        .take(LOOK_BACK)
        .map(|(at, _)| at + 1);
    let mut ends = [header.len()].into_iter().chain(quotes);
    ends.find_map(|end| http_auth::parse_challenges(&header[..end]).ok())
}

fn covers(held: &str, wanted: &str) -> bool {
    match (held.rsplit_once(':'), wanted.rsplit_once(':')) {
        (Some((resource, held)), Some((same, wanted))) if resource == same => {
            (wanted.split(',')).all(|action| held.split(',').any(|it| it == action))
        }
        _ => held == wanted,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_is_read_as_far_as_it_makes_sense() {
        let asked = Url::parse("https://a.test/v2/").unwrap();
        for rest in ["", ";", ",scope=repository:a:pull", r#" error="no comma""#] {
            let header = format!(r#"BEARER Realm="/token",service="s"{rest}"#);
            let challenge = Challenge::understand(&parse(&header).unwrap()[0], &asked).unwrap();
            assert_eq!(challenge.realm, asked.join("/token"), "{header}");
            assert_eq!(challenge.service.unwrap(), "s");
        }
    }

    #[test]
    fn a_scope_is_new_only_if_it_adds_an_action_or_a_resource() {
        let held = ["repository:a:pull,push".to_owned()];
        for (scope, count) in [
            ("repository:a:push,pull", 1),
            ("repository:a:pull", 1),
            ("repository:a:delete", 2),
            ("repository:b:pull", 2),
        ] {
            let challenge = Challenge {
                scopes: vec![scope.to_owned()],
                ..Challenge::default()
            };
            assert_eq!(challenge.adding_to(&held).scopes.len(), count, "{scope}");
        }
    }
}
