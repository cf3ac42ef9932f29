//! A Dockerfile's text to its instructions, by the rules of Docker's own parser.

mod command;
mod lines;
mod words;

use self::lines::Lines;
use crate::error::{Error, Result};
use crate::instruction::{Command, Instruction};

/// A parsed Dockerfile.
#[derive(Clone, Debug)]
pub struct Dockerfile {
    /// The `ARG`s before the first `FROM`.
    pub global_args: Vec<Instruction>,
    /// One for each `FROM`.
    pub stages: Vec<Stage>,
    pub(crate) escape: char,
}

/// A `FROM` and what follows it.
#[derive(Clone, Debug)]
pub struct Stage {
    /// That of the `FROM`.
    pub line: usize,
    /// The image, as it is written.
    pub base: String,
    /// All but the `FROM`.
    pub instructions: Vec<Instruction>,
}

impl Stage {
    /// `name`, if the base is `${name}` or `$name`.
    pub fn base_argument(&self) -> Option<&str> {
        let name = self.base.strip_prefix('$')?;
        let braced = name.strip_prefix('{').and_then(|it| it.strip_suffix('}'));
        Some(braced.unwrap_or(name))
            .filter(|it| !it.is_empty() && it.chars().all(|it| it.is_alphanumeric() || it == '_'))
    }
}

impl Dockerfile {
    /// Accepts what Docker's parser accepts. A byte-order mark and CRLF make no difference.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let bytes = cnb_oci::text::without_bom(bytes);
        let text = String::from_utf8_lossy(&bytes);
        let is_utf8 = text.as_bytes() == &*bytes;
        let mut lines = Lines::new(&text)?;
        let mut dockerfile = Self {
            global_args: Vec::new(),
            stages: Vec::new(),
            escape: lines.escape,
        };
        while let Some((line, text)) = lines.next_instruction() {
            let instruction = command::parse(line, &text, &mut lines);
            let added = instruction.and_then(|it| {
                check_characters(&text, is_utf8)?;
                check_characters(&lines.take_heredoc_text(), is_utf8)?;
                dockerfile.add(it)
            });
            added.map_err(|error| error.on_line(line))?;
        }
        if dockerfile.global_args.is_empty() && dockerfile.stages.is_empty() {
            return Err(Error::new("file with no instructions").cure("start it with FROM"));
        }
        Ok(dockerfile)
    }

    fn add(&mut self, instruction: Instruction) -> Result<()> {
        match (&instruction.command, self.stages.last_mut()) {
            (Command::From(base), _) => self.stages.push(Stage {
                line: instruction.line,
                base: base.clone(),
                instructions: Vec::new(),
            }),
            (_, Some(stage)) => stage.instructions.push(instruction),
            (Command::Arg(_), None) => self.global_args.push(instruction),
            (_, None) => {
                return Err(Error::new("no build stage in current context")
                    .cure(format_args!("put FROM before {}", instruction.keyword)));
            }
        }
        Ok(())
    }
}

/// A comment may be in any encoding.
fn check_characters(text: &str, is_utf8: bool) -> Result<()> {
    if text.contains('\0') || !is_utf8 && text.contains(char::REPLACEMENT_CHARACTER) {
        return Err(
            Error::new("the instruction is not plain UTF-8 text").cure("save the file as UTF-8")
        );
    }
    Ok(())
}
