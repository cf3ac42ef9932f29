//! One repository, and what this run knows of its registry's blobs.

use std::sync::{Arc, Mutex};

use super::auth::Access;
use super::connection::Connection;
use super::known_blobs::Ledger;
use crate::blob::Blob;
use crate::error::Result;
use crate::net::http::{Method, Origin, Request, Response};

#[derive(Clone)]
pub struct Repository {
    pub(super) registry: Arc<Registry>,
    pub(super) name: String,
}

pub(super) struct Registry {
    pub(super) connection: Connection,
    pub(super) ledger: Ledger,
    /// What a build has provided, in case the registry loses it before the manifest is sent.
    pub(super) sources: Mutex<Vec<Blob>>,
}

/// One try at a request or a series of them.
pub(super) struct Attempt<'a> {
    pub(super) repository: &'a Repository,
    pub(super) origin: &'a Origin,
}

impl Repository {
    pub(super) fn retry<T>(&self, mut attempt: impl FnMut(&Attempt) -> Result<T>) -> Result<T> {
        self.registry.connection.retry(&self.name, |origin| {
            attempt(&Attempt {
                repository: self,
                origin,
            })
        })
    }

    pub(super) fn to_pull(&self) -> Access {
        Access::new(&self.name, "pull")
    }

    pub(super) fn to_push(&self) -> Access {
        Access::new(&self.name, "pull,push")
    }
}

impl Attempt<'_> {
    pub(super) fn request<'a>(&self, method: Method, rest: &str) -> Request<'a> {
        let path = format!("/v2/{}/{rest}", self.repository.name);
        Request::new(method, self.origin.at(&path))
    }

    pub(super) fn send(&self, request: &Request, access: &Access) -> Result<Response> {
        (self.repository.registry.connection).send(self.origin, request, access)
    }
}
