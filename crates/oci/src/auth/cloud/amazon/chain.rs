//! Which source of keys is meant. As in Go's SDK, the first that is set up is the only one tried:
//! a failure never turns a pod's identity into its node's.

use std::path::PathBuf;

use super::container::Container;
use super::imds::Imds;
use super::keys::Keys;
use super::profiles::{KEY_ID, Profiles, SECRET_KEY, SESSION_TOKEN};
use super::sts::Role;

const TOKEN_FILE: &str = "AWS_WEB_IDENTITY_TOKEN_FILE";
/// These need a person, a browser's cache or another program.
const LEFT_TO_A_HELPER: [&str; 4] = [
    "sso_session",
    "sso_start_url",
    "login_session",
    "credential_process",
];

pub(super) enum Source {
    Keys(Keys),
    WebIdentity(PathBuf, Role),
    Container(Container),
    Instance(Imds),
}

pub(super) struct Chain {
    pub(super) name: String,
    pub(super) source: Source,
    /// Each is assumed with the keys of the one before.
    pub(super) roles: Vec<Role>,
}

impl Chain {
    pub(super) fn choose(profiles: &Profiles) -> Result<Self, String> {
        let environment = profiles.environment;
        if let Some(chain) = Self::of_variables(profiles) {
            return Ok(chain);
        }
        if let Some(file) = environment.path(TOKEN_FILE) {
            let arn = environment.text("AWS_ROLE_ARN");
            let role = Role {
                arn: arn.ok_or_else(|| format!("{TOKEN_FILE} is set, but not AWS_ROLE_ARN"))?,
                session_name: environment.text("AWS_ROLE_SESSION_NAME"),
                external_id: None,
            };
            return Ok(Self::of(TOKEN_FILE, Source::WebIdentity(file, role)));
        }
        let mut chain = Self::of_profiles(profiles)?;
        if !chain.roles.is_empty() {
            chain.name = format!("profile {}, from {}", profiles.chosen, chain.name);
        }
        Ok(chain)
    }

    fn of(name: &str, source: Source) -> Self {
        Self {
            name: name.to_owned(),
            source,
            roles: Vec::new(),
        }
    }

    fn of_variables(profiles: &Profiles) -> Option<Self> {
        let environment = profiles.environment;
        let keys = Keys {
            id: environment.any(&["AWS_ACCESS_KEY_ID", "AWS_ACCESS_KEY"])?,
            secret: environment.any(&["AWS_SECRET_ACCESS_KEY", "AWS_SECRET_KEY"])?,
            session_token: environment.text("AWS_SESSION_TOKEN"),
        };
        Some(Self::of("AWS_ACCESS_KEY_ID", Source::Keys(keys)))
    }

    fn of_container(profiles: &Profiles) -> Result<Option<Self>, String> {
        let container = Container::read(profiles.environment)?;
        Ok(container.map(|it| Self::of(it.variable, Source::Container(it))))
    }

    fn of_instance(profiles: &Profiles) -> Result<Self, String> {
        let source = Source::Instance(Imds::read(profiles)?);
        Ok(Self::of("the instance's metadata service", source))
    }

    /// Follows `source_profile` from the profile in use.
    fn of_profiles(profiles: &Profiles) -> Result<Self, String> {
        let (mut name, mut seen, mut roles) = (profiles.chosen.clone(), Vec::new(), Vec::new());
        let chain = loop {
            let profile = Profile { profiles, name };
            let keys = profile.keys()?;
            // The keys of a source profile are used as they are, whatever role it names.
            if let Some(keys) = keys.clone().filter(|_| !seen.is_empty()) {
                break Self::of(&profile.label(), Source::Keys(keys));
            } else if seen.contains(&profile.name) {
                return Err(profile.problem("source_profile leads back to it"));
            }
            let role = profile.role()?;
            if let Some(next) = profile.get("source_profile") {
                profiles.require(&next)?;
                roles.push(role.ok_or_else(|| profile.lacks_role("source_profile"))?);
                seen.push(profile.name);
                name = next;
                continue;
            }
            let chain = match (keys, profile.get("web_identity_token_file")) {
                (Some(keys), _) => Self::of(&profile.label(), Source::Keys(keys)),
                (None, Some(file)) => {
                    let role = role.ok_or_else(|| profile.lacks_role("web_identity_token_file"))?;
                    break Self::of(&profile.label(), Source::WebIdentity(file.into(), role));
                }
                (None, None) => profile.other_source(role.is_some(), seen.is_empty())?,
            };
            roles.extend(role);
            break chain;
        };
        roles.reverse();
        Ok(Self { roles, ..chain })
    }
}

struct Profile<'a> {
    profiles: &'a Profiles<'a>,
    name: String,
}

impl Profile<'_> {
    fn get(&self, key: &str) -> Option<String> {
        self.profiles.get(&self.name, key)
    }

    fn label(&self) -> String {
        format!("profile {}", self.name)
    }

    fn problem(&self, problem: &str) -> String {
        format!("{}: {problem}", self.label())
    }

    fn lacks_role(&self, key: &str) -> String {
        self.problem(&format!("{key} needs role_arn"))
    }

    fn needs_helper(&self, key: &str) -> String {
        self.problem(&format!(
            "{key} is left to a credential helper, such as docker-credential-ecr-login"
        ))
    }

    fn keys(&self) -> Result<Option<Keys>, String> {
        match (self.get(KEY_ID), self.get(SECRET_KEY)) {
            (Some(id), Some(secret)) => Ok(Some(Keys {
                id,
                secret,
                session_token: self.get(SESSION_TOKEN),
            })),
            (None, None) => Ok(None),
            _ => Err(self.problem(&format!("it needs both {KEY_ID} and {SECRET_KEY}"))),
        }
    }

    fn role(&self) -> Result<Option<Role>, String> {
        match self.get("role_arn") {
            Some(_) if self.get("mfa_serial").is_some() => Err(self.needs_helper("mfa_serial")),
            arn => Ok(arn.map(|arn| Role {
                arn,
                session_name: self.get("role_session_name"),
                external_id: self.get("external_id"),
            })),
        }
    }

    /// For a profile with no keys, no token file and no source profile.
    fn other_source(&self, has_role: bool, is_first: bool) -> Result<Chain, String> {
        let profiles = self.profiles;
        let unset = || self.problem("the variables for its credential_source are not set");
        match self.get("credential_source").as_deref() {
            Some(_) if !has_role => Err(self.lacks_role("credential_source")),
            Some("Environment") => Chain::of_variables(profiles).ok_or_else(unset),
            Some("EcsContainer") => Chain::of_container(profiles)?.ok_or_else(unset),
            Some("Ec2InstanceMetadata") => Chain::of_instance(profiles),
            Some(_) => Err(self.problem(
                "credential_source is not Environment, EcsContainer or Ec2InstanceMetadata",
            )),
            None => match LEFT_TO_A_HELPER.iter().find(|it| self.get(it).is_some()) {
                Some(key) => Err(self.needs_helper(key)),
                None if !is_first => Err(self.problem("it has no credentials")),
                None => {
                    Chain::of_container(profiles)?.map_or_else(|| Chain::of_instance(profiles), Ok)
                }
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::auth::cloud::environment::Environment;

    const KEYS: &str = "aws_access_key_id = FILE\naws_secret_access_key = s\n";

    /// The source and then the roles, or the problem.
    fn chosen(variables: &str, config: &str, credentials: &str) -> String {
        let home = tempfile::tempdir().unwrap();
        fs::create_dir(home.path().join(".aws")).unwrap();
        fs::write(home.path().join(".aws/config"), config).unwrap();
        fs::write(home.path().join(".aws/credentials"), credentials).unwrap();
        let environment = Environment::of(&format!("HOME={} {variables}", home.path().display()));
        let chain = match Profiles::read(&environment).and_then(|it| Chain::choose(&it)) {
            Ok(chain) => chain,
            Err(problem) => return problem,
        };
        let source = match chain.source {
            Source::Keys(keys) => keys.id + &keys.session_token.unwrap_or_default(),
            Source::WebIdentity(file, role) => format!("{} as {}", file.display(), role.arn),
            Source::Container(_) => "container".to_owned(),
            Source::Instance(_) => "instance".to_owned(),
        };
        (chain.roles.iter()).fold(source, |text, role| format!("{text} > {}", role.arn))
    }

    #[test]
    fn the_sources_come_in_gos_order() {
        let (mut variables, file) = (String::new(), format!("[default]\n{KEYS}"));
        for (added, credentials, expected) in [
            ("AWS_ACCESS_KEY_ID=VARIABLE", "", "instance"),
            ("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI=/x", "", "container"),
            ("AWS_PROFILE=default", &file, "FILE"),
            (
                "AWS_WEB_IDENTITY_TOKEN_FILE=/t AWS_ROLE_ARN=r",
                &file,
                "/t as r",
            ),
            ("AWS_SECRET_KEY=s", &file, "VARIABLE"),
        ] {
            variables = format!("{variables} {added}");
            assert_eq!(chosen(&variables, "", credentials), expected);
        }
    }

    #[test]
    fn a_key_comes_whole_from_one_file_and_headings_differ_between_them() {
        let old = "aws_access_key_id = OLD\naws_secret_access_key = s\naws_session_token = +t\n";
        let (config, credentials) = (format!("[profile a]\n{old}"), format!("[a]\n{KEYS}"));
        assert_eq!(chosen("AWS_PROFILE=a", &config, "[a]\nregion = x"), "OLD+t");
        assert_eq!(chosen("AWS_PROFILE=a", &config, &credentials), "FILE");
        assert!(chosen("AWS_PROFILE=a", &credentials, &config).starts_with("no profile a in /"));
    }

    #[test]
    fn roles_are_assumed_from_the_innermost_profile_outwards() {
        let outer =
            "[default]\nrole_arn = outer\nsource_profile = a\n[profile a]\nrole_arn = inner";
        for (rest, expected) in [
            ("source_profile = keys", "FILE > inner > outer"),
            (KEYS, "FILE > outer"),
            ("web_identity_token_file = /t", "/t as inner > outer"),
            (
                "credential_source = Ec2InstanceMetadata",
                "instance > inner > outer",
            ),
        ] {
            let config = format!("{outer}\n{rest}");
            assert_eq!(chosen("", &config, &format!("[keys]\n{KEYS}")), expected);
        }
        let own = format!("[default]\nrole_arn = r\nsource_profile = default\n{KEYS}");
        assert_eq!(chosen("", &own, ""), "FILE > r");
    }

    #[test]
    fn a_profile_that_cannot_serve_is_named_and_no_other_identity_is_taken() {
        for (settings, problem) in [
            ("role_arn = r\nsource_profile = default", "leads back"),
            ("role_arn = r\nsource_profile = gone", "no profile gone"),
            (
                "role_arn = r\nsource_profile = a\n[profile a]",
                "a: it has no credentials",
            ),
            (
                "role_arn = r\ncredential_source = EcsContainer",
                "are not set",
            ),
            (
                "role_arn = r\ncredential_source = Other",
                "is not Environment",
            ),
            ("role_arn = r\nmfa_serial = m", "mfa_serial is left to"),
            ("web_identity_token_file = /t", "needs role_arn"),
            ("aws_access_key_id = A", "default: it needs both"),
            (
                "credential_process = get-keys",
                "credential_process is left to",
            ),
            ("sso_session = work", "sso_session is left to"),
        ] {
            let said = chosen("", &format!("[default]\n{settings}"), "");
            assert!(said.contains(problem), "{said}");
        }
    }
}
