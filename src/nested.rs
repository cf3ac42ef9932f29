//! A launch from inside a launched app. The first launch leaves no mark of its own, as Go's does
//! not, so the evidence is the environment: what the launcher removes, and what the layers add.
//!
//! Where that is in doubt, a change is made again rather than left out.

use alloc::vec::Vec;

use crate::bytes::{Bytes, concat, find, has, keep, split};
use crate::environment::{Action, Change, Environment, Inherited};
use crate::error::{Error, Result};
use crate::path;

/// The process types that nested launches have started, each followed by a slash.
pub(crate) const CHAIN: &str = "CNB_LAUNCH_CHAIN";

/// False for an environment that the image gave. Go launches only with `CNB_PLATFORM_API`.
pub(crate) fn is_possible(inherited: Inherited) -> bool {
    let has_own_path = || {
        inherited
            .get("PATH")
            .is_some_and(|path| path.starts_with(b"/cnb/process:"))
    };
    inherited.get("CNB_PLATFORM_API").is_none()
        && !(inherited.get("CNB_APP_DIR").is_some() && has_own_path())
}

/// What the inherited environment says of an earlier launch. By default, that there was none.
#[derive(Default)]
pub(crate) struct Earlier {
    /// The inherited variables, unless the layers show that no launch made them.
    before: Option<Environment<'static>>,
    /// Some variable shows a change by a layer.
    left_marks: bool,
    ran_helpers: bool,
    keeps_chain: bool,
}

impl Earlier {
    /// Makes those of the layers' changes that the environment does not show yet.
    #[cold]
    pub(crate) fn apply_the_rest(
        changes: &[Change<'static>],
        inherited: Inherited,
        environment: &mut Environment<'static>,
    ) -> Self {
        let before = Environment::inherit(inherited.0);
        let (mut afresh, mut overridden) =
            (Environment::inherit(inherited.0), Environment::default());
        for change in changes {
            afresh.apply(change);
            if change.action == Action::Override {
                overridden.apply(change);
            }
        }
        let in_chain = inherited.get(CHAIN).is_some();
        let (mut first_marked, mut is_proof, mut lacks_any) = (None, in_chain, false);
        for change in changes {
            let old = before.get(change.name);
            let is_overridden = overridden.get(change.name).is_some();
            let extends = !is_overridden && change.action != Action::Default;
            let is_shown = match old {
                None => false,
                Some(old) if extends => holds(old, change.value, change.delimiter()),
                Some(old) if is_overridden => afresh.get(change.name) == Some(old),
                Some(old) => old == change.value,
            };
            if !is_shown {
                environment.apply(change);
                let had_value = old.is_some_and(|old| !old.is_empty());
                // A type's own files are new to a launch of another type. But an override takes
                // away whatever a helper added.
                lacks_any |= if had_value && !extends {
                    is_overridden
                } else {
                    !is_for_one_type(change)
                };
                continue;
            }
            environment.note(change);
            if !change.value.is_empty() {
                // `env -i PATH="$PATH"` keeps the layers' folders, and a user may happen to give
                // one variable the value that a layer gives it. Neither is proof alone.
                let name = if change.source.1.is_empty() {
                    b"PATH"
                } else {
                    change.name
                };
                is_proof |= *first_marked.get_or_insert(name) != name || extends && name != b"PATH";
            }
        }
        let left_marks = in_chain || first_marked.is_some();
        Self {
            before: (left_marks || !lacks_any).then_some(before),
            left_marks,
            ran_helpers: is_proof && !lacks_any,
            // The oldest images state no Platform API, but they do state the app directory.
            keeps_chain: left_marks || inherited.get("CNB_APP_DIR").is_none(),
        }
    }

    /// Whether this helper has had its turn. One for a single type may not have.
    pub(crate) fn ran_helper(&self, path: &[u8]) -> bool {
        self.ran_helpers && path::file_name(&path::join(path, b"..")) == b"exec.d"
    }

    /// Whether a helper's answer only adds to a variable what the inherited value holds already.
    pub(crate) fn has_added(&self, answer: &Change<'_>, environment: &Environment<'_>) -> bool {
        let repeats = || {
            let (inherited, old) = (
                self.before.as_ref()?.get(answer.name)?,
                environment.get(answer.name)?,
            );
            let at = find(answer.value, old).filter(|_| !old.is_empty())?;
            let front = trim(answer.value.get(..at)?);
            let back = trim(answer.value.get(at + old.len()..)?);
            let is_old = |piece| holds(inherited, piece, b":") && holds(old, piece, b":");
            // With no sign of a launch, the helper may mean to move a folder to the front.
            let is_in_place = self.left_marks || old.starts_with(front);
            Some(front.len() + back.len() > 0 && is_old(front) && is_old(back) && is_in_place)
        };
        repeats().unwrap_or(false)
    }

    /// The inherited names, if an earlier launch may have sourced the profile scripts. Its shell
    /// would have left `OLDPWD`.
    pub(crate) fn names_seen_by_profiles(&self) -> Vec<&[u8]> {
        let mut names = Vec::new();
        if let Some(before) = self
            .before
            .as_ref()
            .filter(|before| before.get(b"OLDPWD").is_some())
        {
            for (name, _) in before.iter().filter(|(_, value)| !value.is_empty()) {
                names.push(name);
            }
        }
        names
    }

    /// Fails if the launches further out have noted this process type.
    pub(crate) fn refuse_loop(&self, name: Bytes, environment: &Environment<'_>) -> Result<()> {
        let chain = environment.get(CHAIN.as_bytes()).unwrap_or_default();
        if self.keeps_chain && !name.is_empty() && split(chain, b'/').any(|outer| outer == name) {
            return Error::Loop(name).into();
        }
        Ok(())
    }

    /// Notes the process type for the launches further in.
    pub(crate) fn join_chain(
        &self,
        name: Bytes,
        environment: &mut Environment<'static>,
    ) -> Result<()> {
        if !self.keeps_chain || name.is_empty() {
            return Ok(());
        }
        self.refuse_loop(name, environment)?;
        environment.apply(&Change {
            name: CHAIN.as_bytes(),
            action: Action::Append,
            value: keep(concat(&[name, b"/"])),
            delimiter: None,
            source: (b"launcher", b""),
        });
        Ok(())
    }
}

fn is_for_one_type(change: &Change<'_>) -> bool {
    let (folder, file) = change.source;
    !file.is_empty() && !matches!(path::file_name(folder), b"env" | b"env.launch")
}

const SEPARATORS: &[u8] = b" \t\n:,;";

fn trim(mut piece: &[u8]) -> &[u8] {
    while let [first, rest @ ..] = piece
        && has(SEPARATORS, *first)
    {
        piece = rest;
    }
    while let [rest @ .., last] = piece
        && has(SEPARATORS, *last)
    {
        piece = rest;
    }
    piece
}

/// Whether `value` has `piece`. With a delimiter, it must stand whole.
#[inline(never)]
fn holds(value: &[u8], piece: &[u8], delimiter: &[u8]) -> bool {
    let is_edge = |byte: Option<&u8>| {
        byte.is_none_or(|&byte| has(SEPARATORS, byte) || has(delimiter, byte))
            || delimiter.is_empty()
            || piece.is_empty()
    };
    (0..=value.len()).any(|at| {
        value.get(at..at + piece.len()) == Some(piece)
            && is_edge(value.get(at.wrapping_sub(1)))
            && is_edge(value.get(at + piece.len()))
    })
}
