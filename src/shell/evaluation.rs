//! How the second shell evaluates one word: Go's `"$(eval echo \"$1\")"`, less its faults.

use alloc::vec::Vec;

use super::{Shell, words};
use crate::bytes::{has_any, join, split};
use crate::text::text;

/// Stands for a word's position, or a variable's name, in a form.
pub(super) const BLANK: u8 = b'~';

/// Each can stand in for the one before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Treatment {
    AsTyped,
    Expands,
    RunsCommands,
    /// It has a `${…}` that no shell can read, such as Spring's `${server.port}`.
    BadSubstitution,
}

impl Treatment {
    pub(super) fn of(word: &[u8]) -> Self {
        if words::is_plain(word) {
            Self::AsTyped
        } else if words::has_bad_substitution(word) {
            Self::BadSubstitution
        } else if has_any(word, b"(`\"") {
            Self::RunsCommands
        } else {
            Self::Expands
        }
    }

    /// The word's place in the second shell's script.
    ///
    /// `__e` is an `echo` that has no flags, and the word is not split or globbed before `eval`
    /// sees it. The trap passes the word on as typed. `eval` parses its whole line before it runs
    /// the command that clears the trap, so only a syntax error leaves it set: an expansion that
    /// fails gives an empty word, as in Go. Defined outside an `eval`, the function would make
    /// Bash 5.2 count more lines in its messages, which only a crowded script puts up with.
    pub(super) fn form(self, shell: Shell, is_crowded: bool) -> Vec<u8> {
        if self == Self::AsTyped {
            return text!(r#""${~-}" "#);
        }
        let echo = match shell {
            Shell::Bash => r#"builtin printf %s "$1";builtin echo ${2+""} "${@:2}""#,
            Shell::Sh => r#"printf %s "$1";shift;printf "${1+ }%s" "$@";echo"#,
        };
        // Under `set -a`, a command in the word would inherit the function.
        let hide = shell == Shell::Bash && self != Self::Expands;
        let clear = text!("%s trap - 0", shell.builtin());
        let evaluation = if self == Self::BadSubstitution {
            text!(r#"eval "__e \"${~-}\""&&%s"#, clear)
        } else {
            text!(r#"eval "%s;__e \"${~-}\"""#, clear)
        };
        text!(
            r#""$(%s;%s%s trap '__e "${~-}"' 0;%s)" "#,
            text!(
                if is_crowded {
                    "__e(){ %s;}"
                } else {
                    "eval '__e(){ %s;}'"
                },
                echo
            ),
            if hide { "builtin export -nf __e;" } else { "" },
            shell.builtin(),
            evaluation
        )
    }
}

/// The form with `text` in its blanks.
#[inline(never)]
pub(super) fn fill(form: &[u8], text: &[u8]) -> Vec<u8> {
    let mut pieces = Vec::new();
    for piece in split(form, BLANK) {
        pieces.push(piece);
    }
    join(&pieces, text)
}

/// The form as a format for `printf`, which takes an argument for each blank.
pub(super) fn as_format(form: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::new();
    for &byte in form {
        if matches!(byte, b'%' | b'\\') {
            escaped.push(byte);
        }
        escaped.push(byte);
    }
    fill(&escaped, b"%s")
}
