//! The Engine API's routes for images.

use std::fs::File;
use std::io::{self, Read, Write};

use super::engine::{Engine, Fault, escape, found};
use super::load_archive::LoadArchive;
use super::reply::{self, Inspected};
use crate::blob::{scratch_file, scratch_name};
use crate::config::{Config, Platform};
use crate::digest::Digest;
use crate::error::{Error, Named, Result};
use crate::limits::CHUNK;

/// How a daemon keeps images, which decides what a load may leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Store {
    /// Unpacked layers, each known by the chain of those under it.
    Classic,
    /// Blobs and manifests, as a registry keeps them.
    Containerd,
    /// Unpacked layers, each known by its own diff ID.
    Podman,
}

impl Engine {
    pub(super) fn store(&self) -> Result<Store> {
        if self.server()?.is_podman {
            return Ok(Store::Podman);
        }
        // `/info` is slow, since the daemon runs programs to learn their versions.
        let is_containerd = match self.shows_containerd_store.get() {
            Some(shown) => *shown,
            None => self.info_says_containerd()?,
        };
        Ok(if is_containerd {
            Store::Containerd
        } else {
            Store::Classic
        })
    }

    /// A proxy may allow images and nothing else. Like imgutil, this then takes the store for classic.
    fn info_says_containerd(&self) -> Result<bool> {
        let mut attempts = 0;
        self.call("info", |call| {
            attempts += 1;
            match call.get("/info").and_then(|reply| found(reply)?.bytes()) {
                Ok(info) => Ok(reply::has_containerd_store(&info).unwrap_or(false)),
                Err(lost @ Fault::Lost(_)) if attempts == 1 => Err(lost),
                Err(_) => self.ping().map(|_| false),
            }
        })
    }

    pub(super) fn inspect(&self, name: &str) -> Result<Option<Inspected>> {
        let reply = self.about(name, "json")?;
        let image = reply.as_deref().map(Inspected::parse).transpose()?;
        if let Some(shown) = image.as_ref().and_then(Inspected::is_in_containerd_store) {
            self.shows_containerd_store.get_or_init(|| shown);
        }
        Ok(image)
    }

    /// An image's ID and config. Of several platforms, this machine's comes before the daemon's.
    pub(super) fn describe(&self, name: &str) -> Result<Option<(Digest, Config)>> {
        let Some(any) = self.inspect(name)? else {
            return Ok(None);
        };
        let id = any.id.clone();
        let (mut image, mut query) = (any, String::new());
        if self.server()?.version.inspects_by_platform() {
            let Platform { os, cpu, .. } = Platform::of_this_machine();
            let platform = escape(&format!(r#"{{"os":"{os}","architecture":"{cpu}"}}"#));
            if let Some(ours) = self.about(id.as_str(), &format!("json?platform={platform}"))? {
                (image, query) = (Inspected::parse(&ours)?, format!("?platform={platform}"));
            }
        }
        let history = self.about(id.as_str(), &format!("history{query}"))?;
        let config = image.config(history.as_deref().unwrap_or(b"[]"))?;
        Ok(Some((id, config)))
    }

    fn about(&self, name: &str, route: &str) -> Result<Option<Vec<u8>>> {
        let path = format!("/images/{}/{route}", escape(name));
        self.call("inspect", |call| {
            call.get(&path)?
                .map(super::engine::Reply::bytes)
                .transpose()
        })
    }

    /// Hands `read` the image as an archive. It may stop early, and may be called again.
    pub(super) fn save<T>(
        &self,
        id: &Digest,
        mut read: impl FnMut(&mut dyn Read) -> io::Result<T>,
    ) -> Result<T> {
        self.call("save", |call| {
            let reply = call.get(&format!("/images/{id}/get"))?;
            let reply = reply.ok_or_else(|| gone(id))?;
            Ok(read(&mut reply.stream())?)
        })
    }

    pub(super) fn save_to_file(&self, id: &Digest) -> Result<File> {
        self.save(id, |archive| {
            let (mut file, mut buffer) = (scratch_file()?, vec![0; CHUNK]);
            loop {
                match archive.read(&mut buffer)? {
                    0 => return Ok(file),
                    count => file.write_all(&buffer[..count]).named(scratch_name())?,
                }
            }
        })
    }

    /// The inner error is the daemon's verdict on the archive, which another archive may change.
    pub(super) fn load(&self, archive: &LoadArchive) -> Result<Result<()>> {
        let mut refused = false;
        let result = self.call("load", |call| {
            let (mut tar, size) = archive.open()?;
            let reply = call.post_tar("/images/load?quiet=1", &mut tar, size);
            let result = reply.and_then(|reply| {
                let failure = reply::load_failure(&found(reply)?.bytes()?);
                failure.map_or(Ok(()), |reason| Err(Fault::Refused(reason)))
            });
            refused = matches!(result, Err(Fault::Refused(_)));
            result
        });
        if refused { Ok(result) } else { result.map(Ok) }
    }

    /// `name` ends in a tag.
    pub(super) fn tag(&self, id: &Digest, name: &str) -> Result<()> {
        let (repository, tag) = name.rsplit_once(':').unwrap_or((name, ""));
        let (repository, tag) = (escape(repository), escape(tag));
        let path = format!("/images/{id}/tag?repo={repository}&tag={tag}");
        self.call("tag", |call| {
            call.post(&path)?.ok_or_else(|| gone(id))?.bytes().map(drop)
        })
    }

    /// Removes what a failed load left behind, unless someone has named it.
    pub(super) fn discard(&self, id: &Digest) -> Result<()> {
        if (self.inspect(id.as_str())?).is_some_and(|image| !image.has_tags) {
            self.call("rmi", |call| {
                call.delete(&format!("/images/{id}?noprune=1")).map(drop)
            })?;
        }
        Ok(())
    }
}

fn gone(id: &Digest) -> Error {
    Error::Missing(format!("image {id} has been removed from the daemon"))
}
