//! The flags and arguments of each instruction.

use super::lines::Lines;
use super::words;
use crate::error::{Error, Result};
use crate::instruction::{Command, CommandLine, Heredoc, Instruction};

/// Each instruction, its flags, and how it is written. A flag that ends in `=` needs a value.
const INSTRUCTIONS: [(&str, &str, &str); 18] = [
    (
        "ADD",
        "chown= chmod= link keep-git-dir checksum= unpack exclude=",
        "SOURCE... DESTINATION",
    ),
    ("ARG", "", "NAME[=DEFAULT]..."),
    ("CMD", "", "[\"PROGRAM\", \"ARGUMENT\"...]"),
    (
        "COPY",
        "chown= chmod= link from= parents exclude=",
        "SOURCE... DESTINATION",
    ),
    ("ENTRYPOINT", "", "[\"PROGRAM\", \"ARGUMENT\"...]"),
    ("ENV", "", "NAME=VALUE..., with quotes around any space"),
    ("EXPOSE", "", "PORT[/PROTOCOL]..."),
    ("FROM", "platform=", "IMAGE [AS NAME]"),
    (
        "HEALTHCHECK",
        "interval= timeout= start-period= start-interval= retries=",
        "CMD COMMAND, or HEALTHCHECK NONE",
    ),
    ("LABEL", "", "NAME=VALUE..., with quotes around any space"),
    ("MAINTAINER", "", "NAME"),
    (
        "ONBUILD",
        "",
        "INSTRUCTION, but no FROM, MAINTAINER or ONBUILD",
    ),
    ("RUN", "mount= network= security= device=", "COMMAND"),
    ("SHELL", "", "[\"PROGRAM\", \"ARGUMENT\"...]"),
    ("STOPSIGNAL", "", "SIGNAL"),
    ("USER", "", "USER[:GROUP]"),
    ("VOLUME", "", "PATH..."),
    ("WORKDIR", "", "PATH"),
];
const REPEATABLE_FLAGS: [&str; 3] = ["mount", "device", "exclude"];

/// Takes the bodies of the instruction's heredocs from `lines`.
pub(super) fn parse(line: usize, text: &str, lines: &mut Lines) -> Result<Instruction> {
    let (written, mut rest) = words::first(text);
    let keyword = written.to_ascii_uppercase();
    let Some((_, known, usage)) = INSTRUCTIONS.iter().find(|(name, ..)| *name == keyword) else {
        return Err(
            Error::new(format_args!("unknown instruction: {written}")).cure(format_args!(
                "check its spelling, or end the line before it with {}",
                lines.escape
            )),
        );
    };
    let flags = flags(&keyword, known, &words::flags(&mut rest, lines.escape))?;
    let command = command(&keyword, rest, lines)?.ok_or_else(|| {
        Error::new(format_args!(
            "the arguments of {keyword} are missing or wrong"
        ))
        .cure(format_args!("write {keyword} {usage}"))
    })?;
    Ok(Instruction {
        line,
        keyword,
        text: text.to_owned(),
        flags,
        command,
    })
}

fn flags(keyword: &str, known: &str, given: &[String]) -> Result<Vec<(String, String)>> {
    let mut flags: Vec<(String, String)> = Vec::new();
    for flag in given {
        let (name, value) = flag
            .split_once('=')
            .map_or((&**flag, None), |it| (it.0, Some(it.1)));
        let wrong =
            |problem, cure: &str| Err(Error::new(format!("{problem}: --{name}")).cure(cure));
        let mut known_flags = known.split_whitespace();
        let Some(known) = known_flags.find(|it| it.trim_end_matches('=') == name) else {
            let cure = match known {
                "" => format!("{keyword} has no flags"),
                _ => format!(
                    "{keyword} has --{}",
                    known.replace('=', "").replace(' ', ", --")
                ),
            };
            return wrong("unknown flag", &cure);
        };
        if flags.iter().any(|(it, _)| it == name) && !REPEATABLE_FLAGS.contains(&name) {
            return wrong("duplicate flag", "give it once");
        }
        let value = match (known.ends_with('='), value) {
            (true, Some(value)) => value.to_owned(),
            (true, None) => return wrong("missing a value on flag", "put = between the two"),
            (false, value) => match value.unwrap_or("true").to_ascii_lowercase() {
                value if value == "true" || value == "false" => value,
                _ => return wrong("expecting boolean value for flag", "give true or false"),
            },
        };
        flags.push((name.to_owned(), value));
    }
    Ok(flags)
}

/// `None` if the arguments do not have the instruction's form.
fn command(keyword: &str, rest: &str, lines: &mut Lines) -> Result<Option<Command>> {
    let list = || Ok::<_, Error>(words::json(rest)?.unwrap_or_else(|| words::plain(rest)));
    let text = rest.to_owned();
    Ok(match keyword {
        "CMD" => Some(Command::Cmd(command_line(rest)?)),
        "ENTRYPOINT" => Some(Command::Entrypoint(command_line(rest)?)),
        "RUN" => Some(run(rest, lines)?),
        _ if rest.is_empty() => None,
        "ADD" | "COPY" => copy(list()?, &heredocs(rest, lines)?),
        "ARG" => arguments(rest, lines.escape).map(Command::Arg),
        "ENV" => pairs(rest, lines.escape).map(Command::Env),
        "EXPOSE" => Some(Command::Expose(words::plain(rest))),
        "FROM" => match &words::plain(rest)[..] {
            [base] => Some(Command::From(base.clone())),
            [base, word, name] if word.eq_ignore_ascii_case("as") && is_stage_name(name) => {
                Some(Command::From(base.clone()))
            }
            _ => None,
        },
        "HEALTHCHECK" => health_test(rest)?.map(Command::Healthcheck),
        "LABEL" => pairs(rest, lines.escape).map(Command::Label),
        "MAINTAINER" => Some(Command::Maintainer(text)),
        "ONBUILD" => trigger(rest, lines)?.map(Command::OnBuild),
        "SHELL" => words::json(rest)?
            .filter(|it| !it.is_empty())
            .map(Command::Shell),
        "STOPSIGNAL" => Some(Command::StopSignal(text)),
        "USER" => Some(Command::User(text)),
        "VOLUME" => Some(list()?)
            .filter(|paths| !paths.is_empty() && paths.iter().all(|it| !it.trim().is_empty()))
            .map(Command::Volume),
        _ => Some(Command::Workdir(text)),
    })
}

fn is_stage_name(name: &str) -> bool {
    name.starts_with(|it: char| it.is_ascii_alphabetic())
        && (name.chars()).all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it))
}

fn command_line(text: &str) -> Result<CommandLine> {
    Ok(words::json(text)?.map_or_else(|| CommandLine::Shell(text.to_owned()), CommandLine::Exec))
}

fn heredocs(text: &str, lines: &mut Lines) -> Result<Vec<Heredoc>> {
    if words::json(text)?.is_some() {
        return Ok(Vec::new());
    }
    let opened = words::heredocs(text).into_iter();
    opened.map(|it| lines.read_body(it)).collect()
}

fn with_bodies(text: &str, heredocs: &[Heredoc]) -> String {
    let bodies = heredocs.iter().flat_map(|it| ["\n", &it.content, &it.name]);
    [text].into_iter().chain(bodies).collect()
}

/// A heredoc that stands alone is the script. Any other is left to the shell.
fn run(text: &str, lines: &mut Lines) -> Result<Command> {
    let shell = |script| Command::Run(CommandLine::Shell(script));
    Ok(match &heredocs(text, lines)?[..] {
        [] => Command::Run(command_line(text)?),
        [only] if words::heredoc(text).is_some() => match only.clone().stripped() {
            script if script.content.starts_with("#!") => Command::Script(script),
            script => shell(script.content),
        },
        heredocs => shell(with_bodies(text, heredocs)),
    })
}

fn copy(mut sources: Vec<String>, heredocs: &[Heredoc]) -> Option<Command> {
    let destination = sources.pop().filter(|it| words::heredoc(it).is_none())?;
    let is_complete = !sources.is_empty();
    let mut inline = Vec::new();
    sources.retain(|source| {
        let opened = words::heredoc(source);
        let body = opened.and_then(|opened| heredocs.iter().rfind(|it| it.name == opened.name));
        inline.extend(body.cloned().map(Heredoc::stripped));
        body.is_none()
    });
    is_complete.then_some(Command::Copy {
        sources,
        heredocs: inline,
        destination,
    })
}

fn arguments(text: &str, escape: char) -> Option<Vec<(String, Option<String>)>> {
    let argument = |word: &str| match word.split_once('=') {
        Some(("", _)) => None,
        Some((name, default)) => Some((name.to_owned(), Some(default.to_owned()))),
        None => Some((word.to_owned(), None)),
    };
    words::quoted(text, escape)
        .into_iter()
        .map(argument)
        .collect()
}

/// `NAME=VALUE...`, or the old `NAME VALUE`.
fn pairs(text: &str, escape: char) -> Option<Vec<(String, String)>> {
    let words = words::quoted(text, escape);
    let pairs: Vec<_> = if words.first()?.contains('=') {
        words.iter().map(|word| word.split_once('=')).collect()
    } else {
        vec![Some(words::first(text)).filter(|(_, value)| !value.is_empty())]
    };
    let owned = |pair: Option<(&str, &str)>| {
        let (name, value) = pair.filter(|(name, _)| !name.is_empty())?;
        Some((name.to_owned(), value.to_owned()))
    };
    pairs.into_iter().map(owned).collect()
}

fn health_test(text: &str) -> Result<Option<Vec<String>>> {
    let (kind, rest) = words::first(text);
    Ok(match (&*kind.to_ascii_uppercase(), command_line(rest)?) {
        ("NONE", _) if rest.is_empty() => Some(vec!["NONE".to_owned()]),
        ("CMD", CommandLine::Exec(words)) if !words.is_empty() => {
            Some([vec!["CMD".to_owned()], words].concat())
        }
        ("CMD", CommandLine::Shell(script)) if !script.is_empty() => {
            Some(vec!["CMD-SHELL".to_owned(), script])
        }
        _ => None,
    })
}

fn trigger(text: &str, lines: &mut Lines) -> Result<Option<String>> {
    let (keyword, rest) = words::first(text);
    Ok(match &*keyword.to_ascii_uppercase() {
        "FROM" | "MAINTAINER" | "ONBUILD" => None,
        "ADD" | "COPY" | "RUN" => Some(with_bodies(text, &heredocs(rest, lines)?)),
        _ => Some(text.to_owned()),
    })
}
