//! Shrinks an image for as long as it shows the same kind of difference.

use std::collections::BTreeMap;

use super::{Difference, Image, Judge, Verdict};
use crate::sandbox::Error;

/// Removes the `n`th part of some sort from an image. False if there is no such part.
type Cut = fn(&mut Image, usize) -> bool;

/// The Platform API and one buildpack stay, since the defaults may be beyond the reference.
const CUTS: [Cut; 17] = [
    |image, n| remove(&mut image.styles, n),
    |image, n| n == 0 && !std::mem::take(&mut image.tail).is_empty(),
    |image, n| remove(&mut image.processes, n),
    |image, n| remove_entry(&mut image.rest.modes, n).is_some(),
    |image, n| remove_entry(&mut image.rest.files, n).is_some(),
    |image, n| remove_entry(&mut image.rest.links, n).is_some(),
    |image, n| remove(&mut image.rest.dirs, n),
    |image, n| remove(&mut image.rest.raw_env, n),
    |image, n| remove(&mut image.rest.argv, n + 1),
    |image, n| n == 0 && image.rest.uid.take().is_some(),
    |image, n| n == 0 && image.rest.stdin.take().is_some(),
    |image, n| {
        let name = image
            .rest
            .env
            .keys()
            .filter(|name| *name != "CNB_PLATFORM_API")
            .nth(n)
            .cloned();
        name.is_some_and(|name| image.rest.env.remove(&name).is_some())
    },
    |image, n| {
        image
            .processes
            .first_mut()
            .is_some_and(|process| remove(&mut process.args, n))
    },
    |image, n| {
        image
            .processes
            .first_mut()
            .is_some_and(|process| remove(&mut process.command, n + 1))
    },
    |image, n| {
        image
            .processes
            .get_mut(n)
            .is_some_and(|process| process.oddity.take().is_some())
    },
    |image, n| {
        image
            .processes
            .get_mut(n)
            .is_some_and(|process| process.working_dir.take().is_some())
    },
    |image, n| image.buildpacks.len() > 1 && remove(&mut image.buildpacks, n),
];

pub fn minimise(
    judge: &Judge<'_>,
    mut image: Image,
    mut difference: Difference,
) -> Result<(Image, Difference), Error> {
    let kind = difference.kind();
    loop {
        let before = image.clone();
        for cut in CUTS {
            let mut n = 0;
            let mut smaller = image.clone();
            while cut(&mut smaller, n) {
                match judge.judge(&smaller) {
                    Ok(Verdict::Different(found)) if found.kind() == kind => {
                        (image, difference) = (smaller, found);
                    }
                    Err(error @ Error::Unavailable(_)) => return Err(error),
                    // A cut can also leave a mode without its file.
                    _ => n += 1,
                }
                smaller = image.clone();
            }
        }
        if image == before {
            return Ok((image, difference));
        }
    }
}

fn remove<T>(items: &mut Vec<T>, n: usize) -> bool {
    (n < items.len()).then(|| items.remove(n)).is_some()
}

fn remove_entry<T>(map: &mut BTreeMap<String, T>, n: usize) -> Option<T> {
    let key = map.keys().nth(n)?.clone();
    map.remove(&key)
}
