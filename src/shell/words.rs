//! How much of a shell each word needs.

use alloc::vec::Vec;

use crate::bytes::{contains, has_any, is_one_of, split_once, split_while};
use crate::quote::is_inert;

/// Variables that Bash sets afresh when it starts, even if they are in its environment.
/// So are all whose names start with `BASH`.
pub(super) const RESET_BY_BASH: &str = "PS1 PS2 PS4 IFS OPTIND OPTERR PPID UID EUID GROUPS \
    LINENO RANDOM SRANDOM SECONDS EPOCHSECONDS EPOCHREALTIME HISTCMD FUNCNAME DIRSTACK \
    PIPESTATUS COMP_WORDBREAKS POSIXLY_CORRECT SHELLOPTS";
/// Variables that Bash fills in when they are missing, or changes as it goes.
const SUPPLIED_BY_BASH: &str = "_ SHLVL SHELL TERM HOSTNAME HOSTTYPE OSTYPE MACHTYPE OLDPWD";

/// Go evaluates a word as if between double quotes, where only these bytes mean anything.
pub fn is_plain(word: &[u8]) -> bool {
    !has_any(word, b"$`\\\"")
}

/// Whether the word's author may have meant its evaluation to fail: `${A:?}`, or arithmetic.
pub(super) fn can_fail_on_purpose(word: &[u8]) -> bool {
    contains(word, b"$((") || contains(word, b"${") && has_any(word, b"?")
}

pub(crate) fn is_name(name: &[u8]) -> bool {
    split_name(name).is_some_and(|(_, rest)| rest.is_empty())
}

fn split_name(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (name, rest) = split_while(text, |byte| byte.is_ascii_alphanumeric() || byte == b'_');
    (!name.first()?.is_ascii_digit()).then_some((name, rest))
}

/// The variables in a word, if it holds nothing but printable ASCII text, `$A`, `${A}` and
/// `${A:-text}`. Such a word is safe between double quotes, and has no side effect.
pub fn simple_references(mut word: &[u8]) -> Option<Vec<&[u8]>> {
    if has_any(word, b"`\\\"!") || !word.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        return None;
    }
    let mut names = Vec::new();
    while let Some((_, reference)) = split_once(word, b'$') {
        let name;
        if let Some(braced) = reference.strip_prefix(b"{") {
            (name, word) = split_name(braced)?;
            if let Some(fallback) = word.strip_prefix(b":-") {
                word = split_while(fallback, is_inert).1;
            }
            word = word.strip_prefix(b"}")?;
        } else {
            (name, word) = split_name(reference)?;
        }
        if name.starts_with(b"BASH")
            || is_one_of(RESET_BY_BASH, name)
            || is_one_of(SUPPLIED_BY_BASH, name)
        {
            return None;
        }
        names.push(name);
    }
    Some(names)
}

/// The first word of a script, if a shell would take it as a command's name just as it is.
pub(super) fn command_name(script: &[u8]) -> Option<&[u8]> {
    let (name, rest) = split_while(script.trim_ascii_start(), |byte| {
        is_inert(byte) && byte != b'='
    });
    (!name.is_empty() && matches!(rest, [] | [b' ' | b'\t' | b'\n', ..])).then_some(name)
}

/// The words of a script that is one command and has no shell syntax at all.
pub fn split_plain_script(script: &[u8]) -> Option<Vec<&[u8]>> {
    let mut rest = script.trim_ascii();
    let mut words = Vec::new();
    while !rest.is_empty() {
        let (word, after) = split_while(rest, |byte| is_inert(byte) || !byte.is_ascii());
        word.first()?;
        if !(words.is_empty() && word == b"exec") {
            words.push(word);
        }
        rest = split_while(after, |byte| matches!(byte, b' ' | b'\t')).1;
    }
    let assigns = split_once(words.first()?, b'=').is_some_and(|(name, _)| is_name(name));
    (!assigns).then_some(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_references_are_simple() {
        let names = |word: &'static str| simple_references(word.as_bytes()).map(|all| all.concat());
        assert_eq!(names("-Da=$A:${B}/${C:-80} it's"), Some(b"ABC".to_vec()));
        for word in [
            "$1", "$", "$(a)", "${A:=1}", "${A:-$B}", "${A:-'}", "\"$A\"", "$RANDOM", "$A\n",
        ] {
            assert_eq!(names(word), None, "{word}");
        }
    }

    #[test]
    fn a_script_is_split_only_if_a_shell_would_do_nothing_else() {
        let split =
            |script: &'static str| split_plain_script(script.as_bytes()).map(|all| all.join(&b'|'));
        assert_eq!(
            split(" exec app\t--port=80  é\n"),
            Some("app|--port=80|é".into())
        );
        for script in [
            "", "exec", "A=1 app", "a\nb", "a;b", "a *", "a ~", "a $B", "a 'b'", "a #b",
        ] {
            assert_eq!(split(script), None, "{script}");
        }
    }
}
