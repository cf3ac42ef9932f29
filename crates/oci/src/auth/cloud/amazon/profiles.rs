//! The shared `config` and `credentials` files, and the variables that override them.

use std::collections::HashMap;

use super::ini::{self, Section};
use crate::auth::cloud::environment::Environment;
use crate::auth::cloud::files;

pub(super) const KEY_ID: &str = "aws_access_key_id";
pub(super) const SECRET_KEY: &str = "aws_secret_access_key";
pub(super) const SESSION_TOKEN: &str = "aws_session_token";

pub(super) struct Profiles<'a> {
    pub(super) environment: &'a Environment,
    /// The name of the profile in use, which need not exist if it is `default`.
    pub(super) chosen: String,
    by_name: HashMap<String, Section>,
    services: HashMap<String, Section>,
    /// The files, for messages.
    places: String,
    /// Why a file that exists was passed over, as Go passes it over.
    pub(super) unreadable: Option<String>,
}

/// A value, with the name of the variable or key that gave it.
pub(super) struct Setting {
    pub(super) name: String,
    pub(super) value: String,
}

impl<'a> Profiles<'a> {
    pub(super) fn read(environment: &'a Environment) -> Result<Self, String> {
        let (mut places, mut unreadable) = (Vec::new(), None);
        let mut read = |variable, default| {
            let path = environment.path(variable);
            let path = path.or_else(|| environment.in_home(default))?;
            places.push(path.display().to_string());
            let text = files::read_if_present(&path).map_err(|it| unreadable = Some(it));
            Some(ini::parse(&text.ok()??))
        };
        let mut config = read("AWS_CONFIG_FILE", ".aws/config").unwrap_or_default();
        let credentials = read("AWS_SHARED_CREDENTIALS_FILE", ".aws/credentials");

        let of_kind = |kind| {
            let sections = config.iter();
            let named =
                sections.filter_map(|(heading, it)| Some((heading.strip_prefix(kind)?, it)));
            (named.map(|(name, it)| (name.to_owned(), it.clone()))).collect::<HashMap<_, _>>()
        };
        let (mut profiles, services) = (of_kind("profile "), of_kind("services "));
        if let Some((name, section)) = config.remove_entry("default") {
            profiles.entry(name).or_insert(section);
        }
        for (name, section) in credentials.unwrap_or_default() {
            let profile = profiles.entry(name).or_default();
            // The parts of a key are never taken from two files.
            if section.contains_key(KEY_ID) || section.contains_key(SECRET_KEY) {
                profile.retain(|key, _| ![KEY_ID, SECRET_KEY, SESSION_TOKEN].contains(&&**key));
            }
            profile.extend(section);
        }
        let named = environment.any(&["AWS_PROFILE", "AWS_DEFAULT_PROFILE"]);
        let all = Self {
            environment,
            chosen: named.clone().unwrap_or_else(|| "default".to_owned()),
            by_name: profiles,
            services,
            places: places.join(" or "),
            unreadable,
        };
        named.map(|name| all.require(&name)).transpose()?;
        Ok(all)
    }

    pub(super) fn require(&self, profile: &str) -> Result<(), String> {
        match &self.unreadable {
            _ if self.by_name.contains_key(profile) => Ok(()),
            Some(problem) => Err(format!("no profile {profile}: {problem}")),
            None => Err(format!("no profile {profile} in {}", self.places)),
        }
    }

    pub(super) fn get(&self, profile: &str, key: &str) -> Option<String> {
        value(self.by_name.get(profile)?, key)
    }

    pub(super) fn variable(&self, name: &str) -> Option<Setting> {
        Some(Setting {
            value: self.environment.text(name)?,
            name: name.to_owned(),
        })
    }

    /// A key of the profile in use.
    pub(super) fn key(&self, key: &str) -> Option<Setting> {
        Some(Setting {
            value: self.get(&self.chosen, key)?,
            name: format!("{key} of profile {}", self.chosen),
        })
    }

    /// A key of the `services` section that the profile in use names.
    pub(super) fn service_key(&self, key: &str) -> Option<Setting> {
        let section = self.get(&self.chosen, "services")?;
        Some(Setting {
            value: value(self.services.get(&section)?, key)?,
            name: format!("{key} of services {section}"),
        })
    }

    /// The variable that is the key in capitals after `AWS_`, or else the key.
    pub(super) fn setting(&self, key: &str) -> Option<Setting> {
        let variable = format!("AWS_{}", key.to_ascii_uppercase());
        self.variable(&variable).or_else(|| self.key(key))
    }

    pub(super) fn switch(&self, key: &str) -> Result<Option<bool>, String> {
        let read = |Setting { name, value }| {
            let switch = value.to_ascii_lowercase().parse();
            switch.map_err(|_| format!("{name} is neither true nor false"))
        };
        self.setting(key).map(read).transpose()
    }
}

fn value(section: &Section, key: &str) -> Option<String> {
    section.get(key).filter(|it| !it.is_empty()).cloned()
}
