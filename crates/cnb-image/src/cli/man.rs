//! The manual page.

use std::io;

use clap::CommandFactory;

use super::arguments::Arguments;

/// One page, with the options of every command in it.
pub(super) fn page() -> io::Result<Vec<u8>> {
    let mut page = Vec::new();
    let command = Arguments::command().disable_help_subcommand(true);
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    for command in command.get_subcommands() {
        let mut options = Vec::new();
        clap_mangen::Man::new(command.clone()).render_options_section(&mut options)?;
        let heading = format!(".SH \"OPTIONS OF {}\"", command.get_name().to_uppercase());
        let options = String::from_utf8_lossy(&options).replace(".SH OPTIONS", &heading);
        page.extend(options.bytes());
    }
    Ok(page)
}
