//! The storage folder of `docker-registry`, which it consults on every request.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::digest::{digest, hex_of};

#[derive(Clone)]
pub(super) struct Store(PathBuf);

impl Store {
    pub(super) fn new(root: &Path) -> Self {
        Self(root.join("docker/registry/v2"))
    }

    pub(super) fn clear(&self) -> io::Result<()> {
        loop {
            match fs::remove_dir_all(&self.0) {
                // The server was still at work on a request whose client is gone.
                Err(error) if error.kind() == io::ErrorKind::DirectoryNotEmpty => {}
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
                other => return other,
            }
        }
    }

    /// Every repository and tag, sorted.
    pub(super) fn tags(&self) -> Vec<(String, String)> {
        let mut found = Vec::new();
        let mut pending = names_in(&self.repository(""));
        while let Some(name) = pending.pop() {
            let folder = self.repository(&name);
            let below = names_in(&folder).into_iter();
            let below = below.filter(|part| !part.starts_with('_'));
            pending.extend(below.map(|part| format!("{name}/{part}")));
            let tags = names_in(&folder.join("_manifests/tags"));
            found.extend(tags.into_iter().map(|tag| (name.clone(), tag)));
        }
        found.sort();
        found
    }

    /// By tag or by digest.
    pub(super) fn manifest(&self, repository: &str, reference: &str) -> io::Result<Vec<u8>> {
        self.follow(repository, &manifest_link(reference))
    }

    pub(super) fn blob(&self, repository: &str, digest: &str) -> io::Result<Vec<u8>> {
        self.follow(repository, &blob_link(digest))
    }

    pub(super) fn add_blob(&self, repository: &str, data: &[u8]) -> io::Result<()> {
        self.link(repository, &blob_link(&digest(data)), &self.add(data)?)
    }

    pub(super) fn add_manifest(&self, repository: &str, tag: &str, data: &[u8]) -> io::Result<()> {
        let digest = self.add(data)?;
        self.link(repository, &manifest_link(&digest), &digest)?;
        self.link(repository, &manifest_link(tag), &digest)
    }

    /// With the tags that name it.
    pub(super) fn remove_manifest(&self, repository: &str, wanted: &str) -> io::Result<()> {
        let folder = self.repository(repository);
        let tags = folder.join("_manifests/tags");
        for tag in names_in(&tags) {
            if digest(&self.manifest(repository, &tag)?) == wanted {
                fs::remove_dir_all(tags.join(tag))?;
            }
        }
        fs::remove_file(folder.join(manifest_link(wanted)))
    }

    pub(super) fn data(&self, digest: &str) -> PathBuf {
        let hex = hex_of(digest);
        let fan = hex.get(..2).unwrap_or_default();
        self.0.join(format!("blobs/sha256/{fan}/{hex}/data"))
    }

    fn repository(&self, name: &str) -> PathBuf {
        self.0.join("repositories").join(name)
    }

    fn follow(&self, repository: &str, link: &str) -> io::Result<Vec<u8>> {
        let link = self.repository(repository).join(link);
        fs::read(self.data(&fs::read_to_string(link)?))
    }

    fn link(&self, repository: &str, link: &str, digest: &str) -> io::Result<()> {
        write(&self.repository(repository).join(link), digest.as_bytes())
    }

    fn add(&self, data: &[u8]) -> io::Result<String> {
        let digest = digest(data);
        write(&self.data(&digest), data)?;
        Ok(digest)
    }
}

fn blob_link(digest: &str) -> String {
    format!("_layers/sha256/{}/link", hex_of(digest))
}

fn manifest_link(reference: &str) -> String {
    match reference.strip_prefix("sha256:") {
        Some(hex) => format!("_manifests/revisions/sha256/{hex}/link"),
        None => format!("_manifests/tags/{reference}/current/link"),
    }
}

fn write(path: &Path, data: &[u8]) -> io::Result<()> {
    fs::create_dir_all(path.with_file_name(""))?;
    fs::write(path, data)
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    names.collect()
}
