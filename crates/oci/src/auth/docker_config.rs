//! Docker's `config.json` and Podman's `auth.json`: where they are, and which entry is meant.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::credential::{Credential, field, word};
use crate::error::Result;
use crate::json;
use crate::limits;
use crate::net::settings::Conventions;
use crate::net::variables;
use crate::reference::{DOCKER_HUB, canonical_host};
use crate::text::without_bom;

/// The name under which Docker keeps Docker Hub's login.
const HUB_KEY: &str = "https://index.docker.io/v1/";
const INLINE_VARIABLE: &str = "DOCKER_AUTH_CONFIG";

pub(crate) struct Config {
    pub(crate) name: String,
    document: Value,
}

pub(crate) enum Helper<'a> {
    /// From `credHelpers`: the only source for this registry.
    Own(&'a str),
    /// From `credsStore`.
    Shared(&'a str),
}

/// Those that exist, the foremost first, or what is wrong with them.
pub(crate) fn read_all(conventions: Conventions) -> Vec<Result<Config, String>> {
    let under =
        |variable, default| variables::path(variable).or_else(|| variables::in_home(default));
    let file = |path: Option<PathBuf>| Config::read(&path?).transpose();
    let inline = variables::text(INLINE_VARIABLE).filter(|it| !it.trim().is_empty());
    let inline = inline.map(|text| Config::parse(INLINE_VARIABLE.to_owned(), text.as_bytes()));
    let docker = under("DOCKER_CONFIG", ".docker").map(|it| it.join("config.json"));
    let mut configs = vec![
        file(variables::path("REGISTRY_AUTH_FILE")),
        inline,
        file(docker),
    ];
    if conventions == Conventions::Go {
        configs.rotate_left(1);
    }
    let session = variables::path("XDG_RUNTIME_DIR").map_or_else(
        || format!("/run/containers/{}/auth.json", nix::unistd::getuid()).into(),
        |folder| folder.join("containers/auth.json"),
    );
    let lasting = under("XDG_CONFIG_HOME", ".config").map(|it| it.join("containers/auth.json"));
    // Another user's folder, as after `su`, holds no login of ours.
    let podman = [Some(session), lasting].map(|path| path.filter(|it| it.exists()));
    configs.extend(podman.map(file));
    let oldest = file(variables::in_home(".dockercfg").filter(|it| it.exists()));
    configs.push(oldest.map(|config| config.map(Config::into_auths)));
    let configs = configs.into_iter().flatten();
    (configs.map(|config| config.map_err(|error| error.to_string()))).collect()
}

/// The name by which a helper knows a registry.
pub(crate) fn server(host: &str) -> &str {
    if host == DOCKER_HUB { HUB_KEY } else { host }
}

impl Config {
    fn read(path: &Path) -> Result<Option<Self>> {
        let bytes = limits::read_file_if_present(path)?;
        let bytes = bytes.filter(|bytes| !without_bom(bytes).trim_ascii().is_empty());
        (bytes.map(|bytes| Self::parse(path.display().to_string(), &bytes))).transpose()
    }

    fn parse(name: String, bytes: &[u8]) -> Result<Self> {
        let document = json::parse_object(bytes, &name)?.into();
        Ok(Self { name, document })
    }

    /// `.dockercfg` is the list of entries alone.
    fn into_auths(self) -> Self {
        let document = json!({"auths": self.document});
        Self { document, ..self }
    }

    pub(crate) fn helper(&self, host: &str) -> Option<Helper<'_>> {
        let mut own: Vec<_> = self.list("credHelpers").collect();
        own.retain(|(key, _)| namespace(key, host) == Some(""));
        let own = own.into_iter().min_by_key(|(key, _)| *key != server(host));
        match own.and_then(|(_, name)| name.as_str()).map(str::trim) {
            // An empty name exempts the registry from `credsStore`.
            Some("") => None,
            Some(name) => Some(Helper::Own(name)),
            None => word(&self.document, "credsStore").map(Helper::Shared),
        }
    }

    /// The login under the most specific key that covers the repository, or else, with
    /// `any_path`, under any key of the host.
    pub(crate) fn inline(
        &self,
        host: &str,
        repository: &str,
        any_path: bool,
    ) -> Result<Option<Credential>, &'static str> {
        let covers = |path: &str| {
            path.is_empty() || format!("{repository}/").starts_with(&format!("{path}/"))
        };
        let mut entries: Vec<_> = (self.list("auths"))
            .filter_map(|(key, entry)| Some((namespace(key, host)?, key, entry)))
            .filter(|(path, ..)| any_path || covers(path))
            .collect();
        entries.sort_by_key(|(path, key, _)| {
            (
                !covers(path),
                std::cmp::Reverse(path.len()),
                *key != server(host),
            )
        });
        let mut logins = entries
            .iter()
            .map(|(.., entry)| Credential::from_entry(entry));
        logins
            .find_map(|login| login.map(Credential::if_any).transpose())
            .transpose()
    }

    fn list(&self, name: &str) -> impl Iterator<Item = (&String, &Value)> {
        let list = field(&self.document, name).and_then(Value::as_object);
        list.into_iter().flatten()
    }
}

/// The path that a key of this host is limited to. That of a URL is the API's, as is `v1` or `v2`.
fn namespace<'a>(key: &'a str, host: &str) -> Option<&'a str> {
    let path = key
        .trim()
        .split_once('/')
        .map_or("", |(_, path)| path.trim_end_matches('/'));
    let is_whole_host = key.contains("://") || matches!(path, "v1" | "v2");
    (canonical_host(key) == host).then_some(if is_whole_host { "" } else { path })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The key whose login is chosen.
    fn chosen(keys: &[&str], name: &str, any_path: bool) -> Option<String> {
        let entry = |key: &&str| ((*key).to_owned(), json!({"RegistryToken": key}));
        let auths: json::Object = keys.iter().map(entry).collect();
        let config = Config::parse(String::new(), json::encode(&auths).as_bytes());
        let (host, repository) = name.split_once('/').unwrap();
        let login = config
            .unwrap()
            .into_auths()
            .inline(host, repository, any_path);
        login.unwrap()?.bearer
    }

    #[test]
    fn the_most_specific_key_is_chosen() {
        let keys = [
            "https://a.test",
            "a.test",
            "a.test/team",
            "a.test/team/app/",
            "b.test/",
        ];
        for (name, key) in [
            ("a.test/team/app", "a.test/team/app/"),
            ("a.test/team/app2", "a.test/team"),
            ("a.test/teams/app", "a.test"),
            ("b.test/app", "b.test/"),
        ] {
            assert_eq!(chosen(&keys, name, false).unwrap(), key);
        }
        assert_eq!(chosen(&keys, "a.test:5000/app", true), None);
    }

    #[test]
    fn a_key_may_be_a_url_or_any_name_of_docker_hub() {
        for key in [
            HUB_KEY,
            "docker.io",
            "docker.io/me",
            "registry-1.docker.io/v2/",
        ] {
            assert_eq!(
                chosen(&[key], "index.docker.io/me/app", false).unwrap(),
                key
            );
        }
    }

    #[test]
    fn another_namespaces_login_is_only_a_last_resort() {
        assert_eq!(chosen(&["a.test/other"], "a.test/app", false), None);
        assert!(chosen(&["a.test/other"], "a.test/app", true).is_some());
        let both = chosen(&["a.test/other", "a.test"], "a.test/app", true);
        assert_eq!(both.unwrap(), "a.test");
    }
}
