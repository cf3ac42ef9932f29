//! The variables that a cloud's settings are read from.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::net::variables;

type Lookup = dyn Fn(&str) -> Option<OsString>;

pub(super) struct Environment {
    lookup: Box<Lookup>,
    home: fn() -> Option<PathBuf>,
}

impl Environment {
    pub(super) fn of_process() -> Self {
        Self {
            lookup: Box::new(variables::get),
            home: std::env::home_dir,
        }
    }

    /// From words of the form `NAME=value`.
    #[cfg(test)]
    pub(super) fn of(words: &str) -> Self {
        let words = words.to_owned();
        let lookup = move |name: &str| {
            let mut pairs = words.split(' ').rev().filter_map(|it| it.split_once('='));
            pairs.find(|it| it.0 == name).map(|it| it.1.into())
        };
        Self {
            lookup: Box::new(lookup),
            home: || None,
        }
    }

    /// Without the line break that a Kubernetes secret made with `echo` ends in.
    pub(super) fn text(&self, name: &str) -> Option<String> {
        let value = (self.lookup)(name)?;
        Some(value.to_string_lossy().trim().to_owned()).filter(|it| !it.is_empty())
    }

    /// The first of these that is set.
    pub(super) fn any(&self, names: &[&str]) -> Option<String> {
        names.iter().find_map(|name| self.text(name))
    }

    pub(super) fn path(&self, name: &str) -> Option<PathBuf> {
        (self.lookup)(name).map(PathBuf::from)
    }

    pub(super) fn in_home(&self, name: &str) -> Option<PathBuf> {
        let home = self.path("HOME").or_else(self.home);
        home.map(|home| home.join(name))
    }
}
