//! Writes a document in any of the ways that TOML allows, as a list of choices directs.

use std::collections::BTreeMap;

use properties::metadata::{Metadata, Process};

/// Keys that the launcher must pass over, some of them named like ones that it reads.
const UNKNOWN: &[&str] = &[
    "x.type = 1",
    "x = { processes = [{ type = 'no' }], a.b = -1.5e3 }",
    "'x y' . \"command\" = [[], [true, 2021-05-14 10:00:00Z], {}]",
    "x = \"\"\"\n[[processes]]\ntype = 'no'\n\"\"\"",
];

pub(crate) struct Writer {
    choices: std::vec::IntoIter<u8>,
    line_end: &'static str,
}

impl Writer {
    /// The first choice is always the plainest, and is taken once `choices` runs out.
    pub(crate) fn new(choices: Vec<u8>) -> Self {
        let mut writer = Self {
            choices: choices.into_iter(),
            line_end: "",
        };
        writer.line_end = writer.pick(&["\n", "\r\n"]);
        writer
    }

    pub(crate) fn variables(mut self, variables: &BTreeMap<String, String>) -> String {
        let pair = |(name, value): (&String, &String)| {
            let (name, value) = (self.key(name), self.string(value));
            self.pair(&name, &value)
        };
        let lines = variables.iter().map(pair).collect();
        self.document(lines)
    }

    pub(crate) fn metadata(mut self, metadata: &Metadata) -> String {
        let mut lines = vec![self.text("buildpack-default-process-type", &metadata.default_type)];
        lines.extend(self.unknown());
        let processes = metadata.processes.iter().map(|one| self.process(one));
        let mut arrays = vec![("processes", processes.collect::<Vec<_>>())];
        if let Some(buildpacks) = &metadata.buildpacks {
            let pairs =
                |(id, api): &(String, String)| vec![self.text("id", id), self.text("api", api)];
            arrays.push(("buildpacks", buildpacks.iter().map(pairs).collect()));
        }
        let mut sections = Vec::new();
        for (name, tables) in arrays {
            let key = self.any_case(name);
            if tables.is_empty() || self.pick(&[false, true]) {
                let inline = |pairs| self.bracketed('{', pairs, '}');
                let tables = tables.into_iter().map(inline).collect();
                let array = self.bracketed('[', tables, ']');
                lines.push(self.pair(&key, &array));
                continue;
            }
            for pairs in tables {
                sections.push(format!("[[{}{key}{}]]", self.space(), self.space()));
                sections.extend(pairs);
                let other = [format!("[{key}.other]"), "[[bom]]".to_owned()];
                if let Some(header) = other.into_iter().nth(self.pick(&[2, 0, 1])) {
                    sections.extend([header, "type = 1".to_owned()]);
                }
            }
        }
        self.document([lines, sections].concat())
    }

    fn process(&mut self, process: &Process) -> Vec<String> {
        let mut pairs = vec![
            self.text("type", &process.name),
            self.text("buildpack-id", &process.buildpack_id),
            self.text("working-dir", &process.working_dir),
            self.texts("args", &process.args),
            self.texts("exec-env", &process.exec_env),
            self.field("direct", &process.direct.to_string()),
            self.field("default", &process.default.to_string()),
        ];
        pairs.push(if process.command_is_array {
            self.texts("command", &process.command)
        } else {
            self.text("command", &process.command[0])
        });
        pairs.extend(self.unknown());
        pairs.rotate_left(self.pick(&[0, 1, 3, 5, 7]));
        pairs
    }

    fn unknown(&mut self) -> Option<String> {
        (self.pick(&[false, true])).then(|| self.pick(UNKNOWN).to_owned())
    }

    fn text(&mut self, name: &str, text: &str) -> String {
        let value = self.string(text);
        self.field(name, &value)
    }

    fn texts(&mut self, name: &str, texts: &[String]) -> String {
        let values = texts.iter().map(|text| self.string(text)).collect();
        let array = self.bracketed('[', values, ']');
        self.field(name, &array)
    }

    fn field(&mut self, name: &str, value: &str) -> String {
        let key = self.any_case(name);
        self.pair(&key, value)
    }

    fn pair(&mut self, key: &str, value: &str) -> String {
        format!("{key}{}={}{value}", self.space(), self.space())
    }

    fn any_case(&mut self, name: &str) -> String {
        let (upper, lower) = name.split_at(self.pick(&[0, 0, 1, name.len()]));
        self.key(&(upper.to_uppercase() + lower))
    }

    fn key(&mut self, name: &str) -> String {
        let is_bare = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
        if !name.is_empty() && name.chars().all(is_bare) && self.pick(&[true, true, false]) {
            return name.to_owned();
        }
        self.one_line(name)
    }

    fn string(&mut self, text: &str) -> String {
        if self.pick(&[true, false]) {
            return self.one_line(text);
        }
        // A line end straight after the opening quotes is dropped.
        let first = if text.starts_with(['\n', '\r']) {
            self.line_end
        } else {
            self.pick(&["", self.line_end])
        };
        let fits = !text.contains("'''") && text.replace("\r\n", "").chars().all(fits_in_lines);
        if fits && self.pick(&[false, true]) {
            return format!("'''{first}{text}'''");
        }
        format!("\"\"\"{first}{}\"\"\"", self.escaped(text, true))
    }

    fn one_line(&mut self, text: &str) -> String {
        let fits = !text.contains(['\'', '\n']) && text.chars().all(fits_in_lines);
        if fits && self.pick(&[false, true]) {
            return format!("'{text}'");
        }
        format!("\"{}\"", self.escaped(text, false))
    }

    fn escaped(&mut self, text: &str, many_lines: bool) -> String {
        let mut parts = Vec::<String>::new();
        for letter in text.chars() {
            if many_lines && !" \t\n".contains(letter) && self.pick(&[false, false, false, true]) {
                parts.push(format!("\\{0}{1} {1}\t", self.space(), self.line_end));
            }
            let as_it_is = match letter {
                '"' => many_lines && parts.last().is_none_or(|last| last != "\""),
                '\n' => many_lines,
                _ => letter != '\\' && fits_in_lines(letter),
            };
            let short = "\"\\\x08\t\n\x0c\r\x1b".find(letter);
            let code = u32::from(letter);
            parts.push(match (self.pick(&[0, 0, 0, 1, 2, 3, 4]), short) {
                (0, _) if as_it_is => letter.to_string(),
                (0 | 1, Some(at)) => format!("\\{}", &"\"\\btnfre"[at..=at]),
                (..=2, _) if code <= 0xff => format!("\\x{code:02x}"),
                (..=3, _) if code <= 0xffff => format!("\\u{code:04X}"),
                _ => format!("\\U{code:08x}"),
            });
        }
        parts.concat()
    }

    fn bracketed(&mut self, open: char, items: Vec<String>, close: char) -> String {
        let mut parts = vec![open.to_string(), self.gap()];
        let count = items.len();
        for (index, item) in items.into_iter().enumerate() {
            parts.extend([item, self.gap()]);
            if index + 1 < count || self.pick(&[false, true]) {
                parts.extend([",".to_owned(), self.gap()]);
            }
        }
        format!("{}{close}", parts.concat())
    }

    fn document(mut self, lines: Vec<String>) -> String {
        let mut parts = vec![self.pick(&["", "\u{feff}"]).to_owned()];
        for line in lines {
            parts.extend([self.gap(), line, self.end_of_line()]);
        }
        if parts.len() > 1 && self.pick(&[false, true]) {
            parts.pop();
        }
        parts.concat()
    }

    fn gap(&mut self) -> String {
        if self.pick(&[true, true, true, false]) {
            return self.space().to_owned();
        }
        self.end_of_line()
    }

    fn end_of_line(&mut self) -> String {
        let comment = self.pick(&["", "", "#", "# é \"'] } = \\", "#\t[[processes]]"]);
        format!("{}{comment}{}", self.space(), self.line_end)
    }

    fn space(&mut self) -> &'static str {
        self.pick(&["", " ", "\t "])
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[usize::from(self.choices.next().unwrap_or(0)) % options.len()]
    }
}

fn fits_in_lines(letter: char) -> bool {
    !letter.is_ascii_control() || letter == '\t' || letter == '\n'
}
