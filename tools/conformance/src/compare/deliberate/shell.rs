//! Shell processes.

use std::fmt::Write;

use super::rewritten::Rewritten;
use crate::bytes;
use crate::case::Content;
use crate::compare::generate::words::UNPARSABLE;

const APP_PROFILE: &str = "/workspace/.profile";
const SPECIAL_IN_QUOTES: [char; 4] = ['\\', '$', '"', '`'];

/// Go evaluates each word as `eval echo "WORD"`, after splitting and globbing it.
pub(super) fn protect_words(this: &mut Rewritten) {
    let image = &mut this.image;
    let joins = !image.has_overridable_arguments();
    let mut all = Vec::new();
    for process in image.processes.iter_mut().filter(|process| !process.direct) {
        let joined = process.command.join(" ");
        let changes = |word: &String| protected(word) != *word;
        if joins && (changes(&joined) || process.command.iter().any(changes)) {
            process.command = vec![joined];
        }
        all.extend(process.command.iter_mut().chain(&mut process.args));
    }
    for word in all.into_iter().chain(image.rest.argv.iter_mut().skip(1)) {
        let original = std::mem::replace(word, protected(word));
        // Bash starts each message with the first word.
        if *word != original {
            this.stand_ins
                .push((format!("{word}: "), format!("{original}: ")));
        }
    }
}

fn protected(word: &str) -> String {
    let letters = word.strip_prefix('-').unwrap_or_default();
    if !letters.is_empty() && letters.chars().all(|letter| "neE".contains(letter)) {
        return format!("\" >/dev/null; printf %s \"{word}");
    }
    if UNPARSABLE.contains(&word) {
        // The shell still says what is wrong with it.
        return format!(
            "$(eval \"{}\"){}",
            literal(&format!("echo \"{word}\"")),
            literal(word)
        );
    }
    // The `?` of `${A:?}` is syntax.
    let pieces = word.split(":?}").map(|piece| {
        let fragile = ["*", "?", "[", "  ", "\t", "\n"];
        fragile.iter().fold(piece.to_owned(), |piece, text| {
            piece.replace(text, &literal(text))
        })
    });
    pieces.collect::<Vec<_>>().join(":?}")
}

/// What stands for exactly `text` inside such a word.
fn literal(text: &str) -> String {
    let mut quoted = String::from("\"$'");
    for byte in bytes::decode(text) {
        let _ = write!(quoted, "\\x{byte:02x}");
    }
    quoted + "'\""
}

/// Go pastes these paths between double quotes.
pub(super) fn protect_paths(this: &mut Rewritten) {
    let case = &this.image.rest;
    let paths: Vec<_> = case
        .files
        .keys()
        .chain(case.links.keys())
        .cloned()
        .collect();
    for path in paths {
        if let Some((layer, name)) = path.split_once("/profile.d/")
            && name.contains(SPECIAL_IN_QUOTES)
        {
            let tame = format!("{layer}/profile.d/{}", name.replace(SPECIAL_IN_QUOTES, "_"));
            this.rename(&path, Some(&tame));
        }
    }
    let shell_processes = this
        .image
        .processes
        .iter_mut()
        .filter(|process| !process.direct);
    for folder in shell_processes.filter_map(|process| process.working_dir.as_mut()) {
        for special in SPECIAL_IN_QUOTES {
            *folder = folder.replace(special, &format!("\\{special}"));
        }
    }
}

/// The launcher sources `./.profile`, and the script can see that name.
pub(super) fn drop_profiles_on_path(this: &mut Rewritten) {
    if let Some(Content::Text(script)) = this.image.rest.files.get_mut(APP_PROFILE) {
        *script = script.replace("${BASH_SOURCE%/*}", ".");
    }
    let paths: Vec<_> = this.image.rest.files.keys().cloned().collect();
    for path in paths.iter().filter(|path| path.ends_with("/bin/.profile")) {
        this.rename(path, None);
    }
}

/// Go ends its script with `exec bash`, which consults the shell's table before `PATH`.
pub(super) fn pin_bash(this: &mut Rewritten) {
    const ENTRY: &str =
        r#"BASH_FUNC_exec%%=() { unset -f exec; set -h; hash -p /bin/bash bash; exec "$@"; }"#;
    if !this.image.rest.raw_env.iter().any(|entry| entry == ENTRY) {
        this.image.rest.raw_env.push(ENTRY.into());
        // A helper may print its environment.
        this.stand_ins.push((format!("{ENTRY}\n"), String::new()));
    }
}
