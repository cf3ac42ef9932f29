//! What Rust files and Cargo's manifests name.

use std::collections::BTreeSet;

/// Functions whose first argument is a variable, whatever its form.
const READERS: [&str; 2] = ["var(", "var_os("];
/// Those that take a key of Amazon's profiles, which is also a variable, in capitals after `AWS_`.
const PROFILE_READERS: [&str; 2] = ["profiles.setting(", "profiles.switch("];

/// Each string literal outside comments and unit tests, after the code that precedes it.
pub fn literals(source: &str) -> Vec<(&str, &str)> {
    let source = (source.split_once("#[cfg(test)]\nmod tests {")).map_or(source, |(code, _)| code);
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(offset) = source[at..].find(['"', '\'', '/']) {
        let (before, rest) = source.split_at(at + offset);
        let length = if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(quoted) = rest.strip_prefix('"') {
            let text = &quoted[..literal_length(before, quoted)];
            found.push((before.trim_end(), text));
            text.len() + 2
        } else {
            let mut characters = [r#"'"'"#, r#"'\"'"#].into_iter();
            (characters.find(|it| rest.starts_with(it))).map_or(1, str::len)
        };
        at = source.len().min(before.len() + length);
    }
    found
}

fn literal_length(before: &str, quoted: &str) -> usize {
    let prefix = before.trim_end_matches('#');
    if prefix.ends_with('r') {
        let end = format!("\"{}", &before[prefix.len()..]);
        return quoted.find(&end).unwrap_or(quoted.len());
    }
    let mut is_escaped = false;
    let end = quoted.find(|it| {
        let ends = it == '"' && !is_escaped;
        is_escaped = it == '\\' && !is_escaped;
        ends
    });
    end.unwrap_or(quoted.len())
}

/// The variables that a file may read or set: every literal of the form `A_B`, every `CNB_` word in
/// a literal, and what is passed to a function that reads one. A name that ends in `_` is a prefix.
pub fn variables(source: &str) -> BTreeSet<String> {
    let is_of_name = |it: char| it.is_ascii_uppercase() || it.is_ascii_digit() || it == '_';
    let mut names = BTreeSet::new();
    for (before, text) in literals(source) {
        let follows = |calls: &[&str]| calls.iter().any(|call| before.ends_with(call));
        let has_the_form = text.starts_with(char::is_alphabetic)
            && text.contains('_')
            && text.chars().all(is_of_name);
        if follows(&PROFILE_READERS) {
            names.insert(format!("AWS_{}", text.to_uppercase()));
        } else if follows(&READERS) || has_the_form && !follows(&["env!("]) {
            names.insert(text.to_owned());
        }
        let words = text.split(|it| !is_of_name(it));
        names.extend(words.filter(|it| it.starts_with("CNB_")).map(str::to_owned));
    }
    names
}

/// The keys of a manifest's `[dependencies]`, also those for one target.
pub fn dependencies(manifest: &str) -> Vec<&str> {
    let tables = manifest.split("\n[").filter_map(|it| it.split_once("]\n"));
    let is_shipped = |name: &str| {
        name == "dependencies" || name.starts_with("target.") && name.ends_with(".dependencies")
    };
    tables
        .filter(|(name, _)| is_shipped(name))
        .flat_map(|(_, table)| table.lines())
        .filter(|line| line.starts_with(char::is_alphanumeric))
        .filter_map(|line| line.split([' ', '.', '=']).next())
        .collect()
}
