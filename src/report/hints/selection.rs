//! Hints for a launch that found no process to run.

use alloc::vec::Vec;

use crate::advice::how_to_start;
use crate::bytes::Bytes;
use crate::error::Error;
use crate::image::{Image, Rules};
use crate::say::hint;
use crate::select::{borrow_all, example_type, is_eligible};
use crate::text::listed;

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
    match example_type(image) {
        Some(example) => hint!(
            "the process types are %s; for example, %s",
            listed(&names),
            how_to_start(image, example)
        ),
        None if !names.is_empty() => hint!("the process types are %s", listed(&names)),
        None => hint!("%v has no process type to run", image.path),
    }
    if image.rules != Rules::LaunchToml
        && image
            .processes()
            .iter()
            .all(|process| *process.name == *b"release")
    {
        hint!(
            "add a Procfile with a line such as `web: COMMAND` to the app, and rebuild with a buildpack that reads it"
        );
    }
    hint!("to run a command of your own: launcher -- CMD ARG...");
}
