//! Reads a script for the features that it uses.

use alloc::vec::Vec;

use super::words::{after_parameter, split_name};
use crate::bytes::{contains, has, has_any, is_one_of, split_once, split_while};

/// What a shell understands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Dialect {
    Posix,
    /// `BusyBox` has taken over some of Bash.
    Busybox,
    Bash,
}

/// The offset of the first thing in `script` that is beyond `dialect`.
pub(super) fn first_excess(script: &[u8], dialect: Dialect) -> Option<usize> {
    let mut scan = Scan {
        rest: script,
        ..Scan::default()
    };
    while !scan.rest.is_empty() {
        let offset = script.len() - scan.rest.len();
        if scan.step() > Some(dialect) && scan.guard.is_none() {
            return Some(offset);
        }
    }
    None
}

const BASH_COMMANDS: &str =
    "[[ declare typeset shopt mapfile readarray pushd select disown compgen builtin";
const BASH_VARIABLES: &str = "EUID UID OSTYPE HOSTTYPE MACHTYPE PIPESTATUS FUNCNAME SECONDS";
/// A command and an argument, with a colon between them.
const BASH_ARGUMENTS: &str = "export:-f local:-a local:-A local:-i local:-n local:-r read:-a read:-ra \
    printf:-v type:-t type:-P [:-v test:-v";
const BUSYBOX_ARGUMENTS: &str = "[:== test:== echo:-e echo:-ne echo:-en set:pipefail trap:ERR exec:-a \
    read:-d read:-n export:-n";

/// Just enough of a shell's lexer to tell syntax from comments, quoted text and arguments.
#[derive(Default)]
struct Scan<'a> {
    rest: &'a [u8],
    /// The byte that ends each open quote or bracket, and the command that it interrupts.
    open: Vec<(u8, &'a [u8])>,
    /// The name of the current command, once it has been read.
    command: &'a [u8],
    in_word: bool,
    /// The line that ends a here-document which starts on the next line.
    here_end: Option<&'a [u8]>,
    /// Open `if` and `case` commands.
    depth: usize,
    /// The depth outside a test of `BASH_VERSION`. What such a test guards is written for both.
    guard: Option<usize>,
    depth_at_line_start: usize,
}

impl<'a> Scan<'a> {
    /// Reads a little, and says what that needs.
    #[inline(never)]
    fn step(&mut self) -> Option<Dialect> {
        let (&byte, after) = self.rest.split_first()?;
        let (here, closer) = (self.rest, self.open.last().map(|open| open.0));
        let starts_word = !core::mem::replace(&mut self.in_word, true);
        self.rest = after;
        if closer == Some(byte) {
            self.command = self.open.pop()?.1;
            return None;
        }
        let is_quoted = matches!(closer, Some(b'"' | b'}'));
        if starts_word
            && !is_quoted
            && let needs @ Some(_) = self.word(here)
        {
            return needs;
        }
        match (byte, after) {
            (b'\\', [next, rest @ ..]) => {
                (self.rest, self.in_word) = (rest, !starts_word || *next != b'\n');
            }
            (b'$', _) => return self.expansion(is_quoted),
            (b'"' | b'`', _) => self.enter(byte),
            _ if is_quoted => {}
            (b'\'', _) => self.rest = split_once(after, b'\'').unwrap_or_default().1,
            (b'#', _) if starts_word => self.rest = split_while(after, |byte| byte != b'\n').1,
            (b'(' | b'=', [b'(', ..]) | (b'|' | b';', [b'&', ..]) | (b'<', [b'<', b'<', ..]) => {
                return Some(Dialect::Bash);
            }
            (b'&', [b'>', ..]) | (b'<' | b'>', [b'(', ..]) => return Some(Dialect::Busybox),
            (b'<', [b'<', rest @ ..]) => {
                let word = split_while(rest, |byte| has(b"- \t'\"\\", byte)).1;
                self.here_end = Some(split_while(word, |byte| !has(b" \t\n'\";&|<>)", byte)).0);
                self.rest = rest;
            }
            (b'<' | b'>', [b'&', rest @ ..]) => self.rest = rest,
            // A function's body follows.
            (b'(', [b')', rest @ ..]) => {
                (self.rest, self.in_word, self.command) = (rest, false, b"");
            }
            (b'(', _) => self.enter(b')'),
            (b' ' | b'\t', _) => self.in_word = false,
            (b'\n' | b';' | b'&' | b'|' | b')', _) => {
                (self.in_word, self.command) = (false, b"");
                if byte == b'\n' {
                    self.next_line();
                }
            }
            (b'{', _) if !self.command.is_empty() => {
                let (list, rest) = split_while(after, |byte| !has(b"} \t\n\"'", byte));
                let expands = rest.starts_with(b"}") && (has(list, b',') || contains(list, b".."));
                return expands.then_some(Dialect::Bash);
            }
            _ => {}
        }
        None
    }

    fn enter(&mut self, closer: u8) {
        self.open.push((closer, self.command));
        if matches!(closer, b')' | b'`') {
            (self.in_word, self.command) = (false, b"");
        }
    }

    fn next_line(&mut self) {
        if let Some(end) = self.here_end.take() {
            loop {
                let (line, rest) = split_once(self.rest, b'\n').unwrap_or((end, b""));
                self.rest = rest;
                if line.trim_ascii() == end {
                    break;
                }
            }
        }
        self.guard = self.guard.filter(|&outside| self.depth > outside);
        self.depth_at_line_start = self.depth;
    }

    /// After a `$`.
    #[inline(never)]
    fn expansion(&mut self, is_quoted: bool) -> Option<Dialect> {
        let mut named = self.rest;
        let mut needs = None;
        match self.rest {
            [b'(', b'(', ..] => {
                let length = crate::bytes::find(self.rest, b"))")?;
                let (sum, rest) = self.rest.split_at_checked(length + 2)?;
                self.rest = rest;
                return (contains(sum, b"**") || contains(sum, b"++")).then_some(Dialect::Busybox);
            }
            [b'(', b'<', ..] | [b'[', ..] => return Some(Dialect::Bash),
            [b'(', rest @ ..] => {
                self.rest = rest;
                self.enter(b')');
            }
            [b'\'', ..] if !is_quoted => return Some(Dialect::Busybox),
            [b'{', inside @ ..] => {
                (self.rest, named) = (inside, inside);
                self.enter(b'}');
                needs = match (inside, after_parameter(inside)?) {
                    ([b'!', next, ..], _) if *next != b'}' => Some(Dialect::Bash),
                    (_, [b'[' | b'^' | b',' | b'@', ..]) => Some(Dialect::Bash),
                    (_, [b':', b'-' | b'=' | b'+' | b'?', ..]) => None,
                    (_, [b'/' | b':', ..]) => Some(Dialect::Busybox),
                    _ => None,
                };
            }
            [b'#' | b'$', rest @ ..] => self.rest = rest,
            _ => {}
        }
        // `${UID:-1000}` is ready for a shell that does not set it.
        match split_name(named).unwrap_or_default() {
            (b"BASH_VERSION" | b"BASH", _) => {
                self.guard = self.guard.or(Some(self.depth_at_line_start));
            }
            (_, [b':', b'-', ..]) => {}
            (b"RANDOM", _) => return Some(Dialect::Busybox),
            (name, _)
                if name.starts_with(b"BASH_") && name != b"BASH_ENV"
                    || is_one_of(BASH_VARIABLES, name) =>
            {
                return Some(Dialect::Bash);
            }
            _ => {}
        }
        needs
    }

    /// At the start of a word.
    #[inline(never)]
    fn word(&mut self, here: &'a [u8]) -> Option<Dialect> {
        let (word, after) = split_while(here, |byte| !has(b" \t\n;&|()<>", byte));
        word.first().filter(|_| word != b"\\")?;
        if !self.command.is_empty() {
            let pair = crate::bytes::concat(&[self.command, b":", word]);
            let appends = self.command == b"export" && assignment(word) == Some(Dialect::Bash);
            if appends || is_one_of(BASH_ARGUMENTS, &pair) {
                return Some(Dialect::Bash);
            }
            return is_one_of(BUSYBOX_ARGUMENTS, &pair).then_some(Dialect::Busybox);
        }
        match word {
            b"if" | b"case" => self.depth += 1,
            b"fi" | b"esac" => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        let assigns = assignment(word);
        if assigns.is_some() || is_one_of("if then elif else while until do ! {", word) {
            return assigns.filter(|&needs| needs == Dialect::Bash);
        }
        self.command = word;
        // Before `)` or `|`, it is a pattern of `case`.
        if has_any(after.trim_ascii_start().get(..1)?, b")|") {
            None
        } else if is_one_of(BASH_COMMANDS, word) {
            Some(Dialect::Bash)
        } else {
            is_one_of("source function let", word).then_some(Dialect::Busybox)
        }
    }
}

/// What it takes to read the word as an assignment, if it is one.
fn assignment(word: &[u8]) -> Option<Dialect> {
    match split_name(word)?.1 {
        [b'=', ..] => Some(Dialect::Posix),
        [b'+', b'=', ..] => Some(Dialect::Bash),
        index @ [b'[', ..] => contains(index, b"]=").then_some(Dialect::Bash),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn needs(script: &str) -> Dialect {
        let serves = |dialect: &Dialect| first_excess(script.as_bytes(), *dialect).is_none();
        [Dialect::Posix, Dialect::Busybox]
            .into_iter()
            .find(serves)
            .unwrap_or(Dialect::Bash)
    }

    #[test]
    fn what_sh_would_misread_is_found() {
        #[rustfmt::skip]
        let bash = [
            "((n++))", "for ((;;)); do :; done", "! [[ a ]]", "a=(b)", "a[0]=b", "A+=b", "export A+=b",
            "x=1 declare -x A", "echo \"${a[@]}\"", "echo ${!a}", "echo ${a^^}", "cat <<< a", "echo a{b,c}",
            "A=$(<f)", "echo \"${BASH_SOURCE%/*}\"", "echo $EUID", "f() { local -a b; }", "a |& b",
            "echo `shopt -s a`", "cat <<E\nit's\nE\n[[ a ]]", "[ \"$BASH_VERSION\" ] && a\n[[ a ]]",
            "case a in b) [[ c ]];; esac", "a && \\\n  [[ b ]]",
        ];
        for script in bash {
            assert!(needs(script) == Dialect::Bash, "{script}");
        }
        #[rustfmt::skip]
        let busybox = [
            "source a", "function f { :; }", "[ a == b ]", "a &>b", "A=$'b'", "echo ${a//b/c}", "echo ${a:1}",
            "set -eo pipefail", "echo -e a", "let a=1", "a <(b)", "A=$RANDOM",
        ];
        for script in busybox {
            assert!(needs(script) == Dialect::Busybox, "{script}");
        }
    }

    #[test]
    fn comments_text_and_guarded_parts_are_not_syntax() {
        #[rustfmt::skip]
        let posix = [
            "# [[ a ]]", "echo '((' \"[[ a ]] $'\" source \\(\\(", "A=$(( (1+2) * 3 ))", "( (a) )", "a 2>&1 >&2 &",
            "echo ${a:-b,c} ${a%/*} ${#a} $# ${a:+x} ${UID:-0}", "cat <<-'E'\n[[ a ]]\n\tE\n",
            "case a in\nsource|let) ;;\nselect) ;; *[[:space:]]*) ;; esac", "f() { a; }; find -exec b {} +",
            "if [ -n \"$BASH_VERSION\" ]; then\n if a; then :; fi\n source b\nfi", "echo a#b $(echo ')')",
        ];
        for script in posix {
            assert!(needs(script) == Dialect::Posix, "{script}");
        }
    }
}
