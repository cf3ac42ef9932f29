//! Logins that Amazon, Azure and Google issue for their own registries. `docs/cloud-logins.md`
//! states the rules.

mod amazon;
mod azure;
mod call;
mod environment;
pub(crate) mod files;
mod google;
mod lease;
mod login;
pub(crate) mod provider;
mod reason;
mod session;
mod xml;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use self::environment::Environment;
use self::files::TokenFiles;
pub(crate) use self::lease::Answer;
use self::lease::Lease;
use self::provider::{Cloud, Provider};
use self::session::{Services, Session};
use crate::net::tls::Trust;
use crate::sync::lock;

type Settings = Result<Box<dyn Provider>, String>;

pub(crate) struct Clouds {
    enabled: Vec<Cloud>,
    services: Services,
    pub(crate) token_files: TokenFiles,
    /// The settings from before the process became another user. That user may be able to write
    /// the files, and so to name an endpoint of their own for our secrets.
    sealed: OnceLock<HashMap<Cloud, Settings>>,
    /// By host.
    leases: Mutex<HashMap<String, Arc<Mutex<Lease>>>>,
}

impl Clouds {
    pub(crate) fn new(skipped: &[Cloud], trust: Arc<Trust>, user_agent: &str) -> Self {
        let enabled = Cloud::ALL.into_iter().filter(|it| !skipped.contains(it));
        Self {
            enabled: enabled.collect(),
            services: Services::new(trust, user_agent),
            token_files: TokenFiles::default(),
            sealed: OnceLock::new(),
            leases: Mutex::default(),
        }
    }

    /// Nothing, and at no cost, for a host that is no cloud's. Callers for one host wait for one login.
    pub(crate) fn find(&self, host: &str) -> Option<Answer> {
        let cloud = self.owner(host)?;
        let lease = self.lease(host);
        let mut lease = lock(&lease);
        let started = Instant::now();
        if lease.is_due(started) {
            let mut session = Session::new(&self.services, &self.token_files, lease.is_needed());
            let fresh;
            let provider = if let Some(sealed) = self.sealed.get() {
                sealed.get(&cloud)?
            } else {
                fresh = read(cloud);
                &fresh
            };
            let (source, login) = match provider {
                Ok(provider) => (
                    format!("{cloud} ({})", provider.source()),
                    provider.log_in(host, &mut session),
                ),
                Err(problem) => (cloud.to_string(), Err(problem.clone())),
            };
            lease.record(source, login, started, Instant::now());
        }
        Some(lease.answer())
    }

    /// Takes note that the registry refused what it was sent.
    pub(crate) fn renew(&self, host: &str) {
        if self.owner(host).is_some() {
            lock(&self.lease(host)).refused();
        }
    }

    /// Reads the settings now and never again, and keeps a copy of the tokens that they name.
    pub(crate) fn seal(&self) {
        let all = || self.enabled.iter().map(|&it| (it, read(it))).collect();
        let providers = self.sealed.get_or_init(all).values().flatten();
        for path in providers.filter_map(|provider| provider.token_file()) {
            self.token_files.keep(path);
        }
    }

    fn owner(&self, host: &str) -> Option<Cloud> {
        let name = crate::reference::without_port(host);
        self.enabled.iter().copied().find(|cloud| match cloud {
            Cloud::Amazon => amazon::owns(name),
            Cloud::Azure => azure::owns(name),
            Cloud::Google => google::owns(name),
        })
    }

    fn lease(&self, host: &str) -> Arc<Mutex<Lease>> {
        Arc::clone(lock(&self.leases).entry(host.to_owned()).or_default())
    }
}

fn read(cloud: Cloud) -> Settings {
    let environment = Environment::of_process();
    Ok(match cloud {
        Cloud::Amazon => Box::new(amazon::Amazon::read(&environment)?),
        Cloud::Azure => Box::new(azure::Azure::read(&environment)?),
        Cloud::Google => Box::new(google::Google::read(&environment)?),
    })
}
