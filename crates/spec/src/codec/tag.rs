//! Go's struct tags, as a serde `rename` spells them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Toml,
    Json,
}

pub(crate) struct Tag {
    pub name: &'static str,
    pub omit_empty: bool,
}

impl Tag {
    /// `None` for a field that the format does not hold.
    pub(crate) fn of(field: &'static str, format: Format) -> Option<Self> {
        let (toml, json) = field.split_once('|').unwrap_or((field, field));
        let tag = if format == Format::Toml { toml } else { json };
        let name = tag.strip_suffix(",omitempty");
        (tag != "-").then(|| Self {
            name: name.unwrap_or(tag),
            omit_empty: name.is_some(),
        })
    }

    /// Go's `strings.EqualFold`. Only two letters outside ASCII fold to one inside it.
    pub(crate) fn folds_to(&self, key: &str) -> bool {
        let fold = |letter: char| match letter {
            '\u{17f}' => 's',
            '\u{212a}' => 'k',
            _ => letter.to_ascii_lowercase(),
        };
        key.chars().map(fold).eq(self.name.chars().map(fold))
    }
}
