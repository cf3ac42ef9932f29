//! Arguments, with all that a shell could make of them.

use super::Generator;

/// Words that are a syntax error between double quotes. They are never joined to others.
pub(crate) const UNPARSABLE: [&str; 6] = ["x\"y", "\"", "$(", "a`b", "tail\\", "${A"];

const PLAIN: [&str; 10] = [
    "x",
    "--port=80",
    "a b",
    "",
    "é",
    "-",
    "a/b.c",
    "%s",
    "web",
    "--help",
];
const ECHO_FLAGS: [&str; 4] = ["-e", "-n", "-E", "-neE"];

/// Each is complete in itself, so they can be joined in any order.
#[rustfmt::skip]
const PIECES: [&str; 44] = [
    "$A", "${B}", "$C/$A", "${U:-unset}", "${A:+set}", "${#A}", "$PATH:", "$PWD/", "$(A)x",
    "$(echo hi)", "`echo hi`", "$((1+2))", "$(exit 3)", "$(echo; echo a; echo)", "$.",
    "\\$A", "\\\\", "\\\"", "\\n", "\\ x", "'q'", "'$A'", "\"q\"", "\"a b\"", "\"$A\"", "it's",
    "~", "#", "!", ";", "&", "|", ">f", "(x)", "{a,b}", "*", "?", "[a]",
    " x ", "a  b", "a\tb", "a\nb", "a * b", "=",
];

impl Generator {
    pub(super) fn words(&mut self, most: usize) -> Vec<String> {
        (0..self.random.usize(..=most))
            .map(|_| self.word())
            .collect()
    }

    fn word(&mut self) -> String {
        match self.random.u8(..100) {
            0..45 => self.pick(&PLAIN).into(),
            45..48 => self.pick(&ECHO_FLAGS).into(),
            48..51 => self.pick(&UNPARSABLE).into(),
            _ => self.several(1, 3, &PIECES).concat(),
        }
    }

    pub(super) fn program(&mut self) -> &'static str {
        let odd = [
            "/bin/probe",
            "tool",
            "tool",
            "tool",
            "./run",
            "./run",
            "run",
            "../bin/probe",
            "nope",
            "/nope",
            "/bin",
            "/bin/probe/",
            "",
            ".",
            "$PROGRAM",
            "pro\"\"be",
            "a \"b\"",
            "né",
            "echo",
        ];
        self.mostly(&["probe"], 30, &odd)
    }

    pub(super) fn script(&mut self) -> &'static str {
        self.pick(&[
            "probe one two",
            "probe \"$A\" '$B' $C",
            "echo \"$0\" $# \"$@\"; exec probe",
            "A=inline probe && echo after",
            "probe | cat",
            "cd /tmp; probe ~ {a,b}",
            "exec probe --state",
            "echo $P; type -t from_profile; exit 7",
            "probe # comment",
            "if",
        ])
    }
}
