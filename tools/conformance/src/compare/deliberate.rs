//! The deliberate differences from Go, each as a rewrite of the image.
//!
//! A rewrite gives Go an image on which it does what the launcher is designed to do on the
//! original. Whether one applies is settled by the image and by Go alone, never by the launcher
//! under test, so each difference is required and not merely allowed.

mod images;
mod rewritten;
mod shell;

pub(super) use rewritten::Rewritten;

/// What shows that a rule applies, if it then finds anything to rewrite.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sign {
    Always,
    /// Go starts a shell that evaluates the words.
    WordsEvaluated,
    /// Go prints one of these.
    Message(&'static [&'static str]),
}

pub(super) struct Rule {
    pub(super) name: &'static str,
    pub(super) sign: Sign,
    rewrite: fn(&mut Rewritten),
}

const fn rule(name: &'static str, sign: Sign, rewrite: fn(&mut Rewritten)) -> Rule {
    Rule {
        name,
        sign,
        rewrite,
    }
}

/// Rewrites are combined in this order.
#[rustfmt::skip]
pub(super) const RULES: [Rule; 9] = [
    rule("an unset Platform API is inferred", Sign::Always, images::infer_platform_api),
    rule("a buildpack with no API is 0.2", Sign::Always, images::default_buildpack_api),
    rule("a lone -- is no command", Sign::Always, images::drop_lone_dashes),
    rule("shell: paths stay text", Sign::Always, shell::protect_paths),
    rule("shell: the app's profile is ./.profile", Sign::Always, shell::drop_profiles_on_path),
    rule("a plain file in a folder's place is passed over", Sign::Message(&[": not a directory\n"]), images::move_plain_files),
    rule("a relative command is looked up from working-dir", Sign::Message(&["path lookup: exec: \"./run\""]), images::mirror_relative_command),
    rule("shell: /bin/bash serves if PATH has no bash", Sign::Message(&["exec: bash: not found", "/bash: No such file"]), shell::pin_bash),
    rule("shell words survive echo, splitting and syntax errors", Sign::WordsEvaluated, shell::protect_words),
];

impl Rule {
    /// `None` if the image has nothing that the rule is about.
    pub(super) fn apply(&self, before: &Rewritten) -> Option<Rewritten> {
        let mut after = before.clone();
        (self.rewrite)(&mut after);
        (after.image != before.image).then_some(after)
    }
}
