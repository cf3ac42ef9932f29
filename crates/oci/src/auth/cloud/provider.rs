//! What each cloud has in common with the others.

use std::fmt;
use std::path::Path;

use super::login::Login;
use super::session::Session;
use crate::net::variables;

/// A cloud that issues logins for its own registries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cloud {
    /// Elastic Container Registry, private and public.
    Amazon,
    /// Azure Container Registry.
    Azure,
    /// Artifact Registry, also under the names of `gcr.io`.
    Google,
}

impl Cloud {
    /// In the order in which they are asked.
    pub const ALL: [Self; 3] = [Self::Amazon, Self::Azure, Self::Google];

    /// Those for which the variable of this prefix and their name in capitals is `true`.
    pub fn named_by_variables(prefix: &str) -> Vec<Self> {
        let variable = |cloud: &Self| format!("{prefix}{}", cloud.to_string().to_ascii_uppercase());
        let is_named =
            |cloud: &Self| variables::get(&variable(cloud)).is_some_and(|it| it == "true");
        Self::ALL.into_iter().filter(is_named).collect()
    }
}

impl fmt::Display for Cloud {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Amazon => "Amazon",
            Self::Azure => "Azure",
            Self::Google => "Google",
        })
    }
}

/// One cloud's settings, as read from variables and files.
pub(super) trait Provider: Send + Sync {
    /// Where the identity comes from, for messages.
    fn source(&self) -> String;

    /// A file that is read at each login, since the platform replaces it from time to time.
    fn token_file(&self) -> Option<&Path>;

    fn log_in(&self, host: &str, session: &mut Session) -> Result<Login, String>;
}
