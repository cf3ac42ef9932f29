//! An image as the rules have changed it.

use crate::compare::Image;
use crate::{Case, Outcome};

/// An image for Go, and how to turn what Go prints on it into what is expected.
#[derive(Clone, PartialEq)]
pub(in crate::compare) struct Rewritten {
    pub(in crate::compare) image: Image,
    /// Text that a rewrite brought in, and the text that it stands for.
    pub(super) stand_ins: Vec<(String, String)>,
}

impl Rewritten {
    pub(in crate::compare) fn new(image: Image) -> Self {
        Self {
            image,
            stand_ins: Vec::new(),
        }
    }

    /// What the launcher must do, given what Go did on this image.
    pub(in crate::compare) fn expectation(&self, go: Outcome) -> Outcome {
        let mut expected = go.with_log_on_stderr();
        for (stand_in, original) in self.stand_ins.iter().rev() {
            for stream in [&mut expected.stdout, &mut expected.stderr] {
                *stream = stream.replace(stand_in, original);
            }
        }
        expected.stderr = with_profile_in_full(&expected.stderr);
        expected
    }

    /// Moves a file or a link with its mode, or removes it.
    pub(super) fn rename(&mut self, from: &str, to: Option<&str>) {
        let case: &mut Case = &mut self.image.rest;
        let (file, link, mode) = (
            case.files.remove(from),
            case.links.remove(from),
            case.modes.remove(from),
        );
        let Some(to) = to else {
            return case
                .dirs
                .extend(from.rsplit_once('/').map(|(folder, _)| folder.into()));
        };
        case.files.extend(file.map(|file| (to.into(), file)));
        // A link to itself stays one.
        case.links.extend(
            link.map(|target| (to.into(), if target == from { to.into() } else { target })),
        );
        case.modes.extend(mode.map(|mode| (to.into(), mode)));
        // The folder above may be spelt otherwise, by way of `CNB_LAYERS_DIR`.
        let within_layers = |path: &str| path.strip_prefix("/layers").unwrap_or(path).to_owned();
        self.stand_ins
            .push((within_layers(to), within_layers(from)));
    }
}

/// Bash's messages name the app's profile as it was given.
fn with_profile_in_full(stderr: &str) -> String {
    let lines = stderr
        .split_inclusive('\n')
        .map(|line| match line.strip_prefix(".profile: ") {
            Some(rest) => format!("./.profile: {rest}"),
            None => line.replace(": .profile: ", ": ./.profile: "),
        });
    lines.collect()
}
