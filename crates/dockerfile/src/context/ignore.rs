//! `.dockerignore`.

use std::fs;
use std::path::Path;

use crate::error::{At, Error, Result};
use crate::paths;
use crate::pattern::{Pattern, Syntax};

/// Each pattern, and whether it is an exception.
#[derive(Default)]
pub(crate) struct Ignore(Vec<(Pattern, bool)>);

impl Ignore {
    /// With no such file, nothing is ignored.
    pub(super) fn read(path: &Path) -> Result<Self> {
        if !path.is_file() {
            return Ok(Self::default());
        }
        Self::parse(&fs::read(path).at(path)?, path)
    }

    pub(crate) fn parse(bytes: &[u8], path: &Path) -> Result<Self> {
        let bytes = cnb_oci::text::without_bom(bytes);
        let mut patterns = Vec::new();
        for (number, line) in (1..).zip(String::from_utf8_lossy(&bytes).lines()) {
            let text = line.trim();
            if text.is_empty() || line.starts_with('#') {
                continue;
            }
            let exception = text.strip_prefix('!').map(str::trim);
            let text = exception.unwrap_or(text);
            if text.starts_with("../") {
                continue;
            }
            let pattern = Pattern::new(&paths::clean(text).to_string_lossy(), Syntax::Ignore);
            let pattern = pattern.map_err(|error| Error {
                problem: format!("{}, line {number}: {}", path.display(), error.problem),
                ..error
            })?;
            patterns.push((pattern, exception.is_some()));
        }
        Ok(Self(patterns))
    }

    pub(super) fn has_exceptions(&self) -> bool {
        self.0.iter().any(|(_, is_exception)| *is_exception)
    }

    /// The last pattern that matches the path, or a folder that it is in, decides.
    pub(crate) fn excludes(&self, path: &Path) -> bool {
        let path = path.to_string_lossy();
        let ends_name =
            |end: &usize| *end > 0 && matches!(path.as_bytes().get(*end), None | Some(b'/'));
        let mut patterns = self.0.iter();
        let last = patterns.rfind(|(it, _)| it.prefixes(path.chars()).iter().any(ends_name));
        last.is_some_and(|(_, is_exception)| !is_exception)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_mean_what_they_mean_to_docker() {
        for (text, excluded, kept) in [
            ("*.md", "a.md a.md/in", "in/a.md a.mdx"),
            ("*/t?p", "a/tmp a/tip/in", "tmp a/b/tmp"),
            ("**/x", "x a/b/x a/x/in", "ax a/bx"),
            ("a/**", "a/b a/b/c", "a ab"),
            ("a/**/z", "a/z a/b/c/z", "a/bz"),
            ("**.go", "a.go a/b.go", "a.gone"),
            ("[a-c]\n\\*", "b *", "d"),
            ("/a/./b/\n../c\n.", "a/b", "a c"),
            ("*\n!a*\nab", "b ab", "a ac/in"),
            (
                "\u{feff}a\r\n#b\r\n  c \r\n! c/d\r\n",
                "a c c/e",
                "#b b c/d",
            ),
        ] {
            let ignore = Ignore::parse(text.as_bytes(), Path::new("")).unwrap();
            let excludes = |path: &str| ignore.excludes(Path::new(path));
            assert!(excluded.split(' ').all(excludes), "{text}");
            assert!(!kept.split(' ').any(excludes), "{text}");
        }
    }
}
