//! Reads the output of `--explain` as a person would.

use std::collections::BTreeMap;

use conformance::bytes;

#[derive(Default)]
pub(crate) struct Report {
    pub(crate) through_shell: bool,
    pub(crate) is_script: bool,
    pub(crate) program: Option<Vec<u8>>,
    pub(crate) words: Vec<Vec<u8>>,
    pub(crate) directory: Vec<u8>,
    pub(crate) variables: BTreeMap<Vec<u8>, Vec<u8>>,
    pub(crate) untouched: usize,
    pub(crate) helpers: Vec<Vec<u8>>,
    pub(crate) profiles: Vec<Vec<u8>>,
}

impl Report {
    pub(crate) fn read(text: &str) -> Self {
        let mut report = Self::default();
        let text: String = text.split("\\\n").map(str::trim_start).collect();
        let text = text
            .replace(&format!("\n{:13}", ""), " ")
            .replace("\n      (", "  (");
        for section in text.split("\n\n") {
            let (title, body) = section.split_once('\n').expect("a title and rows");
            let rows = body.lines().filter_map(|line| line.strip_prefix("  "));
            for row in rows.filter(|row| !row.starts_with(' ')) {
                report.take(title, row);
            }
        }
        report
    }

    fn take(&mut self, title: &str, row: &str) {
        let words = unquote(row);
        let will_run = title.contains("in order") && !row.contains("(skipped");
        match (title.split([' ', ',']).next(), &*words[0]) {
            (Some("Environment"), b"(and") => {
                self.untouched = bytes::show(&words[1]).parse().expect("a count");
            }
            (Some("Environment"), entry) => {
                let at = entry.iter().position(|&byte| byte == b'=');
                let (name, value) = entry.split_at(at.expect("NAME=value"));
                self.variables.insert(name.into(), value[1..].into());
            }
            (Some("Helpers"), path) if will_run => self.helpers.push(path.into()),
            (Some("Profile"), path) if will_run => self.profiles.push(path.into()),
            (_, b"starts") => self.through_shell = words[1] == b"through",
            (_, b"program") => self.program = Some(words[1].clone()),
            (_, b"argv") => self.words = words[1..].into(),
            (_, b"script") => self.is_script = true,
            (_, b"directory") => self.directory.clone_from(&words[1]),
            _ => {}
        }
    }

    /// The value that the report gives a variable, with `inherited` for the placeholder.
    pub(crate) fn value(&self, name: &[u8], inherited: &[u8]) -> Option<Vec<u8>> {
        let shown = bytes::show(self.variables.get(name)?);
        let whole = shown.replace("<inherited>", &bytes::show(inherited));
        Some(bytes::decode(&whole))
    }
}

/// The words of a row, which are quoted as for Bash: bare, `'…'` or `$'…'`.
fn unquote(row: &str) -> Vec<Vec<u8>> {
    let (mut words, mut word) = (Vec::new(), None::<Vec<u8>>);
    let mut rest = row.bytes().peekable();
    while let Some(byte) = rest.next() {
        if byte == b' ' {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        let escapes = byte == b'$' && rest.next_if_eq(&b'\'').is_some();
        if !escapes && byte != b'\'' {
            word.push(byte);
            continue;
        }
        while let Some(byte) = rest.next().filter(|&byte| byte != b'\'') {
            word.push(match byte {
                b'\\' if escapes => escaped(&mut rest),
                _ => byte,
            });
        }
    }
    words.extend(word);
    words
}

fn escaped(rest: &mut impl Iterator<Item = u8>) -> u8 {
    match rest.next().expect("a whole escape") {
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'x' => {
            let digits: String = rest.take(2).map(char::from).collect();
            u8::from_str_radix(&digits, 16).expect("two hex digits")
        }
        other => other,
    }
}
