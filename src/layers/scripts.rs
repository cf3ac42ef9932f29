//! Finds the exec.d helpers and the profile scripts.

use alloc::vec::Vec;

use super::{Layer, Layers, Part};
use crate::bytes::{Bytes, keep};
use crate::error::{Error, FileError, Result, Stage};
use crate::image::Buildpack;
use crate::path;
use crate::sys::dir::Kind;
use crate::sys::fs;

/// Takes a script's owner and path, and says whether it ran the script.
pub(crate) type Visitor<'v> = &'v mut dyn FnMut(&Buildpack, Bytes) -> Result<bool>;

impl Layers {
    /// Visits the helpers in order. Each folder is listed when its turn comes, because a helper
    /// may add others.
    pub(crate) fn each_helper(&mut self, process_type: Bytes, visit: Visitor<'_>) -> Result<()> {
        self.each_script(Part::ExecD, process_type, Stage::Helpers, visit)
    }

    /// The layers' profile scripts, in order.
    pub(crate) fn profiles(&mut self, process_type: Bytes) -> Result<Vec<Bytes>> {
        let mut found = Vec::new();
        self.each_script(
            Part::ProfileD,
            process_type,
            Stage::Profiles,
            &mut |_, path| {
                found.push(path);
                Ok(false)
            },
        )?;
        Ok(found)
    }

    /// Whether the app has a `.profile`.
    pub(crate) fn has_app_profile(&self) -> Result<bool> {
        let path = path::joined(self.image.app_dir, b".profile");
        match fs::stat(path) {
            Ok(status) => Ok(!status.is_dir()),
            Err(errno) if errno.is_absence() => Ok(false),
            Err(errno) => Error::AppProfile(FileError {
                call: "stat",
                path,
                errno,
            })
            .into(),
        }
    }

    /// Visits the helpers of buildpacks too old to have any, which a launch never looks at.
    pub(crate) fn each_ignored_helper(&mut self, process_type: Bytes, visit: Visitor<'_>) {
        let _ = self.each_script(
            Part::ExecD,
            process_type,
            Stage::Profiles,
            &mut |buildpack, path| Ok(!buildpack.api.has_exec_d() && visit(buildpack, path)?),
        );
    }

    #[inline(never)]
    fn each_script(
        &mut self,
        part: Part,
        process_type: Bytes,
        stage: Stage,
        visit: Visitor<'_>,
    ) -> Result<()> {
        for (position, buildpack) in self.image.buildpacks.iter().enumerate() {
            if stage == Stage::Helpers && !buildpack.api.has_exec_d() {
                continue;
            }
            for &layer in self.of(position, buildpack, stage)? {
                let layer = if self.stale {
                    Layer {
                        absent: 0,
                        present: 0,
                        ..layer
                    }
                } else {
                    layer
                };
                layer.each_folder(part, process_type, stage, &mut |folder, listing| {
                    for entry in listing
                        .entries
                        .iter()
                        .filter(|entry| entry.kind != Kind::Directory)
                    {
                        self.stale |= visit(buildpack, keep(path::child(folder, entry.name)))?;
                    }
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}
