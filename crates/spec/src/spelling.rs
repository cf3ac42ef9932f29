//! Slips of the hand and of the editor: names that nearly match, and characters that do not show.

/// What people write in place of a name, where the two are too far apart for [`nearest`] to guess.
/// Not `working-directory`, which Paketo's library writes: its users could not correct that.
const SYNONYMS: [(&str, &str); 8] = [
    ("architecture", "arch"),
    ("arguments", "args"),
    ("clearenvironment", "clear-env"),
    ("cmd", "command"),
    ("entry", "entries"),
    ("requirements", "requires"),
    ("workdir", "working-dir"),
    ("providers", "provides"),
];

/// The name that `typed` was most likely meant to be, if any is close: apart only by letter case,
/// punctuation and a slip or, in a long name, two.
///
/// ```
/// use cnb_spec::spelling::nearest;
///
/// assert_eq!(nearest("clear_env", ["id", "clear-env"]), Some("clear-env"));
/// assert_eq!(nearest("keywords", ["id", "clear-env"]), None);
/// ```
pub fn nearest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = letters(typed);
    let slips = |name: &'a str| {
        if SYNONYMS.contains(&(&typed, name)) {
            return Some((1, name));
        }
        let meant = letters(name);
        if typed.len().abs_diff(meant.len()) > 2 {
            return None;
        }
        let allowed = match meant.len() {
            // Any short word is a slip away from another, so only a plural counts.
            0..=3 => usize::from(typed.strip_suffix('s') == Some(&meant)),
            4..=7 => 1,
            _ => 2,
        };
        let slips = strsim::osa_distance(&typed, &meant);
        (slips <= allowed).then_some((slips, name))
    };
    let (_, name) = names.into_iter().filter_map(slips).min()?;
    Some(name)
}

fn letters(text: &str) -> String {
    let letters = text.chars().filter(|letter| letter.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// The text without the blanks, line ends and invisible characters around it.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|letter| blank(letter).is_some())
}

/// Names what [`trim`] would take off the text, or else a [`lookalike`] inside it.
pub fn stray(text: &str) -> Option<&'static str> {
    let mut ends = text.chars().take(1).chain(text.chars().next_back());
    (ends.find_map(blank)).or_else(|| text.chars().find_map(lookalike))
}

fn blank(letter: char) -> Option<&'static str> {
    match letter {
        ' ' => Some("a blank"),
        '\t' => Some("a tab"),
        '\n' => Some("a line end"),
        '\r' => Some("a carriage return"),
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some("a no-break space"),
        '\u{feff}' => Some("a byte-order mark"),
        '\u{200b}'..='\u{200f}' | '\u{2060}' => Some("a zero-width space"),
        _ => letter.is_whitespace().then_some("an unusual space"),
    }
}

/// Names a character that web pages and word processors put in place of a plain one, or that an
/// editor does not show.
pub fn lookalike(letter: char) -> Option<&'static str> {
    match letter {
        ' ' | '\t' | '\n' => None,
        '\u{2018}'..='\u{201f}' => Some("a curly quote"),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some("a typographic dash"),
        _ => blank(letter).or(letter.is_control().then_some("a control character")),
    }
}
