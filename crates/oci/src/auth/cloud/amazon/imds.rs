//! The keys of an EC2 instance's role, from its metadata service.

use std::time::Duration;

use super::keys::Keys;
use super::profiles::Profiles;
use crate::auth::cloud::call::{BRIEF_WAIT, Call, METADATA_SERVICE, below, endpoint};
use crate::auth::cloud::environment::Environment;
use crate::auth::cloud::session::Session;
use crate::auth::cloud::{login, reason};
use crate::net::http::{Method, StatusCode, Url};

const DISABLED: &str = "AWS_EC2_METADATA_DISABLED";
const IPV6_SERVICE: &str = "http://[fd00:ec2::254]";
const ROLES: &str = "latest/meta-data/iam/security-credentials/";
/// About Go's. The rest of the brief wait is for version 1.
const TOKEN_WAIT: Duration = Duration::from_millis(450);
const SECOND_TOKEN_WAIT: Duration = Duration::from_secs(2);

pub(super) struct Imds {
    url: Url,
    allows_version_1: bool,
    /// A shared file that might have spared us this service.
    unreadable: Option<String>,
}

impl Imds {
    pub(super) fn read(profiles: &Profiles) -> Result<Self, String> {
        let unreadable = profiles.unreadable.clone();
        if is_disabled(profiles.environment) {
            let nothing = || format!("no credentials in variables or files, and {DISABLED} is set");
            return Err(unreadable.unwrap_or_else(nothing));
        }
        let usual = match profiles.setting("ec2_metadata_service_endpoint_mode") {
            Some(mode) if mode.value.eq_ignore_ascii_case("ipv6") => IPV6_SERVICE,
            Some(mode) if !mode.value.eq_ignore_ascii_case("ipv4") => {
                return Err(format!("{} is neither IPv4 nor IPv6", mode.name));
            }
            _ => METADATA_SERVICE,
        };
        Ok(Self {
            url: match profiles.setting("ec2_metadata_service_endpoint") {
                Some(setting) => endpoint(&setting.name, &setting.value)?,
                None => endpoint("the metadata service", usual)?,
            },
            allows_version_1: profiles.switch("ec2_metadata_v1_disabled")? != Some(true),
            unreadable,
        })
    }

    pub(super) fn keys(&self, session: &mut Session) -> Result<Keys, String> {
        self.ask(session).map_err(|problem| match &self.unreadable {
            Some(unreadable) => format!("{problem}; {unreadable}"),
            None => problem,
        })
    }

    fn ask(&self, session: &mut Session) -> Result<Keys, String> {
        let token = self.token(session)?;
        let token = token.as_deref().map(|it| session.conceal(it.trim()));
        let get = |role: &str| {
            let call = Call::get(below(&self.url, &format!("{ROLES}{role}")));
            (token.iter()).fold(call, |call, it| call.with("x-aws-ec2-metadata-token", it))
        };
        let listing = get("");
        let roles = match session.send(&listing)? {
            reply if reply.status == StatusCode::NOT_FOUND => String::new(),
            reply => session.accepted(&listing, reply)?,
        };
        let role = roles.split_whitespace().next();
        let answer = session.json(&get(role.ok_or("the instance has no role")?))?;
        match login::required(&answer, "Code") {
            Ok(code) if code != "Success" => {
                Err(reason::of(&answer.to_string(), &[]).unwrap_or_default())
            }
            _ => Keys::from_answer(&answer),
        }
    }

    /// The session token of version 2, or nothing where only version 1 answers.
    fn token(&self, session: &Session) -> Result<Option<String>, String> {
        let put = || {
            Call::new(Method::PUT, below(&self.url, "latest/api/token"))
                .with("x-aws-ec2-metadata-token-ttl-seconds", "300")
        };
        let problem = match session.text(&put().probing(TOKEN_WAIT)) {
            Ok(token) => return Ok(Some(token)),
            Err(problem) if !self.allows_version_1 => return Err(problem),
            Err(problem) => problem,
        };
        let without = Call::get(below(&self.url, ROLES));
        let without = session.send(&without.probing(BRIEF_WAIT.saturating_sub(TOKEN_WAIT)))?;
        if without.status != StatusCode::UNAUTHORIZED {
            return Ok(None);
        }
        // So it is there, and was slow or busy, or its answer does not reach this far.
        let token = if session.is_needed {
            session.text(&put().expecting(SECOND_TOKEN_WAIT))
        } else {
            Err(problem)
        };
        let hint = "a container needs the instance's metadata hop limit to be 2";
        token.map(Some).map_err(|it| format!("{it}; {hint}"))
    }
}

fn is_disabled(environment: &Environment) -> bool {
    (environment.text(DISABLED)).is_some_and(|it| it.eq_ignore_ascii_case("true"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_address_follows_the_mode_unless_one_is_given() {
        let ipv6 = "AWS_EC2_METADATA_SERVICE_ENDPOINT_MODE=IPv6";
        let given = format!("{ipv6} AWS_EC2_METADATA_SERVICE_ENDPOINT=http://localhost:1");
        for (variables, expected) in [
            ("", Some("http://169.254.169.254/")),
            (ipv6, Some("http://[fd00:ec2::254]/")),
            (&given, Some("http://localhost:1/")),
            ("AWS_EC2_METADATA_DISABLED=True", None),
        ] {
            let imds = Imds::read(&Profiles::read(&Environment::of(variables)).unwrap());
            assert_eq!(imds.ok().map(|it| it.url.to_uri()).as_deref(), expected);
        }
    }
}
