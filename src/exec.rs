//! The last step: `execve`.

use crate::bytes::{Bytes, has, split_once};
use crate::environment::Environment;
use crate::error::Error;
use crate::sys::Errno;
use crate::sys::process::{Program, Strings};

/// Makes `strings` the `NAME=value` entries. A layer can set `A` and `A=B`, which a program takes
/// for one variable: Go gives the app both, and a helper only one, as `distinct` does.
pub(crate) fn lay_out(
    environment: &Environment<'_>,
    distinct: bool,
    strings: &mut Strings,
) -> Result<(), Errno> {
    let sizes = environment
        .iter()
        .map(|(name, value)| name.len() + value.len() + 2);
    let (count, bytes) = sizes.fold((0, 0), |(count, bytes), size| (count + 1, bytes + size));
    strings.restart(count, bytes);
    for (name, value) in environment.iter() {
        let is_set = |(start, _)| environment.get(start).is_some();
        if !(distinct && split_once(name, b'=').is_some_and(is_set)) {
            strings.push(&[name, b"=", value])?;
        } else if has(name, 0) || has(value, 0) {
            return Err(Errno::INVAL);
        }
    }
    Ok(())
}

/// Becomes the program. Returns only if the kernel refuses.
pub(crate) fn replace(
    program: Bytes,
    argv: &'static [Bytes],
    environment: &Environment<'_>,
    shell: bool,
) -> &'static Error {
    let strings = &mut Strings::default();
    let errno = lay_out(environment, false, strings)
        .and_then(|()| Program::new(program, argv, strings))
        .map_or_else(|errno| errno, |program| program.execute());
    Error::Exec {
        shell,
        program,
        argv,
        errno,
    }
    .raise()
}
