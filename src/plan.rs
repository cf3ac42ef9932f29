//! Decides how the selected process starts. A launch carries the plan out; `--explain` prints it.

use alloc::vec::Vec;

use crate::bytes::{Bytes, concat, contains, has, keep};
use crate::error::{Error, Result};
use crate::image::Rules;
use crate::interpolate::interpolate;
use crate::launch::Launch;
use crate::shell::{self, Form, Job, Shell, dialect};
use crate::switches::Switches;
use crate::{advice, lookup};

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
    #[inline(never)]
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
        let mut job = Job {
            form,
            words,
            profiles,
            working_dir,
            extended: self.extended_by(profiles),
            hint: None,
        };
        let wants_shell = form != Form::AsTyped || !profiles.is_empty();
        if let Some(shell) = wants_shell.then(Shell::find).flatten() {
            if shell == Shell::Sh {
                dialect::check(&job)?;
            }
            job.hint = advice::for_shell(&self.subject(working_dir), &job);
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

    /// The inherited variables that these scripts assign, if they may have been sourced before.
    #[inline(never)]
    fn extended_by(&self, profiles: &[Bytes]) -> &'static [Bytes] {
        let (mut names, mut text) = (Vec::new(), Vec::new());
        let inherited = self.earlier.names_seen_by_profiles();
        for path in profiles.iter().filter(|_| !inherited.is_empty()) {
            text.extend_from_slice(&shell::read_profile(path));
        }
        for name in inherited {
            let is_assigned = |sign: &[u8]| contains(&text, &concat(&[name, sign]));
            if shell::words::is_name(name)
                && name != b"_"
                && (is_assigned(b"=") || is_assigned(b"+="))
            {
                names.push(keep(name.to_vec()));
            }
        }
        names.leak()
    }

    pub(crate) fn subject(&self, working_dir: Bytes) -> advice::Subject<'_> {
        advice::Subject {
            image: self.image,
            search: self.environment.get(b"PATH").unwrap_or_default(),
            working_dir,
        }
    }

    #[inline(never)]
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
    #[inline(never)]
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
