//! What is doubtful in flags and variables, though the phase can go on. No value is printed.

use std::ffi::OsStr;

use cnb_spec::spelling;

use super::command_line::CommandLine;
use super::settings::{self, Kind, SETTINGS, Setting};
use super::{duration, variables};

/// Variables that are no settings: those read elsewhere, and those that buildpacks are given.
const OTHER_VARIABLES: [&str; 8] = [
    "CNB_APP_MTIME",
    "CNB_BP_PLAN_PATH",
    "CNB_BUILDPACK_DIR",
    "CNB_DEPRECATION_MODE",
    "CNB_EXPERIMENTAL_MODE",
    "CNB_EXTENSION_DIR",
    "CNB_REGISTRY_AUTH",
    "CNB_STACK_ID",
];

pub(super) fn print(given: &CommandLine) {
    for word in given.words.iter().filter(|word| word.starts_with('-')) {
        warning!(
            "unconsumed flag-like positional arg: \n\t{word}\n\t This will not be interpreted as a flag.\n\t \
             Did you mean to put this before the first positional argument?"
        );
    }
    for setting in SETTINGS {
        let flags = given.flags.get(setting.flag);
        for value in flags.into_iter().flatten() {
            of_value(setting, &format!("-{}", setting.flag), value);
        }
        if let Some(value) = variables::get(setting.variable).filter(|_| flags.is_none()) {
            of_value(setting, setting.variable, value);
        }
    }
    let stack = variables::get("CNB_STACK_ID").and_then(OsStr::to_str);
    if let Some(stray) = stack.and_then(spelling::stray) {
        warning!("CNB_STACK_ID holds {stray}, which buildpacks take as part of it");
    }
    let known = || SETTINGS.iter().map(|it| it.variable).chain(OTHER_VARIABLES);
    for name in variables::names().filter(|name| known().all(|known| known != *name)) {
        let meant = spelling::nearest(name, known());
        if let Some(meant) = meant.filter(|meant| variables::get(meant).is_none()) {
            warning!("The variable {name:?} is ignored; did you mean {meant}?");
        }
    }
}

fn of_value(setting: &Setting, source: &str, value: &OsStr) {
    let (typed, taken) = (
        value.to_string_lossy(),
        setting.trim(value).to_string_lossy(),
    );
    if taken != typed {
        let stray = spelling::stray(&typed).unwrap_or("a blank");
        warning!("{source} has {stray} beside its value, which is left out");
    }
    match setting.kind {
        _ if taken.is_empty() => {}
        Kind::Path if spelling::trim(&taken) != taken => {
            warning!("{source} starts or ends with a blank, which counts as part of the path");
        }
        Kind::Switch if settings::boolean(&taken).is_none() => {
            warning!("{source} is neither true nor false, and counts as false");
        }
        Kind::Duration if duration::parse(&taken).is_none() => {
            warning!("{source} is ignored: {}", duration::FORM);
        }
        _ => {}
    }
}
