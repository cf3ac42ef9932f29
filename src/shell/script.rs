//! Writes the script for `sh -c`. The words travel as its parameters, where profile scripts see
//! them, and paths are quoted, so users' text never becomes part of the script's syntax.
//!
//! Like Go's, the script sources the profiles and then starts a second shell for the command,
//! which therefore sees only what the profiles exported. `source`, `cd` and `exec` are written as
//! Go writes them and on the same lines, since a profile may wrap them. Whatever else the script
//! does must not depend on options, `IFS` or functions, and must leave no variable behind.

use alloc::vec::Vec;

use super::evaluation::{self, Treatment};
use super::{Form, Hint, Job, Shell};
use crate::bytes::{Bytes, keep};
use crate::text::{add, count, text};
use crate::{limits, path};

impl Job<'static> {
    /// The shell's argv. Profile scripts see the launcher's argv0 as `$0`.
    pub(crate) fn argv(&self, shell: Shell, argv0: Bytes) -> &'static [Bytes] {
        let name = path::file_name(shell.path());
        let mut argv: Vec<Bytes> = alloc::vec![name, b"-c", keep(self.script(shell)), argv0];
        argv.extend_from_slice(self.words);
        argv.leak()
    }
}

impl Job<'_> {
    /// The script, to be run with the launcher's argv0 as `$0` and the words from `$1` on.
    #[inline(never)]
    pub fn script(&self, shell: Shell) -> Vec<u8> {
        let mut script = Vec::new();
        let out = &mut script;
        let (source, second_shell) = match shell {
            Shell::Bash => ("source", "exec bash -c"),
            Shell::Sh => (".", "exec /bin/sh -c"),
        };
        for name in self.extended {
            add!(out, "__cnb_%s=${%s-};", name, name);
        }
        for profile in self.profiles {
            add!(out, "%s %w\n", source, as_operand(profile));
        }
        for name in self.extended {
            add_undoing_of_repeat(out, shell, name);
        }
        add!(out, "cd %w\n", as_operand(self.working_dir));
        if let Some(hint) = &self.hint {
            add_hint(out, shell, hint, self.form);
        }
        if shell == Shell::Bash && self.form != Form::AsTyped {
            // Go takes the second Bash from PATH, and fails if there is none. `hash` answers
            // without a fork, but not after `set +h`.
            add!(
                out,
                "[[ ${BASH_CMDS[bash]-} ]]||builtin hash bash 2>&-||[[ $(builtin type -P bash||((1))) ]]||\
                 { builtin set -h;builtin hash -p /bin/bash bash;};"
            );
        }
        match (self.form, shell) {
            (Form::AsTyped, Shell::Bash) => add!(out, "exec -- \"$@\""),
            // Dash would take `--` for the command.
            (Form::AsTyped, Shell::Sh) => add!(out, "exec \"$@\""),
            (Form::Script, _) => {
                if let (Shell::Sh, Some((name, script)), [typed, ..]) =
                    (shell, self.lone_command(), self.words)
                    && typed.len() < limits::KERNEL_STRING / 8
                {
                    add!(
                        out,
                        "case ${1-} in %w ) case $(command -v -- %w ) in */*) command shift; %s %w \"$@\";;esac;;esac;",
                        typed,
                        name,
                        second_shell,
                        text!("exec %s", script)
                    );
                }
                add!(out, "%s \"$@\"", second_shell);
            }
            (Form::Evaluated(evaluated), _) => {
                self.add_command(out, shell, evaluated, second_shell);
            }
        }
        script
    }

    /// Starts the second shell on a script that forks only for the words that need evaluating.
    /// If `set` or `shift` has put such a word in a plain one's place, or `BASH_ENV` still may,
    /// every word is evaluated.
    #[inline(never)]
    fn add_command(&self, out: &mut Vec<u8>, shell: Shell, evaluated: usize, second_shell: &str) {
        let (before, after) = match shell {
            Shell::Bash => ("", ""),
            // The app must replace the shell, which Bash sees to unasked.
            Shell::Sh => (
                "set -- ",
                "\ncase $(command -v -- \"$1\") in */*) exec \"$@\";; esac; \"$@\"",
            ),
        };
        let is_crowded = evaluated > 500;
        let (mut quick, mut plain) = (Vec::new(), Vec::new());
        // The thorough script would pass the kernel's limit sooner, so the shell writes it out:
        // one `printf` repeats its format for each run of words that are treated alike.
        let (mut thorough, mut last) = (Vec::new(), None);
        for (position, word) in self.words.iter().enumerate() {
            let number = count(position);
            let mut treatment = Treatment::AsTyped;
            if position < evaluated {
                treatment = Treatment::of(word);
            }
            quick.extend_from_slice(&evaluation::fill(
                &treatment.form(shell, is_crowded),
                &number,
            ));
            if position < evaluated {
                if treatment == Treatment::AsTyped {
                    add!(&mut plain, "${%s-}", count(position + 1));
                }
                treatment = treatment.max(Treatment::RunsCommands);
            }
            let form = treatment.form(shell, is_crowded);
            if last.replace(treatment) != Some(treatment) {
                add!(
                    &mut thorough,
                    ";%s printf %w",
                    shell.builtin(),
                    evaluation::as_format(&form)
                );
            }
            for _ in form.iter().filter(|&&byte| byte == evaluation::BLANK) {
                add!(&mut thorough, " %s", number);
            }
        }
        add!(
            out,
            "case ${BASH_ENV:+\\$}%s in *[\\$\\`\\\\\\\"]*) ",
            plain
        );
        add!(
            out,
            "%s %w\"$(%s true%s)\"%w \"$@\";;",
            second_shell,
            before,
            shell.builtin(),
            thorough,
            after
        );
        add!(
            out,
            "*) %s %w \"$@\";;esac",
            second_shell,
            text!("%s%s%s", before, quick, after)
        );
    }
}

/// A path that no command takes for an option. A wrapper of `cd` may not pass `--` on.
fn as_operand(path: &[u8]) -> Vec<u8> {
    text!(if path.starts_with(b"-") { "./%s" } else { "%s" }, path)
}

#[inline(never)]
fn add_hint(out: &mut Vec<u8>, shell: Shell, hint: &Hint<'_>, form: Form) {
    let builtin = shell.builtin();
    let print = text!("%s printf %%s %w >&2", builtin, hint.lines);
    match hint.only_if {
        None => add!(out, "%s;", print),
        Some((name, path)) => add!(
            out,
            // A profile may have put another command in its place.
            "case ${1-} in %s %w ) case $(%s command -v -- %w ||%s true) in %w ) %s;;esac;;esac;",
            if form == Form::Script { "* |" } else { "" },
            name,
            builtin,
            name,
            builtin,
            path,
            print
        ),
    }
}

/// Puts a variable's inherited value back if the profiles only added what it held already.
fn add_undoing_of_repeat(out: &mut Vec<u8>, shell: Shell, name: &[u8]) {
    // What came before the old value must stand in it after a separator, and what came after it
    // before one. Each is quoted with its separator, since Bash 5.2 mismatches an empty one.
    const UNDO: &str = concat!(
        r#"case ${~-} in "$__cnb_~");;*"$__cnb_~"*) "#,
        r#"case " $__cnb_~ :$__cnb_~" in *" ${~%%"$__cnb_~"*}"*|*":${~%%"$__cnb_~"*}"*) "#,
        r#"case " $__cnb_~ :$__cnb_~:" in *"${~#*"$__cnb_~"} "*|*"${~#*"$__cnb_~"}:"*) "#,
        r#"~=$__cnb_~;;esac;;esac;;esac;"#
    );
    add!(
        out,
        "%s%s unset __cnb_%s;",
        evaluation::fill(UNDO.as_bytes(), name),
        shell.builtin(),
        name
    );
}
