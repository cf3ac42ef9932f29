//! What a `WWW-Authenticate` header asks for.

use crate::place::registry::http::{Response, Url};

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
        (headers.filter_map(|header| http_auth::parse_challenges(header.to_str().ok()?).ok()))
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

fn covers(held: &str, wanted: &str) -> bool {
    match (held.rsplit_once(':'), wanted.rsplit_once(':')) {
        (Some((resource, held)), Some((same, wanted))) if resource == same => {
            (wanted.split(',')).all(|action| held.split(',').any(|it| it == action))
        }
        _ => held == wanted,
    }
}
