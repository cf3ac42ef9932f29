//! Reads a crate's modules as tokens, so that paths inside macros count too.

use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

use crate::module::{Module, Modules, Segments};

const DEFINERS: [&str; 8] = [
    "const", "enum", "fn", "static", "struct", "trait", "type", "union",
];

pub(crate) fn crate_at(root: &Path, load: &dyn Fn(&Path) -> Option<String>) -> Modules {
    let mut reader = Reader {
        load,
        modules: Modules::new(),
    };
    reader.file(&Vec::new(), root, folder_of(root));
    reader.modules
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

struct Reader<'a> {
    load: &'a dyn Fn(&Path) -> Option<String>,
    modules: Modules,
}

/// Where some tokens stand.
#[derive(Clone, Copy)]
struct Place<'a> {
    module: &'a Segments,
    /// Where its child modules' files are.
    folder: &'a Path,
    /// Whether an item here belongs to the module, rather than to a function or a type.
    top: bool,
}

impl Reader<'_> {
    fn file(&mut self, path: &Segments, file: &Path, folder: &Path) {
        let text = (self.load)(file).unwrap_or_else(|| panic!("cannot read {}", file.display()));
        let tokens = text
            .parse()
            .unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        let module = self.module(path);
        file.clone_into(&mut module.file);
        module.owner.clone_from(path);
        let place = Place {
            module: path,
            folder,
            top: true,
        };
        self.tokens(tokens, place);
    }

    fn module(&mut self, path: &Segments) -> &mut Module {
        self.modules.entry(path.clone()).or_default()
    }

    fn tokens(&mut self, stream: TokenStream, place: Place) {
        let tokens: Vec<_> = stream.into_iter().collect();
        let mut rest = tokens.as_slice();
        let mut files = Vec::new();
        while !rest.is_empty() {
            let (public, item) = after_visibility(rest);
            rest = match item {
                [hash, TokenTree::Group(attribute), after @ ..] if is(hash, "#") => {
                    let text = attribute.stream().to_string().replace(' ', "");
                    if text == "cfg(test)" || text.starts_with("cfg(all(test,") {
                        after_item(after)
                    } else {
                        let named = text.split("path=\"").nth(1);
                        files.extend(named.and_then(|it| it.split('"').next().map(PathBuf::from)));
                        self.tokens(
                            attribute.stream(),
                            Place {
                                top: false,
                                ..place
                            },
                        );
                        after
                    }
                }
                [keyword, TokenTree::Ident(name), body, after @ ..] if is(keyword, "mod") => {
                    self.child(&name.to_string(), body, &std::mem::take(&mut files), place);
                    after
                }
                // `impl Trait + use<…>` declares nothing.
                [keyword, tree @ ..] if is(keyword, "use") && !starts_with(tree, "<") => {
                    let end = tree.iter().position(|it| is(it, ";")).unwrap_or(tree.len());
                    use_tree(self.module(place.module), &[], &tree[..end], public);
                    &tree[end..]
                }
                _ => self.code(item, place),
            };
        }
    }

    fn child(&mut self, name: &str, body: &TokenTree, files: &[PathBuf], place: Place) {
        let path = [place.module, &[name.to_owned()][..]].concat();
        let folder = place.folder.join(name);
        let parent = self.module(place.module);
        let (file, owner) = (parent.file.clone(), parent.owner.clone());
        if let TokenTree::Group(body) = body {
            let child = self.module(&path);
            (child.file, child.owner) = (file, owner);
            let place = Place {
                module: &path,
                folder: &folder,
                top: true,
            };
            return self.tokens(body.stream(), place);
        }
        if files.is_empty() {
            return self.file(&path, &folder.with_extension("rs"), &folder);
        }
        for named in files {
            let named = folder_of(&file).join(named);
            self.file(&path, &named, folder_of(&named));
        }
    }

    /// Reads one path, definition or group, and returns what follows.
    fn code<'t>(&mut self, tokens: &'t [TokenTree], place: Place) -> &'t [TokenTree] {
        match tokens {
            [keyword, bang, name, after @ ..] if is(keyword, "macro_rules") && is(bang, "!") => {
                self.module(place.module).defined.insert(name.to_string());
                after
            }
            [bang, TokenTree::Group(group), after @ ..] if is(bang, "!") => {
                self.tokens(group.stream(), place);
                after
            }
            [TokenTree::Group(group), after @ ..] => {
                self.tokens(
                    group.stream(),
                    Place {
                        top: false,
                        ..place
                    },
                );
                after
            }
            // The first dot of a range, which a path may follow.
            [dot, next, after @ ..] if is(dot, ".") && is(next, ".") => after,
            // A field, a method or a lifetime.
            [mark, TokenTree::Ident(_), after @ ..] if is(mark, ".") || is(mark, "'") => after,
            [keyword, pointer_to, after @ ..] if is(keyword, "*") && is(pointer_to, "const") => {
                after
            }
            [keyword, name @ TokenTree::Ident(_), after @ ..]
                if is_definer(keyword) && !is_definer(name) =>
            {
                if place.top {
                    self.module(place.module).defined.insert(name.to_string());
                }
                after
            }
            [TokenTree::Ident(_), ..] => {
                let (path, after) = leading_path(tokens);
                let is_label = path.len() == 1 && starts_with(after, ":");
                if !is_label {
                    self.module(place.module).mentioned.insert(path);
                }
                after
            }
            _ => tokens.get(1..).unwrap_or_default(),
        }
    }
}

/// Records `prefix::tree`, where `tree` is what follows `use` or lies between two of its commas.
fn use_tree(module: &mut Module, prefix: &[String], tree: &[TokenTree], public: bool) {
    let (segments, rest) = leading_path(tree);
    let mut path = [prefix, &segments].concat();
    let name = match rest {
        [.., TokenTree::Group(list)] => {
            let list: Vec<_> = list.stream().into_iter().collect();
            for tree in list.split(|it| is(it, ",")).filter(|it| !it.is_empty()) {
                use_tree(module, &path, tree, public);
            }
            return;
        }
        [.., star] if is(star, "*") => return module.globs.push(path),
        [_as, name] => Some(name.to_string()),
        _ => None,
    };
    path.pop_if(|last| last == "self" && !prefix.is_empty());
    if !public {
        module.mentioned.insert(path.clone());
    }
    if let Some(name) = name.or_else(|| path.last().cloned()) {
        module.bound.insert(name, path);
    }
}

/// Splits off `a::b::c`.
fn leading_path(mut tokens: &[TokenTree]) -> (Segments, &[TokenTree]) {
    let mut path = Vec::new();
    while let [TokenTree::Ident(name), after @ ..] = tokens {
        path.push(name.to_string());
        match after {
            [TokenTree::Punct(first), second, next @ ..]
                if first.as_char() == ':'
                    && first.spacing() == Spacing::Joint
                    && is(second, ":") =>
            {
                tokens = next;
            }
            _ => return (path, after),
        }
    }
    (path, tokens)
}

fn after_visibility(tokens: &[TokenTree]) -> (bool, &[TokenTree]) {
    match tokens {
        [keyword, TokenTree::Group(scope), after @ ..]
            if is(keyword, "pub") && is_scope(&scope.stream().to_string()) =>
        {
            (true, after)
        }
        [keyword, after @ ..] if is(keyword, "pub") => (true, after),
        _ => (false, tokens),
    }
}

fn is_scope(text: &str) -> bool {
    matches!(text, "crate" | "super" | "self") || text.starts_with("in ")
}

fn after_item(tokens: &[TokenTree]) -> &[TokenTree] {
    let is_field = matches!(after_visibility(tokens).1, [_, colon, next, ..] if is(colon, ":") && !is(next, ":"));
    let ends = |token: &TokenTree| match token {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        _ => is(token, if is_field { "," } else { ";" }),
    };
    tokens
        .iter()
        .position(ends)
        .map_or(&[], |end| &tokens[end + 1..])
}

fn is_definer(token: &TokenTree) -> bool {
    DEFINERS.iter().any(|keyword| is(token, keyword))
}

fn starts_with(tokens: &[TokenTree], text: &str) -> bool {
    tokens.first().is_some_and(|first| is(first, text))
}

fn is(token: &TokenTree, text: &str) -> bool {
    match token {
        TokenTree::Ident(name) => name == text,
        TokenTree::Punct(mark) => text.chars().eq([mark.as_char()]),
        _ => false,
    }
}
