//! Circles at each level of the module tree.
//!
//! The parts of a level are a module's own file and each of its children, taken with all that is
//! below that child. An import belongs to the deepest level that holds both of its ends.

use std::collections::{BTreeMap, BTreeSet};

use crate::module::{Modules, Segments};
use crate::resolve::Imports;

/// For a part and one that it imports, a line for each pair of files.
type Level = BTreeMap<(Segments, Segments), Vec<String>>;

pub(crate) fn describe(modules: &Modules, imports: &Imports) -> Vec<String> {
    let mut levels = BTreeMap::<&[String], Level>::new();
    for ((from, to), names) in imports {
        let depth = from.iter().zip(to).take_while(|(a, b)| a == b).count();
        let part = |module: &Segments| module.iter().take(depth + 1).cloned().collect();
        let file = |module| modules[module].file.display();
        let names = names.iter().cloned().collect::<Vec<_>>().join(", ");
        let level = levels.entry(&from[..depth]).or_default();
        let lines = level.entry((part(from), part(to))).or_default();
        lines.push(format!("  {} -> {}: {names}\n", file(from), file(to)));
    }
    levels.values().flat_map(circles_in).collect()
}

fn circles_in(level: &Level) -> Vec<String> {
    let mut circles = BTreeMap::<BTreeSet<_>, String>::new();
    for ((from, to), lines) in level {
        let beyond = reachable(level, to);
        if beyond.contains(from) {
            let members = beyond
                .into_iter()
                .filter(|part| reachable(level, part).contains(to));
            *circles.entry(members.collect()).or_default() += &lines.concat();
        }
    }
    let name = |part: &Segments| [&["crate".to_owned()], &part[..]].concat().join("::");
    let describe = |(members, lines): (BTreeSet<&Segments>, String)| {
        let members = members.into_iter().map(name).collect::<Vec<_>>().join(", ");
        format!("a circle of {members}:\n{lines}")
    };
    circles.into_iter().map(describe).collect()
}

fn reachable<'a>(level: &'a Level, start: &'a Segments) -> BTreeSet<&'a Segments> {
    let (mut found, mut waiting) = (BTreeSet::new(), vec![start]);
    while let Some(part) = waiting.pop() {
        if found.insert(part) {
            waiting.extend(level.keys().filter(|it| it.0 == *part).map(|it| &it.1));
        }
    }
    found
}
