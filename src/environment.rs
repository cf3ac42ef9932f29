//! The app's variables, and the rules by which layers change them.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use crate::bytes::{concat, is_one_of, split, split_once};
use crate::names::Names;

/// The launcher's own settings, which the app does not inherit.
const REMOVED: &str =
    "CNB_LAYERS_DIR CNB_APP_DIR CNB_PROCESS_TYPE CNB_PLATFORM_API CNB_DEPRECATION_MODE";
/// The launcher's own folders, which leave `PATH`.
const REMOVED_FROM_PATH: &str = "/cnb/process /cnb/lifecycle";

/// The environment that the launcher was started with, as `NAME=value` entries.
#[derive(Clone, Copy)]
pub(crate) struct Inherited(pub(crate) &'static [&'static [u8]]);

impl Inherited {
    /// A variable's value. As in Go, the first entry counts, and empty means unset.
    #[inline(never)]
    pub(crate) fn get(self, name: &str) -> Option<&'static [u8]> {
        self.0
            .iter()
            .filter(|entry| entry.get(name.len()) == Some(&b'='))
            .find_map(|entry| entry.strip_prefix(name.as_bytes())?.get(1..))
            .filter(|value| !value.is_empty())
    }
}

/// A way to change a variable. To all of them, empty is the same as unset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Override,
    Default,
    Append,
    Prepend,
    /// `Prepend`, with `:` unless a delimiter is given.
    PrependPath,
}

impl Action {
    /// The variable that an env file names, and its action if the suffix means one.
    pub fn of_file(file_name: &[u8], without_suffix: Self) -> (&[u8], Option<Self>) {
        let Some((name, suffix)) = split_once(file_name, b'.') else {
            return (file_name, Some(without_suffix));
        };
        let action = match suffix {
            b"override" => Self::Override,
            b"default" => Self::Default,
            b"append" => Self::Append,
            b"prepend" => Self::Prepend,
            b"" => Self::PrependPath,
            _ => return (name, None),
        };
        (name, Some(action))
    }
}

/// One change to one variable.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub name: &'a [u8],
    pub action: Action,
    pub value: &'a [u8],
    pub delimiter: Option<&'a [u8]>,
    /// The folder and name of the file that asks for it.
    pub source: (&'a [u8], &'a [u8]),
}

impl<'a> Change<'a> {
    /// What goes between the old value and the new.
    pub(crate) fn delimiter(&self) -> &'a [u8] {
        let usual: &[u8] = if self.action == Action::PrependPath {
            b":"
        } else {
            b""
        };
        self.delimiter.unwrap_or(usual)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    Made,
    /// A default that found a value.
    Unused,
    /// The inherited value showed it already.
    Inherited,
}

/// A change that was asked for, kept to explain the result.
pub(crate) struct Record<'a> {
    pub(crate) variable: usize,
    pub(crate) action: Action,
    pub(crate) effect: Effect,
    pub(crate) source: (&'a [u8], &'a [u8]),
}

struct Variable<'a> {
    value: Cow<'a, [u8]>,
    /// Where the inherited text lies in the value: its start and length.
    inherited: (usize, usize),
}

/// Variables in the order they first appeared.
#[derive(Default)]
pub struct Environment<'a> {
    names: Names<'a>,
    variables: Vec<Variable<'a>>,
    history: Vec<Record<'a>>,
}

impl<'a> Environment<'a> {
    /// What the app inherits from these `NAME=value` entries.
    pub fn inherit(entries: &[&'a [u8]]) -> Self {
        let capacity = entries.len() + 12;
        let mut this = Self {
            names: Names::with_capacity(capacity),
            variables: Vec::with_capacity(capacity),
            history: Vec::new(),
        };
        for (name, value) in entries.iter().filter_map(|entry| split_once(entry, b'=')) {
            if name.starts_with(b"CNB_") && is_one_of(REMOVED, name)
                || this.names.number(0, name.into()) < this.variables.len()
            {
                continue;
            }
            let value: Cow<[u8]> = if name == b"PATH" {
                strip_path(value).into()
            } else {
                value.into()
            };
            let inherited = (0, value.len());
            this.variables.push(Variable { value, inherited });
        }
        this
    }

    /// A variable's value, even if empty.
    #[inline(never)]
    pub fn get(&self, name: &[u8]) -> Option<&[u8]> {
        Some(&self.variables.get(self.names.find(0, name)?)?.value)
    }

    /// Every name and value.
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        let numbered = self.variables.iter().enumerate();
        numbered.map(|(number, variable)| (self.names.name(number), &*variable.value))
    }

    /// Makes a change.
    pub fn apply(&mut self, change: &Change<'a>) {
        let Change {
            name,
            action,
            value,
            source,
            ..
        } = *change;
        let number = self.names.number(0, name.into());
        if number == self.variables.len() {
            self.variables.push(Variable {
                value: Cow::Borrowed(b""),
                inherited: (0, 0),
            });
        }
        let Some(variable) = self.variables.get_mut(number) else {
            return;
        };
        let replace = variable.value.is_empty() || action == Action::Override;
        let used = replace || action != Action::Default;
        self.history.push(Record {
            variable: number,
            action,
            effect: if used { Effect::Made } else { Effect::Unused },
            source,
        });
        if replace {
            *variable = Variable {
                value: value.into(),
                inherited: (0, 0),
            };
        } else if used {
            variable.extend(action == Action::Append, value, change.delimiter());
        }
    }

    /// Records a change that the variable shows already.
    pub(crate) fn note(&mut self, change: &Change<'a>) {
        if let Some(variable) = self.names.find(0, change.name) {
            self.history.push(Record {
                variable,
                action: change.action,
                effect: Effect::Inherited,
                source: change.source,
            });
        }
    }

    /// The changes to the variable at this position of [`Self::iter`], oldest first.
    pub(crate) fn history(&self, number: usize) -> impl Iterator<Item = &Record<'a>> {
        self.history
            .iter()
            .filter(move |record| record.variable == number)
    }

    /// Puts `placeholder` for inherited text in every variable but `PATH`.
    pub(crate) fn hide_inherited(&mut self, placeholder: &[u8]) {
        for (number, variable) in self.variables.iter_mut().enumerate() {
            let (start, length) = variable.inherited;
            if length > 0 && self.names.name(number) != b"PATH" {
                let before = variable.value.get(..start).unwrap_or_default();
                let after = variable.value.get(start + length..).unwrap_or_default();
                variable.value = concat(&[before, placeholder, after]).into();
                variable.inherited.1 = placeholder.len();
            }
        }
    }
}

impl Variable<'_> {
    /// Works in place, so that a value which many layers extend is not copied for each.
    fn extend(&mut self, at_end: bool, text: &[u8], delimiter: &[u8]) {
        let value = self.value.to_mut();
        let old = value.len();
        value.extend_from_slice(delimiter);
        value.extend_from_slice(text);
        if !at_end {
            let added = value.len() - old;
            value.copy_within(..old, added);
            value
                .iter_mut()
                .zip(text.iter().chain(delimiter))
                .for_each(|(to, from)| *to = *from);
            self.inherited.0 += added;
        }
    }
}

fn strip_path(path: &[u8]) -> Vec<u8> {
    let mut kept = Vec::with_capacity(path.len() + 1);
    for folder in split(path, b':').filter(|folder| !is_one_of(REMOVED_FROM_PATH, folder)) {
        kept.extend_from_slice(folder);
        kept.push(b':');
    }
    kept.pop();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn change(name: &'static str, action: Action, value: &'static str) -> Change<'static> {
        let (name, value) = (name.as_bytes(), value.as_bytes());
        Change {
            name,
            action,
            value,
            delimiter: None,
            source: (b"", b""),
        }
    }

    #[test]
    fn the_first_of_two_entries_wins_and_the_launchers_own_are_removed() {
        let entries: [&[u8]; 5] = [
            b"A=1",
            b"A=2",
            b"junk",
            b"CNB_APP_DIR=/x",
            b"PATH=/cnb/process::/bin:/cnb/lifecycle",
        ];
        let environment = Environment::inherit(&entries);
        let all: Vec<_> = environment.iter().collect();
        assert_eq!(all, [(&b"A"[..], &b"1"[..]), (b"PATH", b":/bin")]);
    }

    #[test]
    fn inherited_text_is_hidden_wherever_it_has_moved() {
        let mut environment = Environment::inherit(&[b"A=secret", b"B=secret", b"PATH=/bin"]);
        environment.apply(&change("A", Action::PrependPath, "before"));
        environment.apply(&change("A", Action::Append, "+after"));
        environment.apply(&change("B", Action::Override, "new"));
        environment.hide_inherited(b"?");
        assert_eq!(environment.get(b"A").unwrap(), b"before:?+after");
        assert_eq!(environment.get(b"B").unwrap(), b"new");
        assert_eq!(environment.get(b"PATH").unwrap(), b"/bin");
    }
}
