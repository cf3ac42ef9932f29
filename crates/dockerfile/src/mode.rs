//! The value of `--chmod`: octal, or symbolic as for `chmod`.

use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Chmod(String);

impl Chmod {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let chmod = Self(text.to_owned());
        chmod.try_on(0, false).map(|_| chmod).ok_or_else(|| {
            Error::new(format_args!("invalid chmod parameter: '{text}'"))
                .cure("give an octal mode up to 7777, or one such as u=rwX,go=rX")
        })
    }

    pub(crate) fn apply(&self, mode: u32, is_folder: bool) -> u32 {
        self.try_on(mode, is_folder).unwrap_or(mode)
    }

    fn try_on(&self, original: u32, is_folder: bool) -> Option<u32> {
        if self.0.starts_with(|it: char| it.is_ascii_digit()) {
            return u32::from_str_radix(&self.0, 8)
                .ok()
                .filter(|it| *it <= 0o7777);
        }
        let mut mode = original;
        for clause in self.0.split(',') {
            let (classes, mut actions) = clause.split_at(clause.find(['+', '-', '='])?);
            let mut affected = if classes.is_empty() { 0o7777 } else { 0 };
            for class in classes.chars() {
                affected |= [0o4700, 0o2070, 0o1007, 0o7777]["ugoa".find(class)?];
            }
            while let Some((operator, rest)) = actions.split_at_checked(1) {
                let letters;
                (letters, actions) =
                    rest.split_at(rest.find(['+', '-', '=']).unwrap_or(rest.len()));
                let search = if is_folder || original & 0o111 != 0 {
                    0o111
                } else {
                    0
                };
                let [user, group, others] = [6, 3, 0].map(|shift| (mode >> shift & 7) * 0o111);
                let meanings = [
                    0o444, 0o222, 0o111, search, 0o6000, 0o1000, user, group, others,
                ];
                let mut bits = 0;
                for letter in letters.chars() {
                    bits |= meanings["rwxXstugo".find(letter)?] & affected;
                }
                mode = match operator {
                    "+" => mode | bits,
                    "-" => mode & !bits,
                    _ => mode & !affected | bits,
                };
            }
        }
        Some(mode)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbolic_modes_are_those_of_chmod() {
        for (text, before, is_folder, after) in [
            ("+x", 0o644, false, 0o755),
            ("u=rwX,go=rX", 0o600, false, 0o644),
            ("u=rwX,go=rX", 0o700, false, 0o755),
            ("a+X", 0o600, true, 0o711),
            ("go-w+r", 0o622, false, 0o644),
            ("g=u,o=", 0o754, false, 0o770),
            ("u+s,+t", 0o755, false, 0o5755),
            ("0640", 0o4755, false, 0o640),
        ] {
            assert_eq!(
                Chmod::parse(text).unwrap().apply(before, is_folder),
                after,
                "{text}"
            );
        }
    }
}
