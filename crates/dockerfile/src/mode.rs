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
