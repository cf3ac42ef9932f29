//! Arguments, with all that a shell could make of them.

use super::Generator;

/// Words that cannot be read between double quotes. They are never joined to others.
pub(crate) const UNPARSABLE: [&str; 7] = ["${a.b}", "x\"y", "\"", "$(", "a`b", "tail\\", "${A"];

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
/// Never joined to others: the new line would count in the line number of their errors.
const TWO_LINES: [&str; 2] = ["a\nb", "$(echo hi)\n."];
const ECHO_FLAGS: [&str; 4] = ["-e", "-n", "-E", "-neE"];

/// Each is complete in itself, so they can be joined in any order.
#[rustfmt::skip]
const PIECES: [&str; 46] = [
    "${U:?}", "$U/", "$OLDPWD/",
    "$A", "${B}", "$C/$A", "${U:-unset}", "${A:+set}", "${#A}", "$PATH:", "$PWD/", "$(A)x",
    "$(echo hi)", "`echo hi`", "$((1+2))", "$(exit 3)", "$(echo; echo a; echo)", "$.",
    "\\$A", "\\\\", "\\\"", "\\n", "\\ x", "'q'", "'$A'", "\"q\"", "\"a b\"", "\"$A\"", "it's",
    "~", "#", "!", ";", "&", "|", ">f", "(x)", "{a,b}", "*", "?", "[a]",
    " x ", "a  b", "a\tb", "a * b", "=",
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
            51..53 => self.pick(&TWO_LINES).into(),
            _ => self.several(1, 3, &PIECES).concat(),
        }
    }

    pub(super) fn program(&mut self) -> &'static str {
        #[rustfmt::skip]
        let odd = [
            "/bin/probe", "./run", "/opt/bin/tool", "tool", "tool", "tool", "./run", "run", "../bin/probe", "nope",
            "/nope", "/bin", "/bin/probe/", "", ".", "$PROGRAM", "pro\"\"be", "a \"b\"", "né", "echo",
        ];
        self.mostly(&["probe"], 30, self.open(3, &odd))
    }

    pub(super) fn script(&mut self) -> &'static str {
        let scripts = [
            "probe one two",
            "probe \"$A\" '$B' $C",
            "echo \"$0\" $#; for word; do echo \"$word\"; done; exec probe",
            "A=inline probe && echo after",
            // In full, since the errors of two missing programs would race.
            "/bin/probe | /bin/cat",
            "cd /tmp; probe ~ {a,b}",
            "exec probe --state",
            "probe # comment",
            "echo $P; type -t from_profile; exit 7",
            "if",
        ];
        self.pick(self.open(8, &scripts))
    }
}
