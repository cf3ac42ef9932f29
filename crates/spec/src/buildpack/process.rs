//! A process in `metadata.toml` and in the image's label.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::api::PlatformApi;
use crate::codec::write::JSON_QUOTED;
use crate::error::{Error, Result};
use crate::value::Value;

/// One way to start the app.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Process {
    /// Its `type`, such as `web`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The program, and the arguments that it always gets.
    pub command: Command,
    /// Further arguments.
    pub args: Option<Vec<String>>,
    /// Whether it starts without a shell.
    pub direct: bool,
    /// Whether the buildpack wants the image to start it.
    #[serde(rename = "default,omitempty")]
    pub default: bool,
    /// The buildpack that declared it.
    #[serde(rename = "buildpack-id|buildpackID")]
    pub buildpack_id: String,
    /// Empty for the app directory.
    #[serde(rename = "working-dir,omitempty")]
    pub working_dir: String,
    /// The execution environments that it is for. None means all.
    #[serde(rename = "exec-env,omitempty")]
    pub exec_env: Vec<String>,
}

impl Process {
    /// Where a command is one string, its further words go before the arguments.
    pub(super) fn for_platform(&self, api: PlatformApi) -> Result<Self> {
        let mut process = self.clone();
        process.command.is_one_string = !api.has_command_lists();
        if process.command.is_one_string {
            let Some((_, further)) = self.command.words.split_first() else {
                let message = format!("process type '{}' has no command", self.kind);
                return Err(Error::content(message));
            };
            let args = self.args.iter().flatten();
            process.args = Some(further.iter().chain(args).cloned().collect());
        }
        Ok(process)
    }
}

/// A command, which older APIs write as one string and later ones as a list.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Command {
    /// The program first.
    pub words: Vec<String>,
    is_one_string: bool,
}

impl From<Vec<String>> for Command {
    fn from(words: Vec<String>) -> Self {
        Self {
            words,
            is_one_string: false,
        }
    }
}

/// Go has its JSON encoder quote a command, in TOML too.
struct Word<'a>(&'a str);

impl Serialize for Word<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.serialize_newtype_struct(JSON_QUOTED, self.0)
    }
}

impl Serialize for Command {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        match self.words.first() {
            Some(first) if self.is_one_string => Word(first).serialize(to),
            _ => to.collect_seq(self.words.iter().map(|word| Word(word))),
        }
    }
}

impl<'de> Deserialize<'de> for Command {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        let words = match Value::deserialize(from)? {
            Value::String(word) => vec![word],
            Value::Array(words) => words.iter().map(Value::to_string).collect(),
            _ => return Err(D::Error::custom("a command is a string or an array")),
        };
        Ok(words.into())
    }
}
