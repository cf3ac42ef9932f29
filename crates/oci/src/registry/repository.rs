//! One repository, and what its registry's repositories share.

use std::any::Any;
use std::sync::{Arc, Mutex};

use super::auth::Access;
use super::cancellations::Cancellations;
use super::connection::Connection;
use super::known_blobs::KnownBlobs;
use crate::blob::Repository;
use crate::error::Result;
use crate::net::http::{Method, Origin, Request, Response};
use crate::sync::OnceMap;

pub(super) struct Registry {
    pub(super) connection: Connection,
    pub(super) known_blobs: KnownBlobs,
    pub(super) cancellations: Arc<Cancellations>,
    /// By repository. Quay, for one, refuses one of two manifests that arrive together.
    pub(super) manifest_locks: OnceMap<String, Arc<Mutex<()>>>,
}

/// One try at a request or a series of them.
pub(super) struct Attempt<'a> {
    pub(super) repository: &'a Repository,
    pub(super) origin: Origin,
}

impl Repository {
    pub(super) fn registry(&self) -> &Registry {
        let remote: &dyn Any = &*self.remote;
        (remote.downcast_ref()).expect("only this module makes repositories")
    }

    pub(super) fn retry<T>(&self, mut attempt: impl FnMut(&Attempt) -> Result<T>) -> Result<T> {
        self.registry().connection.retry(&self.name, |origin| {
            attempt(&Attempt {
                repository: self,
                origin: origin.clone(),
            })
        })
    }

    /// A single try, for work that can be done without. Its failure says nothing of the registry.
    pub(super) fn once(&self) -> Result<Attempt<'_>> {
        Ok(Attempt {
            repository: self,
            origin: self.registry().connection.origin()?,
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
        (self.repository.registry().connection).send(&self.origin, request, access)
    }
}
