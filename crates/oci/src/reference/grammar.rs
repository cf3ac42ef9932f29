//! What the parts of a reference may hold, and the words for a mistake in one.

const LONGEST_TAG: usize = 128;
const TAG_RULE: &str = "it has only letters, digits and _ . -";
const REPOSITORY_RULE: &str = "it has only a-z, 0-9 and the separators . _ - /";

/// A character as a message shows it.
pub(super) fn visible(character: char) -> String {
    match character {
        ' '..='~' => character.to_string(),
        _ => character.escape_default().to_string(),
    }
}

fn describe(character: char) -> String {
    let name = match character {
        ' ' => "a space",
        '\t' => "a tab",
        '\n' => "a line end",
        '\r' => "a carriage return",
        '\u{a0}' => "a no-break space",
        '\u{feff}' => "a byte-order mark",
        '!'..='~' => return format!("'{character}'"),
        _ => return format!("the character U+{:04X}", u32::from(character)),
    };
    name.to_owned()
}

/// For what no part may hold.
pub(super) fn check_text(text: &str) -> Result<(), String> {
    if let Some((at, odd)) = text.char_indices().find(|(_, it)| !it.is_ascii_graphic()) {
        let place = match at {
            0 => "starts with",
            _ if text[at..].trim().is_empty() => "ends with",
            _ => "has",
        };
        return Err(format!("it {place} {}; remove that", describe(odd)));
    }
    match text.split_once("://") {
        Some((scheme, _)) => Err(format!("it is a URL; leave out {scheme}://")),
        None if text.is_empty() => Err("it is empty".to_owned()),
        None => Ok(()),
    }
}

pub(super) fn bad_host(host: &str) -> String {
    let odd = host
        .chars()
        .find(|it| !it.is_ascii_alphanumeric() && !"-_.:[]".contains(*it));
    match (odd, host.rsplit_once(':')) {
        (Some(odd), _) => format!("bad registry: a host cannot have {}", describe(odd)),
        // What comes before a slash is taken for a host.
        (_, Some((_, port))) if port.parse::<u16>().is_err() => {
            format!("bad registry or tag: '{port}' is not a port, and a tag cannot have '/'")
        }
        _ => "bad registry; a path needs oci: or docker-archive:".to_owned(),
    }
}

pub(super) fn check_repository(repository: &str) -> Result<(), String> {
    let is_letter = |it: char| it.is_ascii_lowercase() || it.is_ascii_digit();
    if let Some(odd) = repository
        .chars()
        .find(|&it| !is_letter(it) && !"._-/".contains(it))
    {
        let cure = if odd.is_ascii_uppercase() {
            ", so write it in lower case"
        } else {
            ""
        };
        return Err(format!(
            "a repository cannot have {}; {REPOSITORY_RULE}{cure}",
            describe(odd)
        ));
    }
    repository
        .split('/')
        .try_for_each(|part| match part.chars().next() {
            Some(first) if is_letter(first) => Ok(()),
            Some(first) => Err(format!(
                "a part of a repository cannot start with {}",
                describe(first)
            )),
            None => Err("the repository has an empty part; is a variable unset?".to_owned()),
        })
}

pub(super) fn check_tag(tag: &str) -> Result<(), String> {
    let odd = tag
        .chars()
        .find(|&it| !it.is_ascii_alphanumeric() && !"_.-".contains(it));
    let problem = match (odd, tag.chars().next()) {
        (Some(odd), _) => format!(
            "a tag cannot have {}; {TAG_RULE}, so put - in its place",
            describe(odd)
        ),
        (_, Some(first @ ('.' | '-'))) => format!("a tag cannot start with {}", describe(first)),
        (_, None) => "the tag is empty; is a variable unset?".to_owned(),
        _ if tag.len() > LONGEST_TAG => {
            format!(
                "it has {} characters, and {LONGEST_TAG} are allowed",
                tag.len()
            )
        }
        _ => return Ok(()),
    };
    Err(format!("bad tag: {problem}"))
}
