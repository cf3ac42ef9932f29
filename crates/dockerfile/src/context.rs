//! The build context: the only files that `ADD` and `COPY` can read.

pub(crate) mod ignore;

use std::collections::HashMap;
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};

use self::ignore::Ignore;
use crate::entry::{Entry, Kind, Xattrs};
use crate::error::{At, Error, Result};
use crate::paths;
use crate::pattern::{self, Pattern, Syntax};
use crate::step::{Action, Source, Step};

/// A folder, less what its `.dockerignore` lists. To a source it is `/`, so that neither `..` nor
/// a link leads out of it.
pub struct Context {
    pub(crate) folder: PathBuf,
    ignore: Ignore,
    /// What is wrong with the ignore file. That matters only to a step that reads the context.
    fault: Option<Error>,
}

/// What a source names.
pub(crate) struct Match {
    /// As it was found, before a link was followed.
    pub(crate) name: PathBuf,
    /// Relative to the context, with no link in it.
    pub(crate) path: PathBuf,
}

impl Context {
    /// An ignore file that is named after `dockerfile` and stands beside it comes before the folder's.
    pub fn open(folder: &Path, dockerfile: &Path) -> Result<Self> {
        let folder = fs::canonicalize(folder).at(folder)?;
        let own = Some(dockerfile.with_added_extension("dockerignore")).filter(|it| it.exists());
        let file = own.map_or_else(
            || paths::resolve_in(&folder, Path::new(".dockerignore")),
            Ok,
        );
        let ignore = file.and_then(|it| Ignore::read(&it));
        Ok(Self {
            folder,
            fault: ignore.as_ref().err().cloned(),
            ignore: ignore.unwrap_or_default(),
        })
    }

    /// Fails if the step names a source that is not here.
    pub fn check(&self, step: &Step) -> Result<()> {
        if let Action::Copy(copy) = &step.action {
            for source in &copy.sources {
                if let Source::Path(text) = source {
                    self.find(text).map_err(|it| it.on_line(step.line))?;
                }
            }
        }
        Ok(())
    }

    /// Wildcards may match nothing.
    pub(crate) fn find(&self, source: &str) -> Result<Vec<Match>> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let mut names = vec![PathBuf::new()];
        for part in &paths::clean(source) {
            let text = part.to_string_lossy();
            if !pattern::has_wildcards(&text) {
                for name in &mut names {
                    name.push(part);
                }
                continue;
            }
            let pattern = Pattern::new(&text, Syntax::Source)?;
            for name in std::mem::take(&mut names) {
                let folder = paths::join(&self.folder, &self.resolve(&name)?);
                if paths::is_folder(&folder)? {
                    let found = paths::names(&folder)?.into_iter();
                    let found = found.filter(|it| pattern.matches(&it.to_string_lossy()));
                    names.extend(found.map(|it| name.join(it)));
                }
            }
        }
        let mut matches = Vec::new();
        for name in names {
            let path = self.resolve(&name)?;
            if self.has(&path)? {
                let name = name.file_name().unwrap_or_default().into();
                matches.push(Match { name, path });
            } else if !pattern::has_wildcards(source) {
                let folder = self.folder.display();
                let cure = if self.ignore.excludes(&path) {
                    "take it out of .dockerignore"
                } else {
                    "put it there: a source is relative to the context, and no .. or link leads out"
                };
                return Err(Error::new(format_args!(
                    "{source} is not in the build context {folder}"
                ))
                .cure(cure));
            }
        }
        Ok(matches)
    }

    /// A link that is ignored leads nowhere.
    fn resolve(&self, path: &Path) -> Result<PathBuf> {
        paths::resolve(&self.folder, path, &|it| self.ignore.excludes(it))
    }

    fn has(&self, path: &Path) -> Result<bool> {
        let absolute = paths::join(&self.folder, path);
        if !fs::canonicalize(&absolute).is_ok_and(|real| real == absolute) {
            return Ok(false);
        }
        Ok(!self.ignore.excludes(path) || !self.list(path)?.is_empty())
    }

    /// The file, or the folder and all in it, by paths relative to `top`.
    pub(crate) fn list(&self, top: &Path) -> Result<Vec<(PathBuf, Entry)>> {
        let mut entries = Vec::new();
        self.add(top, Path::new(""), &mut entries, &mut HashMap::new())?;
        Ok(entries)
    }

    fn add(
        &self,
        top: &Path,
        name: &Path,
        entries: &mut Vec<(PathBuf, Entry)>,
        first_links: &mut HashMap<(u64, u64), PathBuf>,
    ) -> Result<()> {
        let path = paths::join(top, name);
        let is_excluded = self.ignore.excludes(&path);
        if is_excluded && !self.ignore.has_exceptions() {
            return Ok(());
        }
        let absolute = paths::join(&self.folder, &path);
        let metadata = fs::symlink_metadata(&absolute).at(&absolute)?;
        let Some(mut entry) = Entry::read(&absolute, &metadata, Xattrs::Portable)? else {
            return Ok(());
        };
        if metadata.is_file() && metadata.nlink() > 1 && !is_excluded {
            let first = first_links.entry((metadata.dev(), metadata.ino()));
            let first = first.or_insert_with(|| name.to_owned());
            if first != name {
                entry.kind = Kind::HardLink(first.clone());
            }
        }
        entries.push((name.to_owned(), entry));
        let count = entries.len();
        if metadata.is_dir() {
            for child in paths::names(&absolute)? {
                self.add(top, &name.join(child), entries, first_links)?;
            }
        }
        if is_excluded && entries.len() == count {
            entries.pop();
        }
        Ok(())
    }

    /// Follows no link, so that none which appears after the listing can lead out.
    pub(crate) fn open_file(&self, path: &Path) -> Result<File> {
        let absolute = self.folder.join(path);
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let mut file = File::open(&self.folder).at(&self.folder)?;
        for part in path {
            file = rustix::fs::openat(&file, part, flags, Mode::empty())
                .at(&absolute)?
                .into();
        }
        Ok(file)
    }
}
