//! Follows each path to the module that defines what it names.

use std::collections::{BTreeMap, BTreeSet};

use crate::module::{Modules, Segments};

/// For a module and one that it imports, the names that it takes.
pub(crate) type Imports = BTreeMap<(Segments, Segments), BTreeSet<String>>;

pub(crate) fn imports(modules: &Modules) -> Imports {
    let mut imports = Imports::new();
    for (from, module) in modules {
        for path in &module.mentioned {
            let mut resolver = Resolver {
                modules,
                open: Vec::new(),
            };
            if let Some(Target::Item(to, name)) = resolver.path(from, path, false) {
                let pair = (module.owner.clone(), modules[&to].owner.clone());
                if pair.0 != pair.1 {
                    imports.entry(pair).or_default().insert(name);
                }
            }
        }
    }
    imports
}

enum Target {
    Module(Segments),
    Item(Segments, String),
}

struct Resolver<'a> {
    modules: &'a Modules,
    /// The look-ups under way, since globs may lead back to one.
    open: Vec<(Segments, String)>,
}

impl Resolver<'_> {
    /// `None` for another crate's names and for local variables. `goes_on` says that more segments
    /// follow, so that a module wins over a function of the same name.
    fn path(&mut self, from: &Segments, path: &[String], goes_on: bool) -> Option<Target> {
        let mut here = from.clone();
        for (index, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => here.clear(),
                "self" => {}
                "super" => drop(here.pop()),
                name => match self.name(&here, name, goes_on || index + 1 < path.len()) {
                    Some(Target::Module(module)) => here = module,
                    // A macro made it. Those that `#[macro_export]` puts at the root are not the root's.
                    None if index > 0 && !here.is_empty() && !self.may_be_foreign(&here, name) => {
                        return Some(Target::Item(here, name.to_owned()));
                    }
                    found => return found,
                },
            }
        }
        Some(Target::Module(here))
    }

    fn may_be_foreign(&self, module: &Segments, name: &str) -> bool {
        let module = &self.modules[module];
        module.bound.contains_key(name) || !module.globs.is_empty()
    }

    fn name(&mut self, here: &Segments, name: &str, goes_on: bool) -> Option<Target> {
        let module = &self.modules[here];
        let child = [here, &[name.to_owned()][..]].concat();
        let child = self.modules.contains_key(&child).then_some(child);
        if goes_on && child.is_some() {
            return child.map(Target::Module);
        }
        if module.defined.contains(name) {
            return Some(Target::Item(here.clone(), name.to_owned()));
        }
        let look_up = (here.clone(), name.to_owned());
        if self.open.contains(&look_up) {
            return None;
        }
        self.open.push(look_up);
        let found = match (module.bound.get(name), child) {
            (Some(path), _) => self.path(here, path, goes_on),
            (None, Some(child)) => Some(Target::Module(child)),
            (None, None) => module.globs.iter().find_map(|glob| {
                // A glob's own first name is not sought in the globs, or the search would explode.
                let known = |first: &String| {
                    ["crate", "self", "super"].contains(&first.as_str())
                        || module.bound.contains_key(first)
                        || self.modules.contains_key(&[here, &glob[..1]].concat())
                };
                glob.first().filter(|first| known(first))?;
                match self.path(here, glob, true)? {
                    Target::Module(source) => self.name(&source, name, goes_on),
                    Target::Item(..) => None,
                }
            }),
        };
        self.open.pop();
        found
    }
}
