//! `metadata.toml`, as Go fills its structs from it.

use std::cell::Cell;

use cnb_launcher::manifest::{self, Text};

use crate::document::{self, text};
use crate::value::{Table, Value};

/// The parts of a file that the launcher uses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Metadata {
    pub processes: Vec<Process>,
    /// The `id` and `api` of each.
    pub buildpacks: Option<Vec<(String, String)>>,
    pub default_type: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Process {
    pub name: String,
    pub command: Vec<String>,
    pub command_is_array: bool,
    pub args: Vec<String>,
    pub direct: bool,
    pub default: bool,
    pub buildpack_id: String,
    pub working_dir: String,
    pub exec_env: Vec<String>,
}

/// Panics unless the launcher reads `bytes` as it should. Returns what it read, if they are valid.
pub fn check(bytes: &[u8]) -> Option<Metadata> {
    let decoder = Decoder::default();
    let expected = document::read(bytes).and_then(|root| decoder.metadata(&root));
    let found = manifest::parse(bytes)
        .inspect_err(|mistake| document::check_mistake(bytes, mistake))
        .ok()
        .map(|manifest| copy(&manifest));
    let shown = bytes.escape_ascii();
    if decoder.ambiguous.get() {
        assert_eq!(found.is_some(), expected.is_some(), "reading {shown}");
    } else {
        assert_eq!(found, expected, "reading {shown}");
    }
    found
}

fn copy(manifest: &manifest::Manifest<'_>) -> Metadata {
    let texts = |list: &[Text<'_>]| list.iter().map(|word| text(word)).collect();
    let process = |process: &manifest::Process<'_>| Process {
        name: text(&process.name),
        command: texts(&process.command),
        command_is_array: process.command_is_array,
        args: texts(&process.args),
        direct: process.direct,
        default: process.default,
        buildpack_id: text(&process.buildpack_id),
        working_dir: text(&process.working_dir),
        exec_env: texts(&process.exec_env),
    };
    let buildpack = |one: &manifest::Buildpack<'_>| (text(&one.id), text(&one.api));
    Metadata {
        processes: manifest.processes.iter().map(process).collect(),
        buildpacks: (manifest.buildpacks.as_ref()).map(|all| all.iter().map(buildpack).collect()),
        default_type: text(&manifest.default_type),
    }
}

/// Each method gives `None` for a value of the wrong type.
#[derive(Default)]
struct Decoder {
    /// Whether a key came in two letter cases. Go then keeps either value, at random.
    ambiguous: Cell<bool>,
}

impl Decoder {
    fn metadata(&self, root: &Table) -> Option<Metadata> {
        let processes = |value: &Value| list(value, |value| self.process(value));
        let buildpacks = |value: &Value| list(value, |value| self.buildpack(value)).map(Some);
        // Go's launcher does not read this key, so no type is wrong for it.
        let default_type = |value: &Value| Some(string(value).unwrap_or_default());
        Some(Metadata {
            processes: self.field(root, "processes", processes)?,
            buildpacks: self.field(root, "buildpacks", buildpacks)?,
            default_type: self.field(root, "buildpack-default-process-type", default_type)?,
        })
    }

    fn process(&self, value: &Value) -> Option<Process> {
        let table = table(value)?;
        let (command, command_is_array) = self.field(table, "command", command)?;
        Some(Process {
            name: self.field(table, "type", string)?,
            command,
            command_is_array,
            args: self.field(table, "args", |value| list(value, string))?,
            direct: self.field(table, "direct", boolean)?,
            default: self.field(table, "default", boolean)?,
            buildpack_id: self.field(table, "buildpack-id", string)?,
            working_dir: self.field(table, "working-dir", string)?,
            exec_env: self.field(table, "exec-env", |value| list(value, string))?,
        })
    }

    fn buildpack(&self, value: &Value) -> Option<(String, String)> {
        let table = table(value)?;
        (self.field(table, "id", string)).zip(self.field(table, "api", string))
    }

    fn field<T: Default>(
        &self,
        table: &Table,
        name: &str,
        decode: impl Fn(&Value) -> Option<T>,
    ) -> Option<T> {
        let spellings = table
            .iter()
            .filter(|(key, _)| key.eq_ignore_ascii_case(name));
        let values: Option<Vec<_>> = spellings.map(|(_, value)| decode(value)).collect();
        let mut values = values?;
        self.ambiguous.update(|so_far| so_far || values.len() > 1);
        Some(values.pop().unwrap_or_default())
    }
}

fn command(value: &Value) -> Option<(Vec<String>, bool)> {
    let word = |value: &Value| match value {
        Value::Number(printed) => printed.clone(),
        Value::Boolean(truth) => Some(truth.to_string()),
        _ => string(value),
    };
    match value {
        Value::String(script) => Some((vec![script.clone()], false)),
        _ => Some((list(value, word)?, true)),
    }
}

fn list<T>(value: &Value, decode: impl Fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    match value {
        Value::Array(values) => values.iter().map(decode).collect(),
        _ => None,
    }
}

fn table(value: &Value) -> Option<&Table> {
    match value {
        Value::Table(table) => Some(table),
        _ => None,
    }
}

fn string(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        _ => None,
    }
}

fn boolean(value: &Value) -> Option<bool> {
    match value {
        Value::Boolean(truth) => Some(*truth),
        _ => None,
    }
}
