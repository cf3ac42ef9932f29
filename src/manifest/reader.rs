//! Fills a [`Manifest`] as Go fills its structs: keys match in any letter case, unknown keys
//! are ignored, and a value of the wrong type is an error.

use alloc::vec::Vec;

use super::{Buildpack, Manifest, Process, Text};
use crate::bytes::is_near;
use crate::text::text;
use crate::toml::{self, Item, Mistake, Place, Value};

const PROCESSES: Place = Place(2);
const PROCESS: Place = Place(3);
const COMMAND: Place = Place(4);
const ARGS: Place = Place(5);
const EXEC_ENV: Place = Place(6);
const BUILDPACKS: Place = Place(7);
const BUILDPACK: Place = Place(8);

type Outcome = Result<Place, Vec<u8>>;

/// Reads the text of either file.
pub fn parse(text: &[u8]) -> Result<Manifest<'_>, Mistake> {
    let mut manifest = Manifest::default();
    toml::read(text, &mut |item| manifest.take(item))?;
    Ok(manifest)
}

impl<'a> Manifest<'a> {
    fn take(&mut self, item: Item<'a, '_>) -> Outcome {
        let Item {
            parent,
            key,
            value,
            offset,
        } = item;
        let known: &[&'static [u8]] = match parent {
            Place::ROOT => &[
                b"processes",
                b"buildpacks",
                b"buildpack-default-process-type",
            ],
            PROCESS => &[
                b"type",
                b"command",
                b"args",
                b"direct",
                b"default",
                b"buildpack-id",
                b"working-dir",
                b"exec-env",
            ],
            BUILDPACK => &[b"id", b"api"],
            _ => &[b""],
        };
        let known = || known.iter().copied();
        let Some(name) = known().find(|name| name.eq_ignore_ascii_case(key)) else {
            if let Some(name) = known().find(|name| is_near(key, name)) {
                self.near_misses.push((offset, name));
            }
            return Ok(Place::IGNORED);
        };
        match (parent, name, value) {
            (Place::ROOT, b"processes", Value::Array) => Ok(PROCESSES),
            (Place::ROOT, b"buildpacks", Value::Array) => {
                self.buildpacks.get_or_insert_default();
                Ok(BUILDPACKS)
            }
            (Place::ROOT, b"buildpack-default-process-type", value) => {
                // Go's launcher does not read this key, so no type is wrong for it.
                string(&mut self.default_type, name, value).or(Ok(Place::IGNORED))
            }
            (PROCESSES, _, Value::Table) => {
                self.processes.push(Process {
                    offset,
                    ..Process::default()
                });
                Ok(PROCESS)
            }
            (BUILDPACKS, _, Value::Table) => {
                let buildpack = Buildpack {
                    offset,
                    ..Buildpack::default()
                };
                self.buildpacks.get_or_insert_default().push(buildpack);
                Ok(BUILDPACK)
            }
            (Place::ROOT, ..) => Err(text!("%s must be an array of tables: [[%s]]", name, name)),
            (PROCESSES | BUILDPACKS, ..) => wrong(b"each process and buildpack", "a table"),
            (BUILDPACK, _, value) => {
                match self.buildpacks.as_mut().and_then(|all| all.last_mut()) {
                    Some(buildpack) if name == b"id" => string(&mut buildpack.id, name, value),
                    Some(buildpack) => string(&mut buildpack.api, name, value),
                    None => Ok(Place::IGNORED),
                }
            }
            (_, _, value) => match self.processes.last_mut() {
                Some(process) => process.take(parent, name, value),
                None => Ok(Place::IGNORED),
            },
        }
    }
}

impl<'a> Process<'a> {
    fn take(&mut self, parent: Place, name: &[u8], value: Value<'a>) -> Outcome {
        let (list, word) = match (parent, name, value) {
            (PROCESS, b"type", value) => return string(&mut self.name, name, value),
            (PROCESS, b"buildpack-id", value) => {
                return string(&mut self.buildpack_id, name, value);
            }
            (PROCESS, b"working-dir", value) => return string(&mut self.working_dir, name, value),
            (PROCESS, b"direct", value) => return boolean(&mut self.direct, name, &value),
            (PROCESS, b"default", value) => return boolean(&mut self.default, name, &value),
            (PROCESS, b"command", Value::Array) => {
                self.command_is_array = true;
                return Ok(restart(&mut self.command, COMMAND));
            }
            (PROCESS, b"command", Value::String(word)) => {
                restart(&mut self.command, COMMAND);
                (&mut self.command, word)
            }
            (PROCESS, b"command", _) => return wrong(name, "a string or an array of strings"),
            (PROCESS, b"args", Value::Array) => return Ok(restart(&mut self.args, ARGS)),
            (PROCESS, _, Value::Array) => return Ok(restart(&mut self.exec_env, EXEC_ENV)),
            (PROCESS, ..) => return wrong(name, "an array of strings"),
            (COMMAND, _, Value::String(word)) => (&mut self.command, word),
            // Go prints whatever else it finds in a command.
            (COMMAND, _, Value::Number(Some(word))) => (&mut self.command, word.into()),
            (COMMAND, _, Value::Boolean(true)) => (&mut self.command, b"true".into()),
            (COMMAND, _, Value::Boolean(false)) => (&mut self.command, b"false".into()),
            (ARGS, _, Value::String(word)) => (&mut self.args, word),
            (EXEC_ENV, _, Value::String(word)) => (&mut self.exec_env, word),
            _ => {
                return wrong(
                    b"each word of command, args and exec-env",
                    "a string in quotes",
                );
            }
        };
        list.push(word);
        Ok(Place::IGNORED)
    }
}

/// A key can come twice in two letter cases. Go keeps one of the values, never both.
#[inline(never)]
fn restart(list: &mut Vec<Text<'_>>, place: Place) -> Place {
    list.clear();
    place
}

#[inline(never)]
fn wrong(what: &[u8], expected: &str) -> Outcome {
    Err(text!("incompatible types: %s must be %s", what, expected))
}

#[inline(never)]
fn string<'a>(field: &mut Text<'a>, name: &[u8], value: Value<'a>) -> Outcome {
    let Value::String(text) = value else {
        return wrong(name, "a string in quotes");
    };
    *field = text;
    Ok(Place::IGNORED)
}

fn boolean(field: &mut bool, name: &[u8], value: &Value<'_>) -> Outcome {
    let &Value::Boolean(truth) = value else {
        return wrong(name, "true or false, without quotes");
    };
    *field = truth;
    Ok(Place::IGNORED)
}
