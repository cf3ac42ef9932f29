//! The part of GitHub's Markdown that the manual uses.

/// The pieces of a page between its fences: prose and blocks in turn. A block starts with its language.
fn pieces(page: &str) -> Vec<String> {
    let mut pieces = vec![String::new()];
    for line in page.lines() {
        match (line.trim_start().strip_prefix("```"), pieces.last_mut()) {
            (None, Some(piece)) => piece.extend([line, "\n"]),
            (language, _) => pieces.push(format!("{}\n", language.unwrap_or_default())),
        }
    }
    pieces
}

fn prose(page: &str) -> String {
    pieces(page).into_iter().step_by(2).collect()
}

/// The text of each fenced block in that language.
pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let blocks = pieces(page).into_iter().skip(1).step_by(2);
    let text = |block: String| Some(block.strip_prefix(language)?.strip_prefix('\n')?.to_owned());
    blocks.filter_map(text).collect()
}

/// Whatever stands between backticks, outside fenced blocks.
pub fn code_spans(page: &str) -> Vec<String> {
    let prose = prose(page);
    let spans = prose.split('`').skip(1).step_by(2);
    spans.map(str::to_owned).collect()
}

/// Whether the page has this flag, variable or crate as a whole word of a code span.
pub fn names(page: &str, name: &str) -> bool {
    let separates = |it: char| !(it.is_ascii_alphanumeric() || "_-".contains(it));
    (code_spans(page).iter()).any(|span| span.split(separates).any(|word| word == name))
}

/// The target of each link, but for those to other sites.
pub fn relative_links(page: &str) -> Vec<String> {
    let text: String = prose(page).split('`').step_by(2).collect();
    let targets = text.split("](").skip(1);
    targets
        .filter_map(|rest| Some(rest.split_once(')')?.0.to_owned()))
        .filter(|target| !target.contains("://"))
        .collect()
}

/// The anchor of each heading.
pub fn anchors(page: &str) -> Vec<String> {
    let anchor = |line: &str| {
        let title = line.strip_prefix('#')?.trim_start_matches('#');
        let title = title.strip_prefix(' ')?.to_lowercase().replace(' ', "-");
        Some(title.replace(|it: char| !(it.is_alphanumeric() || "_-".contains(it)), ""))
    };
    prose(page).lines().filter_map(anchor).collect()
}
