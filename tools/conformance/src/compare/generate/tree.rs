//! Puts files, folders and links in the image without letting two of them collide.

use super::Generator;

/// A file that holds `linked`.
pub(crate) const LINKED_FILE: &str = "/data/file";
const LINKED_FOLDER: &str = "/data/folder";

impl Generator {
    pub(super) fn file(&mut self, path: &str, content: &str) {
        if self.is_free(path) {
            self.image.rest.files.insert(path.into(), content.into());
        }
    }

    pub(super) fn folder(&mut self, path: &str) {
        if self.is_free(path) {
            self.image.rest.dirs.push(path.into());
        }
    }

    pub(super) fn link(&mut self, path: &str, target: &str) {
        if self.is_free(path) {
            self.image.rest.links.insert(path.into(), target.into());
        }
    }

    /// A link that dangles, loops, or leads to a file or a folder.
    pub(super) fn odd_link(&mut self, path: &str) {
        self.file(LINKED_FILE, "linked");
        self.file(&format!("{LINKED_FOLDER}/LINKED"), "1");
        let targets = [
            LINKED_FILE,
            LINKED_FILE,
            LINKED_FOLDER,
            LINKED_FOLDER,
            "/nowhere",
            path,
        ];
        let target = self.pick(self.open(4, &targets));
        self.link(path, target);
    }

    /// Runs as a user who owns nothing, with a few paths closed to that user in some way.
    pub(super) fn permissions(&mut self) {
        if !self.chance(15 + self.risk(15)) {
            return;
        }
        self.image.rest.uid = Some(1000);
        let files: Vec<_> = self.image.rest.files.keys().cloned().collect();
        for file in self.several(0, self.risk(2).into(), &files) {
            let folders: Vec<_> = file
                .match_indices('/')
                .skip(1)
                .map(|(end, _)| &file[..end])
                .collect();
            let (path, mode) = if self.chance(50) {
                (
                    &*file,
                    self.pick(&["600", "700", "711", "744", "644", "000"]),
                )
            } else {
                (self.pick(&folders), self.pick(&["700", "711", "744"]))
            };
            self.image.rest.modes.insert(path.into(), mode.into());
        }
    }

    fn is_free(&self, path: &str) -> bool {
        let case = &self.image.rest;
        let within = |inner: &str, outer: &str| {
            inner
                .strip_prefix(outer)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        let mut leaves = case.files.keys().chain(case.links.keys());
        !leaves.any(|leaf| within(path, leaf) || within(leaf, path))
            && !case.dirs.iter().any(|folder| within(folder, path))
    }
}
