//! Writes the script for `sh -c`. The words travel as its parameters, where profile scripts see
//! them, and paths are quoted, so users' text never becomes part of the script's syntax.
//!
//! Like Go's, the script sources the profiles and then starts a second shell for the command,
//! which therefore sees only what the profiles exported.

use alloc::vec::Vec;

use super::words::{self, RESET_BY_BASH};
use super::{Form, Job, Shell};
use crate::bytes::split;
use crate::text::{add, count, text};

impl Job<'_> {
    /// The script, to be run with the launcher's argv0 as `$0` and the words from `$1` on.
    #[inline(never)]
    pub fn script(&self, shell: Shell) -> Vec<u8> {
        let out = &mut Vec::new();
        let words_may_change = matches!(self.form, Form::Evaluated(_)) && !self.profiles.is_empty();
        if words_may_change {
            add!(out, "__cnb_words=\"$# $*\"; ");
        }
        for profile in self.profiles {
            add!(
                out,
                "%s %w\n",
                if shell == Shell::Bash { "source" } else { "." },
                profile
            );
        }
        add!(out, "cd -- %w\n", self.working_dir);
        if let Some(hint) = &self.hint {
            add!(
                out,
                "[ -n \"$(command -v -- \"$1\")\" ] || printf 'hint: %%s\\n' %w >&2\n",
                hint
            );
        }
        match self.form {
            Form::AsTyped => {
                // Dash would take `--` for the command.
                add!(
                    out,
                    "exec %s\"$@\"",
                    if shell == Shell::Bash { "-- " } else { "" }
                );
                return core::mem::take(out);
            }
            Form::Script => {
                if let (Shell::Sh, Some((name, script))) = (shell, self.lone_command()) {
                    let marked = text!("exec %s", script);
                    add!(
                        out,
                        "case $(command -v -- %w) in */*) shift; set -- %w \"$@\";; esac\n",
                        name,
                        marked
                    );
                }
            }
            Form::Evaluated(evaluated) => {
                if words_may_change {
                    add!(
                        out,
                        "if [ \"$# $*\" != \"${__cnb_words-}\" ]; then %s; else\n",
                        self.evaluate_all(shell, evaluated)
                    );
                }
                if shell == Shell::Bash {
                    out.extend_from_slice(&self.shortcut(evaluated).unwrap_or_default());
                }
                add!(out, "set -- %w \"$@\"\n", self.command(shell, evaluated));
                if words_may_change {
                    add!(out, "fi\n");
                }
            }
        }
        // Go takes the second Bash from PATH, and fails if there is none.
        add!(
            out,
            match shell {
                Shell::Bash =>
                    "builtin hash bash 2>&- && exec bash -c \"$@\"\nexec -a bash /bin/bash -c \"$@\"",
                Shell::Sh => "exec /bin/sh -c \"$@\"",
            }
        );
        core::mem::take(out)
    }

    /// The second shell's script. It forks only for the words that need evaluating.
    fn command(&self, shell: Shell, evaluated: usize) -> Vec<u8> {
        let mut command = Vec::new();
        for (position, word) in self.words.iter().enumerate() {
            if position < evaluated && !words::is_plain(word) {
                add_evaluation(
                    &mut command,
                    &count(position),
                    words::can_fail_on_purpose(word),
                );
            } else {
                add!(&mut command, "\"${%s}\" ", count(position));
            }
        }
        let (before, after) = frame(shell);
        text!("%s%s%s", before, command, after)
    }

    /// The same for words that a profile has changed, with `set` or `shift`: any may need it.
    fn evaluate_all(&self, shell: Shell, evaluated: usize) -> Vec<u8> {
        let mut pattern = Vec::new();
        add_evaluation(&mut pattern, b"\0", false);
        let mut format = Vec::new();
        for byte in pattern {
            match byte {
                0 => add!(&mut format, "%%s"),
                b'%' | b'\\' => format.extend_from_slice(&[byte, byte]),
                _ => format.push(byte),
            }
        }
        let (mut positions, mut literal) = (Vec::new(), Vec::new());
        for position in 0..self.words.len() {
            if position < evaluated {
                add!(&mut positions, " %s", count(position));
            } else {
                add!(&mut literal, "\"${%s}\" ", count(position));
            }
        }
        let (before, after) = frame(shell);
        text!(
            "set -- %w\"$(printf %w%s)\"%w%w \"$@\"",
            before,
            format,
            positions,
            literal,
            after
        )
    }

    /// Starts the command from the first Bash, when that can prove a second would change nothing:
    ///
    /// - no option is set, and nothing is exported that a new Bash resets or reads;
    /// - each variable in a word is exported or unset, and has no newline for `$(…)` to trim;
    /// - the command is a file with an absolute path, since `exec` would make a script's `$0` one;
    /// - `bash` in PATH is this Bash.
    fn shortcut(&self, evaluated: usize) -> Option<Vec<u8>> {
        let (mut tests, mut command) = (Vec::new(), Vec::new());
        for (position, word) in self.words.iter().enumerate() {
            if position >= evaluated || words::is_plain(word) {
                add!(&mut command, " \"${%s}\"", count(position + 1));
                continue;
            }
            for name in words::simple_references(word).filter(|_| position > 0)? {
                add!(
                    &mut tests,
                    " && ${%s+x} == \"${%s@a}\" && $%s != *$'\\n'*",
                    name,
                    name,
                    name
                );
            }
            add!(&mut command, " \"%s\"", word);
        }
        let mut attributes = Vec::new();
        let also = "BASH BASHOPTS BASHPID BASH_ENV BASH_VERSION BASH_SUBSHELL BASH_ARGV0";
        for name in split(RESET_BY_BASH.as_bytes(), b' ').chain(split(also.as_bytes(), b' ')) {
            add!(&mut attributes, "${%s@a}", name);
        }
        let (find, program) = if crate::bytes::has(self.words.first()?, b'/') {
            ("", "$1")
        } else {
            (" \"$1\"", "${BASH_CMDS[$1]}")
        };
        self.words.first()?.first()?;
        // An ordinary command gets its own path in `_`, and one started by `exec` does not.
        let shortcut = text!(
            "[[ $- == hBc && BASH_VERSINFO -ge 5 && ${PATH@a}$EXECIGNORE == x && %s != *x*%s ]] \
             && builtin hash -r -- bash%s 2>&- && [[ ${BASH_CMDS[bash]} -ef /bin/bash && %s == /* && -f %s && -x %s ]] \
             && _=%s exec --%s\n",
            attributes,
            tests,
            find,
            program,
            program,
            program,
            program,
            command
        );
        // The script is one argument, and the kernel limits those.
        (shortcut.len() < crate::limits::KERNEL_STRING / 8).then_some(shortcut)
    }
}

/// What goes around the second shell's command, so that the app replaces the shell.
fn frame(shell: Shell) -> (&'static str, &'static str) {
    match shell {
        Shell::Bash => ("", ""),
        Shell::Sh => (
            "set -- ",
            "\ncase $(command -v -- \"$1\") in */*) exec \"$@\";; esac; \"$@\"",
        ),
    }
}

/// Go's `"$(eval echo \"$1\")"`, less its faults: `__e` is an `echo` that has no flags, the word
/// is not split or globbed before `eval` sees it, and one that cannot be parsed stays as typed.
/// A syntax error makes `eval` return 2, but a bad `${…}` ends the subshell, hence the trap.
fn add_evaluation(out: &mut Vec<u8>, position: &[u8], may_fail: bool) {
    add!(
        out,
        r#""$(__w=${%s};__e(){ printf '%%s\n' "$*";};%scommand eval "__e \"$__w\"";[ $? != 2 ]||printf %%s "$__w";trap - 0)" "#,
        position,
        if may_fail {
            ""
        } else {
            r#"trap 'printf %s "$__w"' 0;"#
        }
    );
}
