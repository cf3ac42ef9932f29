//! The cure for a command that cannot be started, as sentences. The launcher says them for a
//! direct command, and hands them to the shell for any other.

use crate::bytes::{Bytes, concat, contains, has, is_near, keep, split};
use crate::executable::{self, Defect};
use crate::image::{Image, Rules};
use crate::select::example_type;
use crate::shell::{Form, Hint, Job, words};
use crate::sys::{Errno, dir, fs};
use crate::text::phrase;
use crate::{lookup, path};

pub(crate) const CRLF: &str = "the command holds a carriage return: the file that defines it was saved with CRLF line ends; save it with LF and rebuild";

/// Where a command is looked for.
pub(crate) struct Subject<'a> {
    pub(crate) image: &'a Image,
    /// `PATH`.
    pub(crate) search: &'a [u8],
    pub(crate) working_dir: Bytes,
}

pub(crate) fn how_to_start(image: &Image, name: &[u8]) -> Bytes {
    if image.rules == Rules::LaunchToml || !image.platform.selects_by_argv0() {
        phrase!("set CNB_PROCESS_TYPE=%v and give no command", name)
    } else {
        phrase!("make /cnb/process/%v the entry point", name)
    }
}

/// For a path from Heroku, whose app directory is `/app`, to something that is in this image's.
pub(crate) fn moved_from_app(image: &Image, missing: &[u8]) -> Option<Bytes> {
    let rest = missing
        .strip_prefix(b"/app")
        .filter(|rest| matches!(rest, [] | [b'/', ..]))?;
    let moved = path::joined(image.app_dir, rest);
    fs::stat(moved).ok()?;
    Some(phrase!(
        "the app directory is %v, not /app: use %v, or link /app to it in the run image",
        image.app_dir,
        moved
    ))
}

/// For a program that exists. A mode is explained elsewhere.
#[inline(never)]
pub(crate) fn for_defect(image: &Image, defect: Defect) -> Bytes {
    match defect {
        Defect::NotExecutable(path) => {
            phrase!("%v is not executable: chmod +x it before the build", path)
        }
        Defect::Malformed(_, sentence) => sentence,
        Defect::Lacks {
            program,
            role,
            needed,
        } => phrase!(
            "%v needs the %s %v, which is not in the image; %s",
            program,
            role,
            needed,
            moved_from_app(image, needed).unwrap_or_else(|| phrase!("use a run image that has it"))
        ),
    }
}

impl Subject<'_> {
    /// For a command that names no file, and has no shell syntax to blame.
    #[cold]
    #[inline(never)]
    pub(crate) fn for_missing(&self, command: &[u8]) -> Option<Bytes> {
        let image = self.image;
        command.first()?;
        if image.manifest.has_type(command) {
            let cure = how_to_start(image, command);
            return Some(phrase!(
                "%v is a process type, not a command: %s",
                command,
                cure
            ));
        }
        if command.starts_with(b"-") {
            return Some(phrase!(
                "%v is taken as the command; to pass it to the app, %s",
                command,
                match example_type(image) {
                    Some(name) if image.platform.selects_by_argv0() =>
                        phrase!("make /cnb/process/%v the entry point", name),
                    _ => phrase!("put the app's command before it"),
                }
            ));
        }
        if has(command, b'/') {
            let is_of_system = ["/bin/", "/sbin/", "/usr/"]
                .iter()
                .any(|folder| command.starts_with(folder.as_bytes()));
            if !is_of_system {
                return moved_from_app(image, command);
            }
        } else if fs::stat(path::joined(self.working_dir, command))
            .is_ok_and(|status| !status.is_dir())
        {
            return Some(phrase!(
                "the app directory has that file, but is not in PATH: write ./%v",
                command
            ));
        }
        Some(match self.near_name(path::file_name(command)) {
            Some(near) => phrase!(
                "there is no %v, but there is %v; did you mean that?",
                command,
                near
            ),
            None => phrase!(
                "neither the run image nor a launch layer has %v; use a run image that has it, or a buildpack that installs it",
                command
            ),
        })
    }

    /// The program in `PATH` whose name is closest: the same, with a version or `js` after it, or
    /// one slip of the fingers away.
    #[inline(never)]
    fn near_name(&self, name: &[u8]) -> Option<Bytes> {
        let (mut best, mut best_rank) = (None, 3);
        for folder in split(self.search, b':') {
            let Ok(listing) = dir::list(None, folder, usize::MAX) else {
                continue;
            };
            for entry in &listing.entries {
                let rank = if entry.name == name {
                    0
                } else if is_versioned(entry.name, name) || is_versioned(name, entry.name) {
                    1
                } else if name.len() > 3
                    && (is_near(name, entry.name) || is_swapped(name, entry.name))
                {
                    2
                } else {
                    continue;
                };
                let candidate = path::joined(folder, entry.name);
                if rank < best_rank && lookup::check(candidate).is_ok() {
                    (best, best_rank) = (Some(candidate), rank);
                }
            }
        }
        best
    }
}

fn is_versioned(longer: &[u8], name: &[u8]) -> bool {
    longer
        .strip_prefix(name)
        .is_some_and(|rest| rest == b"js" || rest.iter().all(|&byte| has(b"0123456789.-", byte)))
}

/// Whether two neighbouring letters have changed places.
fn is_swapped(name: &[u8], other: &[u8]) -> bool {
    let same = name.iter().zip(other).take_while(|(a, b)| a == b).count();
    match (name.get(same..), other.get(same..)) {
        (Some([a, b, rest @ ..]), Some([c, d, other_rest @ ..])) => {
            (a, b, rest) == (d, c, other_rest)
        }
        _ => false,
    }
}

/// Looks for the command as the launcher can. Profile scripts may yet change what the shell finds,
/// so it prints the hint only if it finds the same.
#[inline(never)]
pub(crate) fn for_shell(subject: &Subject<'_>, job: &Job<'static>) -> Option<Hint<'static>> {
    let first = *job.words.first()?;
    let hint = |sentence: &[u8], only_if| {
        let lines = phrase!("hint: %s\n", sentence);
        Some(Hint { lines, only_if })
    };
    // The program may well be found, and then fail to find `app.py\r`.
    if first.ends_with(b"\r") || job.form == Form::Script && contains(first, b"\r\n") {
        return hint(CRLF.as_bytes(), None);
    }
    // The second shell would take it for an option of its own, whatever follows.
    if job.form == Form::Script && first.starts_with(b"-") {
        return hint(subject.for_missing(first)?, None);
    }
    let name = job.command_name().filter(|name| !has(name, 0))?;
    let found = if has(name, b'/') {
        let from_here = if path::is_absolute(name) {
            name
        } else {
            keep(concat(&[subject.working_dir, b"/", name]))
        };
        fs::stat(from_here).ok().map(|_| (name, from_here))
    } else {
        lookup::find_program(name, subject.search, b"")
            .ok()
            .map(|path| (path, path))
    };
    if let Some((path, from_here)) = found {
        // A shell reads a file with no `#!` line itself, and its own message names a wrong mode.
        let defect =
            executable::inspect(from_here).filter(|defect| defect.errno() == Errno::NOENT)?;
        return hint(for_defect(subject.image, defect), Some((name, path)));
    }
    if words::is_known_to_shells(name) {
        return None;
    }
    let sentence = if has(name, b' ') {
        phrase!(
            "with arguments after it, all of %v is taken as the program's name; give the whole command as one word: launcher %v",
            name,
            phrase!("%s ARG...", name)
        )
    } else {
        subject.for_missing(name)?
    };
    hint(sentence, Some((name, b"")))
}
