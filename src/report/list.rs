//! `--list`.

use alloc::vec::Vec;

use super::layout::{row, words};
use crate::image::Image;
use crate::select::{borrow_all, is_eligible};
use crate::text::{add, listed};

#[cold]
#[inline(never)]
pub(crate) fn list(image: &Image) -> Vec<u8> {
    let mut out = Vec::new();
    for process in image.processes() {
        let is_default = process.default
            || !process.name.is_empty() && process.name == image.manifest.default_type;
        let gap = if out.is_empty() { "" } else { "\n" };
        add!(
            &mut out,
            "%s%v%s\n",
            gap,
            process.name,
            if is_default { " (default)" } else { "" }
        );
        let mut all = Vec::new();
        borrow_all(&mut all, &process.command);
        borrow_all(&mut all, &process.args);
        words(&mut out, "command", &all);
        row!(
            &mut out,
            "direct",
            if process.direct { "yes" } else { "no" }
        );
        for (label, value) in [
            ("directory", &process.working_dir),
            ("buildpack", &process.buildpack_id),
        ] {
            if !value.is_empty() {
                words(&mut out, label, &[value]);
            }
        }
        all.clear();
        borrow_all(&mut all, &process.exec_env);
        let template = match (all.is_empty(), is_eligible(image, process)) {
            (true, _) => "any",
            (_, true) => "%s",
            (_, false) => "%s (cannot run now: CNB_EXEC_ENV is %v)",
        };
        row!(&mut out, "exec-env", template, listed(&all), image.exec_env);
    }
    if out.is_empty() {
        add!(&mut out, "%v defines no process types\n", image.path);
    }
    out
}
