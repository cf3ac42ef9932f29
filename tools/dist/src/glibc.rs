//! The C library that is linked into the static programs.

use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::tool;

pub(crate) const LICENCE: &str = "LGPL-2.1-or-later";
/// Where Debian, Fedora and Arch keep its text.
const TEXTS: [&str; 3] = [
    "/usr/share/common-licenses/LGPL-2.1",
    "/usr/share/licenses/glibc/COPYING.LIB",
    "/usr/share/licenses/spdx/LGPL-2.1-or-later.txt",
];

/// That of the C compiler which Cargo links with for this target.
pub(crate) fn version(target: &str) -> Result<String> {
    let linker = format!("CARGO_TARGET_{}_LINKER", target.replace('-', "_"));
    let linker = env::var_os(linker.to_uppercase()).unwrap_or("cc".into());
    let arguments = ["-E", "-dM", "-include", "features.h", "-xc", "/dev/null"];
    let macros = tool::output(Command::new(linker).args(arguments))?;
    let value = |name| {
        let mut lines = macros.lines();
        let value = lines.find_map(|line| line.strip_prefix("#define ")?.strip_prefix(name));
        value.with_context(|| format!("the C compiler for {target} has no glibc"))
    };
    let (major, minor) = (value("__GLIBC__ ")?, value("__GLIBC_MINOR__ ")?);
    let number: (u32, u32) = (major.parse()?, minor.parse()?);
    ensure!(number >= (2, 34), "glibc {major}.{minor} is below 2.34");
    Ok(format!("{major}.{minor}"))
}

pub(crate) fn notice(version: &str) -> Result<String> {
    let text = TEXTS.iter().find_map(|path| fs::read_to_string(path).ok());
    let text = text.with_context(|| format!("the LGPL's text is in none of {TEXTS:?}"))?;
    Ok(format!(
        "\n==== glibc {version}: {LICENCE}\n\n\
         The program is statically linked with the GNU C Library, copyright Free Software\n\
         Foundation, Inc. and others, whose source is at https://sourceware.org/glibc/. To link\n\
         it with another version of that library, run `make all` in the program's source.\n\n{text}"
    ))
}
