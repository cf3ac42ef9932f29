//! The syntax of Go's `flag` package.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fmt::Write;
use std::os::unix::ffi::OsStrExt;

use cnb_spec::api::PlatformApi;
use cnb_spec::platform::Phase;
use cnb_spec::spelling;

use super::command_line::CommandLine;
use super::duration;
use super::settings::{self, Kind, SETTINGS, Setting};
use crate::error::{Code, Error, Result};

pub(super) enum Request {
    Run(CommandLine),
    Help,
}

/// Flags take one dash or two, and end at the first other word.
pub(super) fn parse(words: &[OsString], phase: Phase, api: PlatformApi) -> Result<Request> {
    let mut flags: HashMap<_, Vec<_>> = HashMap::new();
    let mut words = words.iter().map(|word| word.as_bytes()).peekable();
    while let Some(word) = words.next_if(|word| word.len() > 1 && word.starts_with(b"-")) {
        if word == b"--" {
            break;
        }
        let flag = (word.strip_prefix(b"--").or_else(|| word.strip_prefix(b"-"))).unwrap_or(word);
        let mut parts = flag.splitn(2, |byte| *byte == b'=');
        let name = String::from_utf8_lossy(parts.next().unwrap_or_default());
        // The last word of a line in a script with CRLF line ends.
        let name = name.trim_end_matches('\r');
        if name == "h" || name == "help" {
            return Ok(Request::Help);
        }
        let setting = settings::find(name).filter(|_| phase.has_flag(api, name));
        let setting = setting.ok_or_else(|| undefined(name, phase, api))?;
        let value = match setting.kind {
            Kind::Switch => parts.next().unwrap_or(b"true"),
            _ => (parts.next().or_else(|| words.next()))
                .ok_or_else(|| misused(format_args!("flag needs an argument: -{name}")))?,
        };
        flags
            .entry(setting.flag)
            .or_default()
            .push(checked(setting, value)?);
    }
    let words = words
        .map(|word| String::from_utf8_lossy(word).into_owned())
        .collect();
    Ok(Request::Run(CommandLine { api, flags, words }))
}

fn checked(setting: &Setting, value: &[u8]) -> Result<OsString> {
    let value = OsStr::from_bytes(value);
    let (text, flag) = (setting.trim(value).to_string_lossy(), setting.flag);
    match setting.kind {
        Kind::Switch if settings::boolean(&text).is_none() => Err(misused(format_args!(
            "invalid boolean value {text:?} for -{flag}: parse error"
        ))),
        Kind::Number => (number(&text).map(|number| number.to_string().into())).ok_or_else(|| {
            misused(format_args!(
                "invalid value {text:?} for flag -{flag}: parse error"
            ))
            .hint("a user or group ID is a number from 0 to 4294967294")
        }),
        Kind::Duration if duration::parse(&text).is_none() => Err(misused(format_args!(
            "invalid value {text:?} for flag -{flag}: parse error"
        ))
        .hint(duration::FORM)),
        _ => Ok(value.to_owned()),
    }
}

/// As Go reads an integer literal, in which a leading zero means octal. The largest number is
/// no ID: to the kernel it means "no change".
fn number(text: &str) -> Option<u32> {
    let text = text.strip_prefix('+').unwrap_or(text).to_ascii_lowercase();
    let (digits, radix) = [("0x", 16), ("0o", 8), ("0b", 2), ("0", 8)]
        .into_iter()
        .find_map(|(prefix, radix)| {
            Some((text.strip_prefix(prefix).filter(|_| text != "0")?, radix))
        })
        .unwrap_or((&text, 10));
    let misplaced =
        text.starts_with('_') || text.ends_with('_') || text.contains("__") || text.contains('+');
    u32::from_str_radix(&digits.replace('_', ""), radix)
        .ok()
        .filter(|number| !misplaced && *number != u32::MAX)
}

fn misused(problem: impl std::fmt::Display) -> Error {
    Error::new(problem)
        .code(Code::Usage)
        .hint("-help lists this phase's flags")
}

fn undefined(name: &str, phase: Phase, api: PlatformApi) -> Error {
    let error = misused(format_args!(
        "flag provided but not defined: -{}",
        name.escape_debug()
    ));
    let flags = SETTINGS.iter().map(|it| it.flag);
    let having: Vec<_> = PlatformApi::supported()
        .filter(|it| phase.has_flag(*it, name))
        .collect();
    match (having.first(), having.last()) {
        (Some(first), Some(last)) => error.hint(format_args!(
            "-{name} is in Platform APIs {first} to {last}, and CNB_PLATFORM_API is {api}"
        )),
        _ => match spelling::nearest(name, flags.filter(|flag| phase.has_flag(api, flag))) {
            Some(meant) => error.hint(format_args!("did you mean -{meant}?")),
            None => error,
        },
    }
}

pub(super) fn usage(program: &str, phase: Phase, api: PlatformApi) -> String {
    let images = match phase {
        Phase::Analyze | Phase::Create => " IMAGE",
        Phase::Export | Phase::Rebase => " IMAGE...",
        _ => "",
    };
    let given = CommandLine {
        api,
        flags: HashMap::new(),
        words: Vec::new(),
    };
    let mut text = format!("usage: {program} [FLAG]...{images}\nFlags in Platform API {api}:\n");
    for setting in SETTINGS.iter().filter(|it| phase.has_flag(api, it.flag)) {
        let sources = [setting.variable, given.default(setting.flag)];
        let sources: Vec<_> = sources.into_iter().filter(|it| !it.is_empty()).collect();
        let _ = write!(text, "  -{:18}{}", setting.flag, setting.help);
        if !sources.is_empty() {
            let _ = write!(text, " [{}]", sources.join(", or "));
        }
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use cnb_spec::api::Api;

    use super::*;

    fn parsed(line: &str) -> Result<CommandLine> {
        let words: Vec<_> = line.split(' ').map(OsString::from).collect();
        match parse(
            &words,
            Phase::Create,
            PlatformApi(Api::parse("0.14").unwrap()),
        )? {
            Request::Run(given) => Ok(given),
            Request::Help => panic!("help"),
        }
    }

    #[test]
    fn flags_end_at_the_first_other_word() {
        let given = parsed("--app=/a=b -tag x -tag= -daemon -daemon=F image -layout").unwrap();
        assert_eq!(given.text("app"), "/a=b");
        assert_eq!(given.list("tag"), ["x", ""]);
        assert!(!given.switch("daemon"));
        assert_eq!(given.words, ["image", "-layout"]);
    }

    #[test]
    fn a_flag_of_another_api_says_which_have_it() {
        let error = parsed("-system /x").err().unwrap();
        assert_eq!(error.code, Some(Code::Usage));
        assert!(
            error
                .hints
                .iter()
                .any(|it| it.contains("0.15 to 0.15, and CNB_PLATFORM_API is 0.14"))
        );
    }

    #[test]
    fn numbers_are_go_literals() {
        let read = ["0", "1000", "010", "0x1F", "0b11", "1_000", "+7"].map(number);
        assert_eq!(read, [0, 1000, 8, 31, 3, 1000, 7].map(Some));
        assert_eq!(
            [
                "",
                "08",
                "_1",
                "0x",
                "1e3",
                "0+7",
                "-1",
                "4294967295",
                "4294967296"
            ]
            .map(number),
            [None; 9]
        );
    }
}
