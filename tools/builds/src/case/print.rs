//! Prints a case as a case file holds it.

use std::fmt::{self, Display};

use toml::{Table, Value};
use toml_writer::{ToTomlKey, ToTomlValue, TomlStringBuilder};

use super::Case;

impl Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::try_from(self).map_err(|_| fmt::Error)?;
        table.retain(|key, _| key != "build");
        writeln!(f, "[[case]]")?;
        dotted(f, "", &table)?;
        for build in &self.builds {
            writeln!(f, "[[case.build]]")?;
            dotted(f, "", &Table::try_from(build).map_err(|_| fmt::Error)?)?;
        }
        Ok(())
    }
}

fn dotted(f: &mut fmt::Formatter<'_>, prefix: &str, table: &Table) -> fmt::Result {
    for (key, value) in table {
        let path = format!("{prefix}{}", key.to_toml_key());
        match value {
            Value::Table(inner) => dotted(f, &format!("{path}."), inner)?,
            _ if is_default(key, value) => {}
            Value::String(text) => writeln!(f, "{path} = {}", spell_text(text))?,
            _ => writeln!(f, "{path} = {value}")?,
        }
    }
    Ok(())
}

fn is_default(key: &str, value: &Value) -> bool {
    match value {
        Value::String(text) => {
            text.is_empty() && matches!(key, "toml" | "detect" | "build" | "generate")
        }
        Value::Array(items) => items.is_empty() && matches!(key, "log" | "log_lacks" | "without"),
        _ => false,
    }
}

/// Whole lines stay lines, wherever TOML allows that.
pub(crate) fn spell_text(text: &str) -> String {
    let string = TomlStringBuilder::new(text);
    let spelling = if text.ends_with('\n') {
        string.as_ml_literal().unwrap_or(string.as_ml_basic())
    } else {
        string.as_default()
    };
    spelling.to_toml_value()
}
