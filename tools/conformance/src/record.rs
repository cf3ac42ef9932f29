//! Turns an outcome into expectations, and a case into text for a case file.

use std::fmt::{self, Display};

use toml::Value;
use toml_writer::{ToTomlKey, ToTomlValue, TomlStringBuilder};

use crate::{Case, Exit, Outcome};

/// The case, with its expectations replaced by what happened.
pub fn record(case: &Case, outcome: &Outcome) -> Case {
    let log = outcome.log_lines().into_iter().map(str::to_owned);
    Case {
        exit: match outcome.exit {
            Exit::Code(code) => Some(code),
            Exit::Signal(_) | Exit::Timeout => None,
        },
        stdout: Some(outcome.stdout.clone()),
        stdout_has: Vec::new(),
        stdout_lacks: Vec::new(),
        stderr_has: (!outcome.stderr.is_empty()).then(|| log.collect()),
        stderr_lacks: Vec::new(),
        ..case.clone()
    }
}

/// The outcome as TOML comments.
pub fn as_comments(label: &str, outcome: &Outcome) -> String {
    let mut lines = vec![format!("# {label}: {}\n", outcome.exit)];
    for (name, text) in [("stdout", &outcome.stdout), ("stderr", &outcome.stderr)] {
        let escaped = text
            .lines()
            .map(|line| line.replace(char::is_control, "\u{fffd}"));
        lines.extend(escaped.map(|line| format!("#   {name}| {line}\n")));
    }
    lines.concat()
}

/// Prints a `[[case]]` table.
impl Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = toml::Table::try_from(self).map_err(|_| fmt::Error)?;
        let defaults = toml::Table::try_from(Self::default()).map_err(|_| fmt::Error)?;
        writeln!(f, "[[case]]")?;
        for (key, value) in table
            .iter()
            .filter(|(key, value)| defaults.get(*key) != Some(value))
        {
            if let Value::Table(entries) = value {
                for (name, value) in entries {
                    writeln!(f, "{key}.{} = {}", name.to_toml_key(), spell(value))?;
                }
            } else {
                writeln!(f, "{key} = {}", spell(value))?;
            }
        }
        Ok(())
    }
}

fn spell(value: &Value) -> String {
    match value {
        Value::String(text) => {
            let string = TomlStringBuilder::new(text);
            let lines = string.as_ml_literal().filter(|_| text.ends_with('\n'));
            lines.unwrap_or(string.as_basic()).to_toml_value()
        }
        Value::Array(items) => {
            format!(
                "[{}]",
                items.iter().map(spell).collect::<Vec<_>>().join(", ")
            )
        }
        other => other.to_string(),
    }
}
