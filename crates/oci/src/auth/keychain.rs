//! Finding the user's login for a repository. No message here ever quotes one.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Instant;

use nix::unistd::Uid;
use serde_json::Value;

use super::cloud::Clouds;
pub(crate) use super::credential::Credential;
use super::credential::trim;
use super::docker_config::{Config, Helper};
use super::helper::Caller;
use super::{docker_config, helper};
use crate::error::{Error, Result};
use crate::json;
use crate::net::settings::{Conventions, Names};
use crate::reference::canonical_host;
use crate::sync::lock;

pub(crate) struct Keychain {
    conventions: Conventions,
    names: Names,
    /// A JSON object from registry to `Authorization` header.
    headers: Option<String>,
    pub(crate) clouds: Clouds,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    configs: Option<Vec<Result<Config, String>>>,
    /// Who the process was when the files were read for the last time. It may be another user now.
    sealed_as: Option<Uid>,
    /// By helper and host.
    answers: HashMap<(String, String), Answer>,
    /// By host.
    renewed_at: HashMap<String, Instant>,
}

struct Answer {
    login: Result<Option<Credential>, String>,
    is_stale: bool,
    /// A helper that has hung once is not waited for again.
    has_hung: bool,
}

#[derive(Default)]
pub(crate) struct Found {
    pub(crate) credential: Credential,
    /// The variable or file that gave it.
    pub(crate) source: String,
    /// The machine's identity gave it, and not a login that the user made for this registry.
    pub(crate) is_from_cloud: bool,
    /// Sources that were passed over. A public image needs none of them, so they are reported
    /// only with a refusal.
    pub(crate) problems: Vec<String>,
}

impl Keychain {
    pub(crate) fn new(
        conventions: Conventions,
        names: Names,
        headers: Option<String>,
        clouds: Clouds,
    ) -> Self {
        Self {
            conventions,
            names,
            headers: headers.filter(|text| !trim(text).is_empty()),
            clouds,
            state: Mutex::default(),
        }
    }

    fn variable(&self) -> &'static str {
        self.names.auth_variable.unwrap_or("the given headers")
    }

    /// Where logins are sought, for a message.
    pub(crate) fn places(&self) -> String {
        let variable = self.names.auth_variable.map(|it| format!("{it}, "));
        variable.unwrap_or_default() + "Docker's config.json or Podman's auth.json"
    }

    /// The variable's headers, by the addresses it gives.
    pub(crate) fn headers(&self) -> Result<Vec<(String, String)>> {
        let text = self.headers.as_deref().map_or("null", trim);
        let variable = self.variable();
        let header = |(address, header): (String, Value)| match header {
            Value::String(header) => Ok((address, header)),
            _ => Err(Error::malformed(variable, "a value is not a string")),
        };
        if text.starts_with(['\'', '"']) {
            let problem =
                "not a JSON object: it starts with a quotation mark, which only a shell removes";
            return Err(Error::malformed(variable, problem));
        }
        match json::parse(text.as_bytes(), variable)? {
            Value::Null => Ok(Vec::new()),
            Value::Object(headers) => headers.into_iter().map(header).collect(),
            _ => Err(Error::malformed(variable, "not a JSON object")),
        }
    }

    pub(crate) fn find(&self, host: &str, repository: &str) -> Result<Found> {
        let mut headers = self.headers()?.into_iter().rev();
        if let Some((_, header)) = headers.find(|(address, _)| canonical_host(address) == host) {
            let variable = self.variable();
            let unusable = || Error::Login {
                registry: host.to_owned(),
                detail: format!("its value in {variable} is not Basic, Bearer or X-Identity"),
            };
            return Ok(Found {
                credential: Credential::from_header(&header).ok_or_else(unusable)?,
                source: variable.to_owned(),
                ..Found::default()
            });
        }
        let mut found = self.find_in_configs(host, repository);
        if found.credential.is_anonymous()
            && let Some(answer) = self.clouds.find(host)
        {
            found.is_from_cloud = answer.credential.is_some();
            found.credential = answer.credential.unwrap_or_default();
            found.source = answer.source;
            found.problems.extend(answer.problem);
        }
        Ok(found)
    }

    fn find_in_configs(&self, host: &str, repository: &str) -> Found {
        let State {
            configs,
            answers,
            sealed_as,
            ..
        } = &mut *lock(&self.state);
        let caller = Caller {
            names: self.names,
            has_changed_user: sealed_as.is_some_and(|it| it != Uid::effective()),
        };
        let mut found = Found::default();
        for config in configs.get_or_insert_with(|| docker_config::read_all(self.conventions)) {
            let config = match config {
                Ok(config) => config,
                Err(problem) => {
                    found.problems.push(problem.clone());
                    continue;
                }
            };
            let mut note =
                |problem: &str| found.problems.push(format!("{}: {problem}", config.name));
            // Docker, and so go-containerregistry, takes a key with any path for the whole host.
            let inline = config.inline(host, repository, self.conventions == Conventions::Go);
            let inline = inline.inspect_err(|it| note(it)).ok().flatten();
            let mut ask = |helper| {
                ask(answers, helper, host, caller)
                    .inspect_err(|it| note(it))
                    .ok()
                    .flatten()
            };
            let login = match config.helper(host) {
                // A helper has no place for such a token, so Docker leaves it in the file.
                _ if inline.as_ref().is_some_and(|it| it.bearer.is_some()) => inline,
                Some(Helper::Own(helper)) => ask(helper),
                Some(Helper::Shared(helper)) => ask(helper).or(inline),
                None => inline,
            };
            if let Some(credential) = login {
                found.credential = credential;
                found.source.clone_from(&config.name);
                break;
            }
        }
        found
    }

    /// Reads the files now, and never again.
    pub(crate) fn seal(&self) {
        let mut state = lock(&self.state);
        (state.configs).get_or_insert_with(|| docker_config::read_all(self.conventions));
        state.sealed_as.get_or_insert_with(Uid::effective);
        self.clouds.seal();
    }

    /// Has the next search look again, since a helper's password may not outlast a run. Requests
    /// that were under way together cause one such search.
    pub(crate) fn renew(&self, host: &str, refused_since: Instant) {
        let mut state = lock(&self.state);
        if (state.renewed_at.get(host)).is_some_and(|at| *at > refused_since) {
            return;
        }
        state.renewed_at.insert(host.to_owned(), Instant::now());
        // Under the lock, or a request that has just returned above could find the old login.
        self.clouds.renew(host);
        if state.sealed_as.is_none() {
            state.configs = None;
        }
        for ((_, asked_for), answer) in &mut state.answers {
            answer.is_stale |= asked_for == host;
        }
    }
}

fn ask(
    answers: &mut HashMap<(String, String), Answer>,
    helper: &str,
    host: &str,
    caller: Caller,
) -> Result<Option<Credential>, String> {
    let answer = (answers.entry((helper.to_owned(), host.to_owned()))).or_insert(Answer {
        login: Ok(None),
        is_stale: true,
        has_hung: false,
    });
    if std::mem::take(&mut answer.is_stale) && !answer.has_hung {
        let fresh = helper::ask(helper, docker_config::server(host), caller);
        answer.has_hung = matches!(fresh, Err(helper::Failure::Silent(_)));
        let fresh = fresh.map_err(|failure| failure.to_string());
        // A helper that only root could use does not take back the login that it gave.
        if matches!(fresh, Ok(Some(_))) || !matches!(answer.login, Ok(Some(_))) {
            answer.login = fresh;
        }
    }
    answer.login.clone()
}
