//! The sources, destination and flags of `ADD` and `COPY`.

use std::path::Path;

use cnb_oci::Digest;

use crate::error::{Error, Result};
use crate::instruction::{Heredoc, Instruction};
use crate::mode::Chmod;
use crate::step::{Copy, Inline, Source};
use crate::variables::Variables;
use crate::{expand, paths};

pub(super) struct Scope<'a> {
    pub(super) escape: char,
    pub(super) variables: &'a Variables,
    pub(super) workdir: &'a Path,
}

impl Scope<'_> {
    pub(super) fn plan(
        &self,
        instruction: &Instruction,
        written: &[String],
        heredocs: &[Heredoc],
        destination: &str,
    ) -> Result<Copy> {
        let expand = |word: &str| expand::word(word, self.escape, self.variables);
        let flag = |name: &str| {
            let found = instruction.flags.iter().find(|(it, _)| it == name);
            let value = found.map(|(_, value)| expand(value)).transpose();
            value.map(|it| it.filter(|value| !value.is_empty()))
        };
        let is_add = instruction.keyword == "ADD";
        let mut sources = Vec::new();
        for word in written {
            sources.push(source(expand(word)?, is_add)?);
        }
        for heredoc in heredocs {
            let content = if heredoc.expands {
                expand::heredoc(&heredoc.content, self.variables)?
            } else {
                heredoc.content.clone()
            };
            sources.push(Source::Inline(inline(heredoc, content)?));
        }
        let destination = expand(destination)?;
        Ok(Copy {
            checksum: flag("checksum")?
                .map(|it| checksum(&it, &sources))
                .transpose()?,
            sources,
            into_folder: matches!(destination.rsplit('/').next(), Some("" | "." | "..")),
            destination: paths::clean(self.workdir.join(destination)),
            chown: flag("chown")?,
            chmod: flag("chmod")?.map(|it| Chmod::parse(&it)).transpose()?,
            unpacks: is_add,
        })
    }
}

fn source(text: String, is_add: bool) -> Result<Source> {
    let is_url = text.starts_with("http://") || text.starts_with("https://");
    let repository = text.split(['#', '?']).next().unwrap_or_default();
    if ["git@", "git://", "ssh://"]
        .iter()
        .any(|it| text.starts_with(it))
        || is_url
            && repository
                .rsplit_once('.')
                .is_some_and(|(_, end)| end == "git")
    {
        return Err(Error::new("a Git repository is not supported as a source")
            .cure("use RUN git clone, or ADD the URL of an archive"));
    }
    match (is_url, is_add) {
        (true, true) => Ok(Source::Url(text)),
        (true, false) => Err(Error::new("source can't be a URL for COPY").cure("use ADD")),
        (false, _) => Ok(Source::Path(text)),
    }
}

pub(super) fn inline(heredoc: &Heredoc, content: String) -> Result<Inline> {
    let name = Path::new(&heredoc.name).file_name().ok_or_else(|| {
        Error::new(format_args!(
            "{} cannot be the name of a file",
            heredoc.name
        ))
        .cure("give the heredoc another name")
    })?;
    Ok(Inline {
        name: name.into(),
        content,
    })
}

fn checksum(text: &str, sources: &[Source]) -> Result<Digest> {
    if !matches!(sources, [Source::Url(_)]) {
        return Err(Error::new("--checksum needs one source, which is a URL")
            .cure("give each URL an ADD of its own"));
    }
    Digest::parse(text).ok_or_else(|| {
        Error::new(format_args!("invalid checksum {text}"))
            .cure("write sha256: and 64 lower-case hex digits")
    })
}

/// The text goes into the log and the image's history.
pub(super) fn without_logins(text: &str) -> String {
    let mut pieces: Vec<_> = text.split("://").collect();
    for piece in pieces.iter_mut().skip(1) {
        let authority = piece.split(['/', ' ', '\t']).next().unwrap_or_default();
        *piece = &piece[authority.rfind('@').map_or(0, |at| at + 1)..];
    }
    pieces.join("://")
}
