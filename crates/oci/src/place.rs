//! Where images live, spelt as skopeo spells it.

pub mod resolved;
pub mod transfer;

use std::ffi::OsStr;
use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use crate::error::{Error, Result};
#[doc(hidden)]
pub use crate::old_paths::place::*;
pub use crate::reference::Reference;
use crate::reference::without_login;
pub use crate::tarball::Which;

/// skopeo's other transports. Unchecked, `dir:x` would be taken for an image on Docker Hub.
const UNSUPPORTED: [&str; 6] = [
    "containers-storage",
    "dir",
    "oci-archive",
    "ostree",
    "sif",
    "tarball",
];

/// An image's name, with the kind of store that it is in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// `NAME` or `docker://NAME`.
    Registry(Reference),
    /// `oci:DIR[:TAG]`.
    Layout {
        /// Where it is.
        path: PathBuf,
        /// Absent for its only image.
        tag: Option<String>,
    },
    /// `docker-archive:FILE[:NAME]`.
    Archive {
        /// Where it is.
        path: PathBuf,
        /// The image in it.
        which: Which,
    },
    /// `docker-daemon:NAME`.
    Daemon(Reference),
}

impl Place {
    /// Reads any of these spellings.
    pub fn parse(text: &OsStr) -> Result<Self> {
        let shown = without_login(&text.to_string_lossy());
        let invalid = |problem| Error::malformed(format_args!("'{shown}'"), problem);
        let (transport, rest) = split_at_colon(text.as_bytes());
        let Some(rest) = rest else {
            return Reference::parse(&text.to_string_lossy()).map(Self::Registry);
        };
        let file = || match split_at_colon(rest) {
            (b"", _) => Err(invalid("the path is empty")),
            (path, name) => Ok((
                PathBuf::from(OsStr::from_bytes(path)),
                name.filter(|name| !name.is_empty())
                    .map(String::from_utf8_lossy),
            )),
        };
        let name = String::from_utf8_lossy(rest);
        match &*String::from_utf8_lossy(transport) {
            "oci" => match file()? {
                (_, Some(tag)) if !crate::layout::is_tag(&tag) => {
                    Err(invalid("a tag has only letters, digits and -._:@+/"))
                }
                (path, tag) => Ok(Self::Layout {
                    path,
                    tag: tag.map(Into::into),
                }),
            },
            "docker-archive" => {
                let (path, which) = file()?;
                let which = which.map_or(Ok(Which::Only), |which| Which::parse(&which))?;
                Ok(Self::Archive { path, which })
            }
            "docker-daemon" => Reference::parse(&name).map(Self::Daemon),
            "docker" if name.starts_with("//") => Reference::parse(&name[2..]).map(Self::Registry),
            other if UNSUPPORTED.contains(&other) => Err(invalid(
                "use a registry reference, oci:, docker-archive: or docker-daemon:",
            )),
            _ => Reference::parse(&text.to_string_lossy()).map(Self::Registry),
        }
    }

    /// The name by which a registry or the daemon knows the image.
    pub fn reference(&self) -> Option<&Reference> {
        match self {
            Self::Registry(reference) | Self::Daemon(reference) => Some(reference),
            Self::Layout { .. } | Self::Archive { .. } => None,
        }
    }

    /// Archives and the daemon keep one image under a name, and no manifest.
    pub fn holds_manifests(&self) -> bool {
        matches!(self, Self::Registry(_) | Self::Layout { .. })
    }

    /// A digest cannot be made to name other content.
    pub fn check_writable(&self) -> Result<()> {
        let by_content = match self {
            Self::Registry(reference) => reference.tag().is_none(),
            Self::Daemon(reference) => reference.names_content(),
            Self::Layout { .. } | Self::Archive { .. } => false,
        };
        if by_content {
            let reason = format!("{self} names a digest, which cannot change");
            return Err(Error::Refused(reason));
        }
        Ok(())
    }
}

fn split_at_colon(bytes: &[u8]) -> (&[u8], Option<&[u8]>) {
    match memchr::memchr(b':', bytes) {
        Some(at) => (&bytes[..at], Some(&bytes[at + 1..])),
        None => (bytes, None),
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Registry(reference) => write!(formatter, "{reference}"),
            Self::Daemon(reference) => write!(formatter, "docker-daemon:{reference}"),
            Self::Layout { path, tag } => {
                write!(formatter, "oci:{}", path.display())?;
                tag.iter().try_for_each(|tag| write!(formatter, ":{tag}"))
            }
            Self::Archive { path, which } => {
                write!(formatter, "docker-archive:{}", path.display())?;
                match which {
                    Which::Only => Ok(()),
                    Which::Named(name) => write!(formatter, ":{name}"),
                    Which::At(position) => write!(formatter, ":@{position}"),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Place> {
        Place::parse(text.as_ref())
    }

    #[test]
    fn each_spelling_reads_back_as_it_was_typed() {
        for text in [
            "host.test:5000/a/b:c",
            "oci:some dir",
            "oci:dir:host.test/a:b",
            "docker-archive:a.tar",
            "docker-archive:a.tar:@1",
            "docker-archive:a.tar:app:v1",
            "docker-daemon:app:v1",
        ] {
            assert_eq!(parse(text).unwrap().to_string(), text);
        }
        assert_eq!(
            parse("docker://a.test/b").unwrap(),
            parse("a.test/b").unwrap()
        );
    }

    #[test]
    fn a_mistake_is_not_taken_for_a_registry_reference() {
        for text in [
            "",
            "oci:",
            "oci:dir:a tag",
            "dir:x",
            "oci-archive:x.tar",
            "docker-daemon:-x",
            "./x",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
