//! Hints for a launch that found no process to run.

use alloc::vec::Vec;

use crate::bytes::Bytes;
use crate::error::Error;
use crate::image::{Image, Rules};
use crate::report::hint;
use crate::report::layout::listed;
use crate::select::{borrow_all, is_eligible};
use crate::text::text;

pub(super) fn say(error: &Error, image: &Image) {
    match *error {
        Error::UnknownType(name) if image.manifest.has_type(name) => {
            let mut names = Vec::new();
            for process in image
                .processes()
                .iter()
                .filter(|process| *process.name == *name)
            {
                borrow_all(&mut names, &process.exec_env);
            }
            hint!(
                "%v runs only where CNB_EXEC_ENV is %s, and it is %v",
                name,
                listed(&names),
                image.exec_env
            );
            types(image);
        }
        Error::NoCommand | Error::UnknownType(_) => types(image),
        Error::UnknownOwner { id, .. } | Error::UnknownProvider { id, .. } => hint!(
            "%v lists no buildpack %v, so the rules for its arguments are unknown; rebuild the image, or run the command itself: launcher -- CMD ARG...",
            image.path,
            id
        ),
        Error::EmptyCommand(_) => hint!(
            "its command in %v is empty; fix the buildpack or Procfile that defines it",
            image.path
        ),
        _ => {}
    }
}

fn types(image: &Image) {
    let mut names: Vec<Bytes> = Vec::new();
    for process in image
        .processes()
        .iter()
        .filter(|process| is_eligible(image, process))
        .take(100)
    {
        names.push(&process.name);
    }
    match names.first() {
        None => hint!("%v has no process type to run", image.path),
        Some(first) => hint!(
            "the process types are %s; for example, %s",
            listed(&names),
            how_to_start(image, first)
        ),
    }
    hint!("to run a command of your own: launcher -- CMD ARG...");
}

fn how_to_start(image: &Image, name: &[u8]) -> Vec<u8> {
    if image.rules == Rules::LaunchToml || !image.platform.selects_by_argv0() {
        text!("set CNB_PROCESS_TYPE=%v and give no command", name)
    } else {
        text!("make /cnb/process/%v the entry point", name)
    }
}

pub(super) fn process_type_as_command(image: &Image, command: &[u8]) -> Option<Vec<u8>> {
    let is_type = !command.is_empty() && image.manifest.has_type(command);
    is_type.then(|| {
        text!(
            "%v is a process type, not a command: %s",
            command,
            how_to_start(image, command)
        )
    })
}
