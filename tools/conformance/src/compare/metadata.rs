//! Writes an image's `metadata.toml` in the image's styles.

use std::fmt::Write;

use super::image::{Buildpack, Image, Oddity, Process, Style};
use crate::Case;

type Table = Vec<(&'static str, String)>;

impl Image {
    /// The image as a case, with its metadata written out.
    pub fn to_case(&self) -> Case {
        Case {
            metadata: Some(write(self).into()),
            ..self.rest.clone()
        }
    }
}

fn write(image: &Image) -> String {
    let writer = Writer(&image.styles);
    let buildpacks = image
        .buildpacks
        .iter()
        .map(|buildpack| writer.buildpack(buildpack));
    let processes = image
        .processes
        .iter()
        .map(|process| writer.process(process));
    let mut text = writer.tables("buildpacks", buildpacks)
        + &writer.tables("processes", processes)
        + image.tail;
    if writer.has(Style::Comments) {
        text = format!(
            "# [[processes]]\n\n\t{}",
            text.replace("]\n", "] # \"é\n\n  ")
        );
    }
    if writer.has(Style::Crlf) {
        text = text.replace('\n', "\r\n");
    }
    if writer.has(Style::ByteOrderMark) {
        text.insert(0, '\u{feff}');
    }
    text
}

struct Writer<'a>(&'a [Style]);

impl Writer<'_> {
    fn has(&self, style: Style) -> bool {
        self.0.contains(&style)
    }

    fn buildpack(&self, buildpack: &Buildpack) -> Table {
        let mut table = vec![("id", self.string(buildpack.id))];
        table.extend(buildpack.api.map(|api| ("api", self.string(api))));
        table
    }

    fn process(&self, process: &Process) -> Table {
        let command = if process.command_is_array {
            self.array(&process.command)
        } else {
            self.string(&process.command.concat())
        };
        let list = |key, words: &[String]| (!words.is_empty()).then(|| (key, self.array(words)));
        let mut table = vec![("type", self.string(process.kind)), ("command", command)];
        table.extend(list("args", &process.args));
        table.push(("direct", process.direct.to_string()));
        table.extend(
            process
                .buildpack
                .map(|id| ("buildpack-id", self.string(id))),
        );
        table.extend(
            process
                .working_dir
                .as_ref()
                .map(|path| ("working-dir", self.string(path))),
        );
        table.extend(list("exec-env", &process.exec_env));
        if let Some(Oddity::Instead(key, _)) = process.oddity {
            table.retain(|entry| entry.0 != key);
        }
        if let Some(Oddity::Instead(key, value) | Oddity::Also(key, value)) = process.oddity {
            table.push((key, value.to_owned()));
        }
        table
    }

    fn tables(&self, name: &str, tables: impl Iterator<Item = Table>) -> String {
        let name = self.key(name);
        let pairs = |table: Table, separator: &str| {
            let pairs = table
                .iter()
                .map(|(key, value)| format!("{} = {value}", self.key(key)));
            pairs.collect::<Vec<_>>().join(separator)
        };
        if self.has(Style::InlineTables) {
            let separator = if self.has(Style::Toml11) {
                ",\n   "
            } else {
                ", "
            };
            let rows = tables.map(|table| format!("  {{{}}},\n", pairs(table, separator)));
            format!("{name} = [\n{}]\n", rows.collect::<Vec<_>>().concat())
        } else {
            let sections = tables.map(|table| format!("[[{name}]]\n{}\n", pairs(table, "\n")));
            sections.collect::<Vec<_>>().concat()
        }
    }

    fn key(&self, key: &str) -> String {
        let key = if self.has(Style::UpperCaseKeys) {
            key.to_uppercase()
        } else {
            key.to_owned()
        };
        if self.has(Style::QuotedKeys) {
            self.basic_string(&key)
        } else {
            key
        }
    }

    fn array(&self, words: &[String]) -> String {
        let words: Vec<_> = words.iter().map(|word| self.string(word)).collect();
        format!("[{}]", words.join(", "))
    }

    fn string(&self, text: &str) -> String {
        if self.has(Style::LiteralStrings) && !text.contains(['\'', '\n']) {
            format!("'{text}'")
        } else if self.has(Style::MultiLineStrings) {
            format!("\"\"\"\n{}\"\"\"", self.escape(text))
        } else {
            self.basic_string(text)
        }
    }

    fn basic_string(&self, text: &str) -> String {
        format!("\"{}\"", self.escape(text))
    }

    fn escape(&self, text: &str) -> String {
        let mut escaped = String::new();
        for character in text.chars() {
            let code = u32::from(character);
            let by_code =
                character.is_control() || self.has(Style::Escapes) && "e-é".contains(character);
            let _ = match character {
                '"' | '\\' => write!(escaped, "\\{character}"),
                _ if by_code && self.has(Style::Toml11) => write!(escaped, "\\x{code:02x}"),
                _ if by_code => write!(escaped, "\\u{code:04X}"),
                _ => write!(escaped, "{character}"),
            };
        }
        escaped
    }
}
