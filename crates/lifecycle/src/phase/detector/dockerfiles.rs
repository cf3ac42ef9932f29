//! What the specification asks of an extension's Dockerfiles, and which run image they lead to.

use std::fmt::Display;
use std::path::Path;

use cnb_dockerfile::{Dockerfile, Stage};
use cnb_spec::extension::{BASE_IMAGE_ARG, ImageKind};
use cnb_spec::spelling;

use crate::error::Error;

const RECOMMENDED: [&str; 9] = [
    "ADD", "ARG", "COPY", "ENV", "LABEL", "RUN", "SHELL", "USER", "WORKDIR",
];
const PREAMBLE: &str = "start it with the two lines `ARG base_image` and `FROM ${base_image}`";

/// What one Dockerfile does to its image.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Effect {
    /// The image that it starts from in place of the present one, and the line that says so.
    pub(super) new_base: Option<(String, usize)>,
    /// Whether anything follows its `FROM`.
    pub(super) extends: bool,
}

/// `path` is for messages.
pub(super) fn check(bytes: &[u8], kind: ImageKind, path: &Path) -> Result<Effect, Error> {
    let name = kind.dockerfile_name();
    let dockerfile = Dockerfile::parse(bytes).map_err(|error| {
        let unseen = unseen_cause(&String::from_utf8_lossy(bytes), error.line);
        let cure = unseen.as_deref().or(error.cure.as_deref());
        let cure = cure.unwrap_or("correct this instruction");
        fault(&error, path, error.line, cure)
    })?;
    let stage = match &dockerfile.stages[..] {
        [stage] => stage,
        [] => {
            let problem = format_args!("{name} should have at least one stage");
            return Err(fault(problem, path, None, PREAMBLE));
        }
        [_, second, ..] => {
            let problem = format_args!("{name} is not permitted to use multistage build");
            return Err(fault(
                problem,
                path,
                Some(second.line),
                "keep only one FROM",
            ));
        }
    };
    for instruction in &stage.instructions {
        let (keyword, line) = (&instruction.keyword, instruction.line);
        if !RECOMMENDED.contains(&keyword.as_str()) {
            warning!("{name} command {keyword} on line {line} is not recommended");
        }
    }
    let keeps_base = stage.base_argument() == Some(BASE_IMAGE_ARG);
    if kind == ImageKind::Build {
        check_preamble(&dockerfile, stage, keeps_base, path)?;
    }
    Ok(Effect {
        new_base: (!keeps_base).then(|| (stage.base.clone(), stage.line)),
        extends: !stage.instructions.is_empty(),
    })
}

/// The cure for what an editor does not show, if that may be why the text does not parse.
fn unseen_cause(text: &str, line: Option<usize>) -> Option<String> {
    if text.contains('\r') && !text.contains('\n') {
        return Some("it has CR line ends; save it with LF or CRLF".to_owned());
    }
    let line = text
        .trim_start_matches('\u{feff}')
        .lines()
        .nth(line?.checked_sub(1)?)?;
    let name = line.chars().find_map(spelling::lookalike)?;
    Some(format!("the line holds {name}; type it again"))
}

fn check_preamble(
    dockerfile: &Dockerfile,
    stage: &Stage,
    keeps_base: bool,
    path: &Path,
) -> Result<(), Error> {
    let (line, cure) = match &dockerfile.global_args[..] {
        [arg] if arg.first_argument() != Some(BASE_IMAGE_ARG) => (arg.line, PREAMBLE),
        [_] if keeps_base => return Ok(()),
        [_] => {
            let problem = "build.Dockerfile did not contain required FROM ${base_image} command";
            return Err(fault(problem, path, Some(stage.line), PREAMBLE));
        }
        [] => (stage.line, PREAMBLE),
        [_, second, ..] => (second.line, "put every ARG but base_image after the FROM"),
    };
    let problem = "build.Dockerfile did not start with required ARG command";
    Err(fault(problem, path, Some(line), cure))
}

pub(super) fn fault(problem: impl Display, path: &Path, line: Option<usize>, cure: &str) -> Error {
    let line = line
        .map(|line| format!(", line {line}"))
        .unwrap_or_default();
    Error::new(problem).hint(format_args!("{}{line}: {cure}", path.display()))
}

/// How many of the run Dockerfiles, from the first, are void because a later one names a new base.
pub(super) fn overridden<'a>(
    mut effects: impl DoubleEndedIterator<Item = &'a Effect> + ExactSizeIterator,
) -> usize {
    effects.rposition(|it| it.new_base.is_some()).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn checked(text: &str, kind: ImageKind) -> Result<Effect, Error> {
        check(text.as_bytes(), kind, Path::new("/f"))
    }

    #[test]
    fn a_bad_build_dockerfile_gets_its_line_and_a_cure() {
        for (text, problem, hint) in [
            ("FROM ${base_image}", "required ARG", "/f, line 1: start it"),
            (
                "#\nARG base\nFROM ${base}",
                "required ARG",
                "/f, line 2: start it",
            ),
            (
                "ARG base_image\nARG x\nFROM $base_image",
                "required ARG",
                "/f, line 2: put every",
            ),
            (
                "ARG base_image\n\nFROM ubuntu",
                "required FROM",
                "/f, line 3: start it",
            ),
            ("ARG base_image", "at least one stage", "/f: start it"),
            ("FROM a\nFROM b", "multistage", "/f, line 2: keep only"),
            (
                "# a\rFROM a\r",
                "no instructions",
                "/f: it has CR line ends",
            ),
            (
                "FROM a\nRUN\u{a0}x",
                "RUN",
                "/f, line 2: the line holds a no-break space",
            ),
            ("FROM a\nRUM x", "RUM", "/f, line 2: "),
        ] {
            let error = checked(text, ImageKind::Build).unwrap_err();
            assert!(error.to_string().contains(problem), "{text}: {error}");
            assert!(
                error.hints[0].starts_with(hint),
                "{text}: {:?}",
                error.hints
            );
        }
    }

    #[test]
    fn only_the_last_new_base_and_what_follows_it_count() {
        let effects = [
            "FROM a",
            "FROM $base_image\nRUN x",
            "FROM b",
            "FROM ${base_image}",
        ]
        .map(|text| checked(text, ImageKind::Run).unwrap());
        assert_eq!(
            effects.each_ref().map(|it| it.extends),
            [false, true, false, false]
        );
        assert_eq!(effects[2].new_base, Some(("b".to_owned(), 1)));
        let counts = [&effects[..], &effects[..2], &effects[1..2], &[]];
        assert_eq!(counts.map(|it| overridden(it.iter())), [2, 0, 0, 0]);
    }
}
