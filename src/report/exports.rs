//! `--env`.

use alloc::vec::Vec;

use crate::bytes::{has, is_one_of};
use crate::environment::Effect;
use crate::error::Result;
use crate::launch::Launch;
use crate::shell::words::is_name;
use crate::text::{add, phrase};

/// Bash or dash refuses to set these, which would end the `eval` half done.
const READ_ONLY: &str = "UID EUID PPID SHELLOPTS BASHOPTS BASH_VERSINFO OPTIND";

#[cold]
#[inline(never)]
pub(crate) fn exports(launch: &mut Launch) -> Result<Vec<u8>> {
    launch.apply_layers()?;
    launch.run_helpers(true)?;
    let environment = &launch.environment;
    let mut out = Vec::new();
    for (number, (name, value)) in environment.iter().enumerate() {
        if !environment
            .history(number)
            .any(|record| record.effect != Effect::Unused)
        {
            continue;
        }
        if is_name(name) && !is_one_of(READ_ONLY, name) && !has(value, 0) {
            add!(&mut out, "export %s=%w\n", name, value);
        } else {
            crate::say::warn(phrase!("skipped %v, which a shell cannot hold", name));
        }
    }
    Ok(out)
}
