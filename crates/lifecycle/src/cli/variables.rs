//! Our own `CNB_` variables, also as an env file that was saved on Windows gives them.

use std::collections::BTreeMap;
use std::env;
use std::ffi::{OsStr, OsString};
use std::sync::LazyLock;

use cnb_spec::spelling;

/// Those that start with `CNB` in any letter case, by their names without blanks or a byte-order mark.
static ALL: LazyLock<BTreeMap<String, OsString>> = LazyLock::new(|| {
    let mut all = BTreeMap::new();
    for (typed, value) in env::vars_os() {
        let typed = typed.to_string_lossy();
        let name = spelling::trim(&typed);
        let is_ours = name
            .get(..3)
            .is_some_and(|it| it.eq_ignore_ascii_case("cnb"));
        if is_ours && (name == typed || env::var_os(name).is_none()) {
            all.entry(name.to_owned()).or_insert(value);
        }
    }
    all
});

pub(super) fn get(name: &str) -> Option<&'static OsStr> {
    ALL.get(name).map(OsString::as_os_str)
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    ALL.keys().map(String::as_str)
}
