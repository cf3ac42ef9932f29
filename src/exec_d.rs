//! exec.d helpers: programs that set variables by writing TOML to descriptor 3.

pub mod output;
mod supervisor;

use alloc::vec::Vec;

use crate::bytes::{Bytes, keep};
use crate::environment::{Action, Change, Environment, Inherited};
use crate::error::{Error, HelperFault, Result};
use crate::nested::Earlier;
use crate::signals::Shield;
use crate::switches::Switches;
use crate::sys::fd::{STDERR, STDOUT};
use crate::sys::process::{Program, Strings};
use crate::{exec, toml};
use supervisor::Supervisor;

/// What a series of helpers shares.
pub(crate) struct Helpers {
    inherited: Inherited,
    shield: Shield,
    keep_stdout_clean: bool,
    /// Made for the first helper, so that an image without any pays nothing.
    supervisor: Option<Supervisor>,
    strings: Strings,
    /// The buildpack and path of the latest.
    last: (Bytes, Bytes),
}

impl Helpers {
    pub(crate) fn new(inherited: Inherited, shield: Shield, keep_stdout_clean: bool) -> Self {
        Self {
            inherited,
            shield,
            keep_stdout_clean,
            supervisor: None,
            strings: Strings::default(),
            last: (b"", b""),
        }
    }

    /// Runs one helper, and sets the variables that it answers with.
    pub(crate) fn run(
        &mut self,
        buildpack: Bytes,
        path: Bytes,
        environment: &mut Environment<'static>,
        earlier: &Earlier,
    ) -> Result<()> {
        self.last = (buildpack, path);
        let to_stderr =
            Switches::read(environment)?.helpers_write_to_stderr || self.keep_stdout_clean;
        let mut run = || {
            let supervisor = match &mut self.supervisor {
                Some(supervisor) => supervisor,
                none => none.insert(Supervisor::new(self.shield.app_mask)?),
            };
            let program = prepare(path, environment, self.inherited, &mut self.strings)?;
            let answer = supervisor.run(&program, path, if to_stderr { STDERR } else { STDOUT })?;
            drop(program);
            apply(environment, earlier, path, answer)
        };
        run().map_err(|fault| failure(self.last, fault))
    }

    /// Says whether any ran.
    pub(crate) fn finish(self) -> Result<bool> {
        let Some(supervisor) = self.supervisor else {
            return Ok(false);
        };
        supervisor
            .finish()
            .map_err(|fault| failure(self.last, fault))?;
        Ok(true)
    }
}

pub(crate) fn failure((buildpack, path): (Bytes, Bytes), fault: HelperFault) -> &'static Error {
    Error::Helper {
        path,
        buildpack,
        fault,
    }
    .raise()
}

fn prepare<'a>(
    path: Bytes,
    environment: &Environment<'_>,
    inherited: Inherited,
    strings: &'a mut Strings,
) -> core::result::Result<Program<'a>, HelperFault> {
    exec::lay_out(environment, true, strings).map_err(|_| HelperFault::NulInEnvironment)?;
    // Go's `exec.Cmd` takes an empty environment to mean the launcher's own.
    if environment.iter().next().is_none() {
        for entry in inherited.0 {
            strings.push(&[entry]).map_err(HelperFault::Start)?;
        }
    }
    Program::new(path, &[path], strings).map_err(HelperFault::Start)
}

fn apply(
    environment: &mut Environment<'static>,
    earlier: &Earlier,
    path: Bytes,
    answer: Vec<u8>,
) -> core::result::Result<(), HelperFault> {
    let answer = keep(answer);
    let mut set = |name: &[u8], value: &[u8]| {
        let change = Change {
            name: keep(name.to_vec()),
            action: Action::Override,
            value: keep(value.to_vec()),
            delimiter: None,
            source: (path, b""),
        };
        if earlier.has_added(&change, environment) {
            environment.note(&change);
        } else {
            environment.apply(&change);
        }
    };
    output::parse(answer, &mut set)
        .map_err(|mistake| HelperFault::Output(toml::line_at(answer, mistake.offset).0, mistake))
}
