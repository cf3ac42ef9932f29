//! Finding the user's login for a repository. No message here ever quotes one.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Instant;

use serde_json::Value;

pub(crate) use super::credential::Credential;
use super::credential::trim;
use super::docker_config::{Config, Helper};
use super::{docker_config, helper};
use crate::error::{Error, Result};
use crate::json;
use crate::memo::lock;
use crate::net::settings::{Conventions, Names};
use crate::reference::canonical_host;

pub(crate) struct Keychain {
    conventions: Conventions,
    names: Names,
    /// A JSON object from registry to `Authorization` header.
    headers: Option<String>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    configs: Option<Vec<Result<Config, String>>>,
    /// The files are not read again, since the process may have become another user.
    is_sealed: bool,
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
    /// Sources that were passed over. A public image needs none of them, so they are reported
    /// only with a refusal.
    pub(crate) problems: Vec<String>,
}

impl Keychain {
    pub(crate) fn new(conventions: Conventions, names: Names, headers: Option<String>) -> Self {
        Self {
            conventions,
            names,
            headers: headers.filter(|text| !trim(text).is_empty()),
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
                problems: Vec::new(),
            });
        }
        let State {
            configs, answers, ..
        } = &mut *lock(&self.state);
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
                ask(answers, helper, host, self.names)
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
        Ok(found)
    }

    /// Reads the files now, and never again.
    pub(crate) fn seal(&self) {
        let mut state = lock(&self.state);
        (state.configs).get_or_insert_with(|| docker_config::read_all(self.conventions));
        state.is_sealed = true;
    }

    /// Has the next search look again, since a helper's password may not outlast a run. Requests
    /// that were under way together cause one such search.
    pub(crate) fn renew(&self, host: &str, refused_since: Instant) {
        let mut state = lock(&self.state);
        if (state.renewed_at.get(host)).is_some_and(|at| *at > refused_since) {
            return;
        }
        state.renewed_at.insert(host.to_owned(), Instant::now());
        if !state.is_sealed {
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
    names: Names,
) -> Result<Option<Credential>, String> {
    let answer = (answers.entry((helper.to_owned(), host.to_owned()))).or_insert(Answer {
        login: Ok(None),
        is_stale: true,
        has_hung: false,
    });
    if std::mem::take(&mut answer.is_stale) && !answer.has_hung {
        let fresh = helper::ask(helper, docker_config::server(host), names);
        answer.has_hung = matches!(fresh, Err(helper::Failure::Silent(_)));
        let fresh = fresh.map_err(|failure| failure.to_string());
        // A helper that only root could use does not take back the login that it gave.
        if matches!(fresh, Ok(Some(_))) || !matches!(answer.login, Ok(Some(_))) {
            answer.login = fresh;
        }
    }
    answer.login.clone()
}
