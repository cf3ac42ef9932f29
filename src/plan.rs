//! Decides how the selected process starts. A launch carries the plan out; `--explain` prints it.

use alloc::vec::Vec;

use crate::bytes::{Bytes, has, keep};
use crate::error::{Error, Result};
use crate::image::Rules;
use crate::interpolate::interpolate;
use crate::launch::Launch;
use crate::shell::{Form, Job, Shell};
use crate::switches::Switches;
use crate::{lookup, report};

/// Relative, as in Go, but with a slash so that the shell does not search PATH for it.
pub(crate) const APP_PROFILE: Bytes = b"./.profile";

pub(crate) enum Route {
    Direct,
    /// Not direct, but nothing needs a shell, or the image has none.
    PastShell,
    Shell(Shell, Job<'static>),
}

pub(crate) struct Plan {
    pub(crate) route: Route,
    pub(crate) words: &'static [Bytes],
    pub(crate) working_dir: Bytes,
}

impl Launch {
    pub(crate) fn plan(&mut self, switches: Switches) -> Result<Plan> {
        let process = self.selection.process;
        let mut words = self.selection.words.clone();
        let working_dir = process
            .map(|process| &*process.working_dir)
            .filter(|folder| !folder.is_empty())
            .unwrap_or(self.image.app_dir);
        if self.selection.direct || process.is_none() && switches.direct_mode {
            if switches.interpolate {
                for word in &mut words {
                    *word = keep(interpolate(word, &self.environment));
                }
            }
            return Ok(Plan {
                route: Route::Direct,
                words: words.leak(),
                working_dir,
            });
        }
        let mut profiles = self.layers.profiles(self.selection.name())?;
        if !switches.direct_mode && self.layers.has_app_profile()? {
            profiles.push(APP_PROFILE);
        }
        let (words, profiles): (&[Bytes], &[Bytes]) = (words.leak(), profiles.leak());
        let form = self.form(switches)?;
        let hint = report::shell_hint(self.image, form, words);
        let job = Job {
            form,
            words,
            profiles,
            working_dir,
            hint,
        };
        let wants_shell = form != Form::AsTyped || !profiles.is_empty();
        if let Some(shell) = wants_shell.then(Shell::find).flatten() {
            return Ok(Plan {
                route: Route::Shell(shell, job),
                words,
                working_dir,
            });
        }
        match job.without_shell() {
            Some(words) if profiles.is_empty() => Ok(Plan {
                route: Route::PastShell,
                words: words.leak(),
                working_dir,
            }),
            _ => Error::NoShell(profiles.first().copied()).into(),
        }
    }

    fn form(&self, switches: Switches) -> Result<Form> {
        let selection = &self.selection;
        let launch_toml = self.image.rules == Rules::LaunchToml;
        if launch_toml
            && selection
                .process
                .is_none_or(|process| process.command_is_array)
        {
            return Ok(Form::AsTyped);
        }
        if selection.words.len() == 1 {
            return Ok(Form::Script);
        }
        if let Some(process) = selection
            .process
            .filter(|process| !launch_toml && !process.buildpack_id.is_empty())
        {
            let (name, id) = (&*process.name, &*process.buildpack_id);
            let owner = self
                .image
                .buildpack(id)
                .ok_or_else(|| Error::UnknownProvider { name, id }.raise())?;
            if !owner.api.evaluates_arguments() {
                return Ok(Form::Script);
            }
        }
        let as_typed = if switches.direct_mode {
            selection.user_words
        } else {
            0
        };
        Ok(Form::Evaluated(selection.words.len() - as_typed))
    }

    /// The file that the plan's first word names, where no shell is there to find it.
    pub(crate) fn program(&self, plan: &Plan) -> Result<Bytes> {
        let search = self.environment.get(b"PATH").unwrap_or_default();
        if has(search, 0) {
            return Error::NulInPath.into();
        }
        let has_command = self
            .selection
            .process
            .is_none_or(|process| !process.command.is_empty());
        let &command = plan
            .words
            .first()
            .filter(|_| has_command)
            .ok_or_else(|| Error::EmptyCommand(self.selection.name()).raise())?;
        lookup::find_program(command, search, plan.working_dir)
            .map_err(|fault| Error::Lookup { command, fault }.raise())
    }
}

/// The shell's argv. Profile scripts see the launcher's argv0 as `$0`.
pub(crate) fn shell_argv(shell: Shell, job: &Job<'static>, argv0: Bytes) -> &'static [Bytes] {
    let name = crate::path::file_name(shell.path());
    let mut argv: Vec<Bytes> = alloc::vec![name, b"-c", keep(job.script(shell)), argv0];
    argv.extend_from_slice(job.words);
    argv.leak()
}
