//! How much of a shell each word needs.

use alloc::vec::Vec;

use crate::bytes::{contains, has_any, is_one_of, split_digits, split_once, split_while};
use crate::quote::is_inert;

/// The built-ins and keywords that no program can stand in for.
const OF_SHELLS: &str = ". : [[ ! { alias case cd command declare eval exec exit export for if read \
    set shopt source trap ulimit umask unset until wait while";

/// The others, in Bash or dash.
const ALSO_OF_SHELLS: &str = "[ bg bind break builtin caller chdir compgen complete compopt continue coproc dirs \
    disown echo enable false fc fg getopts hash help history jobs kill let local logout mapfile popd printf pushd \
    pwd readarray readonly return select shift suspend test time times true type typeset unalias";

/// Whether a shell runs this command without looking for a program.
pub(crate) fn is_known_to_shells(name: &[u8]) -> bool {
    is_builtin(name) || is_one_of(ALSO_OF_SHELLS, name)
}

pub(crate) fn is_builtin(name: &[u8]) -> bool {
    is_one_of(OF_SHELLS, name)
}

/// Go evaluates a word as if between double quotes, where only these bytes mean anything.
pub fn is_plain(word: &[u8]) -> bool {
    !has_any(word, b"$`\\\"")
}

/// Whether the word has a `${…}` that is no reference, outside any command, and nothing that its
/// author may have meant to fail: `${A:?}`, or arithmetic.
pub(super) fn has_bad_substitution(word: &[u8]) -> bool {
    let last_end = word.iter().rposition(|byte| matches!(byte, b')' | b'`'));
    let mut rest = word;
    while !contains(word, b"$((") && !has_any(word, b"?") {
        rest = match rest {
            [] => break,
            [b'`', ..] | [b'$', b'(', ..] => match last_end {
                Some(end) => word.get(end + 1..).unwrap_or_default(),
                None => break,
            },
            [b'$', b'{', inside @ ..] => match after_parameter(inside) {
                None | Some([b':', b'}', ..]) => return true,
                Some([next, ..]) if !has_any(b"}:-=+#%/^,@[*", &[*next]) => return true,
                Some(after) => after,
            },
            [b'\\', _, after @ ..] | [b'$', b'$', after @ ..] | [_, after @ ..] => after,
        };
        // A `$(` after the last `)` is a syntax error.
        if word.len() - rest.len() > last_end.unwrap_or(usize::MAX) && contains(rest, b"$(") {
            break;
        }
    }
    false
}

/// What follows the parameter at the start of a `${…}`.
pub(super) fn after_parameter(inside: &[u8]) -> Option<&[u8]> {
    let inside = match inside {
        [b'#' | b'!', named @ ..] if named.first().is_some_and(|&byte| is_in_name(byte)) => named,
        _ => inside,
    };
    match inside {
        [b'@' | b'*' | b'#' | b'?' | b'-' | b'$' | b'!', after @ ..] => Some(after),
        [b'0'..=b'9', ..] => Some(split_digits(inside).1),
        _ => Some(split_name(inside)?.1),
    }
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub(crate) fn is_name(name: &[u8]) -> bool {
    split_name(name).is_some_and(|(_, rest)| rest.is_empty())
}

pub(super) fn split_name(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (name, rest) = split_while(text, is_in_name);
    (!name.first()?.is_ascii_digit()).then_some((name, rest))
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
    fn a_bad_substitution_is_told_from_a_reference() {
        for word in [
            "${a.b}",
            "x${}",
            "${A:}",
            "${A B}",
            "$(a)${1a}",
            "${A:-${a.b}}",
        ] {
            assert!(has_bad_substitution(word.as_bytes()), "{word}");
        }
        for word in [
            "$A${B}${#C}${10}${@}",
            "${A:1}",
            r"\${a.b}$U",
            "$${a.b}",
            "$(echo '${a.b}')",
            "${A:?}${a.b}",
            "(a) $(",
        ] {
            assert!(!has_bad_substitution(word.as_bytes()), "{word}");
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
