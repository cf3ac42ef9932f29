//! exec.d helpers: programs that set variables by writing TOML to descriptor 3.

pub mod output;
mod supervisor;

use alloc::vec::Vec;

use crate::bytes::{Bytes, keep};
use crate::environment::{Action, Change, Environment, Inherited};
use crate::error::{Error, HelperFault, Result};
use crate::layers::Layers;
use crate::switches::Switches;
use crate::sys::fd::{STDERR, STDOUT};
use crate::sys::process::{Program, Strings};
use crate::{exec, toml};
use supervisor::Supervisor;

/// Runs the helpers in order, each with the variables of those before it. Says whether any ran.
pub(crate) fn run_all(
    layers: &mut Layers,
    environment: &mut Environment<'static>,
    inherited: Inherited,
    process_type: Bytes,
    keep_stdout_clean: bool,
) -> Result<bool> {
    // Made for the first helper, so that an image without any pays nothing.
    let mut supervisor = None;
    let mut strings = Strings::default();
    let mut last: (Bytes, Bytes) = (b"", b"");
    let failed = |(path, buildpack), fault| {
        Error::Helper {
            path,
            buildpack,
            fault,
        }
        .raise()
    };
    layers.each_helper(process_type, &mut |buildpack, path| {
        last = (path, buildpack.id);
        let to_stderr = Switches::read(environment)?.helpers_write_to_stderr || keep_stdout_clean;
        let mut run = || {
            let supervisor = match &mut supervisor {
                Some(supervisor) => supervisor,
                none => none.insert(Supervisor::new()?),
            };
            let program = prepare(path, environment, inherited, &mut strings)?;
            let answer = supervisor.run(&program, path, if to_stderr { STDERR } else { STDOUT })?;
            drop(program);
            apply(environment, path, answer)
        };
        run().map_err(|fault| failed(last, fault))?;
        Ok(true)
    })?;
    let Some(supervisor) = supervisor else {
        return Ok(false);
    };
    supervisor.finish().map_err(|fault| failed(last, fault))?;
    Ok(true)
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
    path: Bytes,
    answer: Vec<u8>,
) -> core::result::Result<(), HelperFault> {
    let answer = keep(answer);
    let mut set = |name: &[u8], value: &[u8]| {
        environment.apply(&Change {
            name: keep(name.to_vec()),
            action: Action::Override,
            value: keep(value.to_vec()),
            delimiter: None,
            source: (path, b""),
        });
    };
    output::parse(answer, &mut set)
        .map_err(|mistake| HelperFault::Output(toml::line_at(answer, mistake.offset).0, mistake))
}
