//! The value of each setting: from its flag, or else its variable, or else its default.

use std::collections::HashMap;
use std::ffi::OsString;

use cnb_spec::api::PlatformApi;
use cnb_spec::spelling;

use super::settings::{LAYERS, boolean, find};
use super::variables;

/// As in Go, a variable counts also in a phase that lacks its flag.
pub(super) struct CommandLine {
    pub(super) api: PlatformApi,
    /// As they were typed, but numbers are in decimal.
    pub(super) flags: HashMap<&'static str, Vec<OsString>>,
    pub(super) words: Vec<String>,
}

impl CommandLine {
    /// An empty variable is not set.
    pub(super) fn variable(flag: &str) -> Option<OsString> {
        let setting = find(flag)?;
        let value = setting.trim(variables::get(setting.variable)?);
        (!value.is_empty()).then(|| value.to_owned())
    }

    /// An empty flag is set, and so undoes the variable and the default.
    pub(super) fn stated(&self, flag: &str) -> Option<OsString> {
        match self.flags.get(flag).and_then(|values| values.last()) {
            Some(last) => Some(find(flag)?.trim(last).to_owned()),
            None => Self::variable(flag),
        }
    }

    pub(super) fn value(&self, flag: &str) -> OsString {
        self.stated(flag)
            .unwrap_or_else(|| self.default(flag).into())
    }

    pub(super) fn default(&self, flag: &str) -> &'static str {
        let default = find(flag).map_or("", |setting| setting.default);
        match default.strip_prefix(LAYERS) {
            Some(_) if flag == "order" && !self.api.seeks_order_in_layers() => "/cnb/order.toml",
            Some(file) if !self.api.keeps_files_in_layers() => file.trim_start_matches('/'),
            _ => default,
        }
    }

    pub(super) fn text(&self, flag: &str) -> String {
        self.value(flag).to_string_lossy().into_owned()
    }

    pub(super) fn optional(&self, flag: &str) -> Option<String> {
        Some(self.text(flag)).filter(|text| !text.is_empty())
    }

    pub(super) fn switch(&self, flag: &str) -> bool {
        boolean(&self.text(flag)).unwrap_or_default()
    }

    /// The variable's values, which commas separate, and then the flags'.
    pub(super) fn list(&self, flag: &str) -> Vec<String> {
        let lossy = |value: &OsString| value.to_string_lossy().into_owned();
        let variable = Self::variable(flag).as_ref().map(lossy);
        let listed = variable
            .iter()
            .flat_map(|text| text.split(',').map(str::to_owned));
        listed
            .chain(self.flags.get(flag).into_iter().flatten().map(lossy))
            .map(|item| spelling::trim(&item).to_owned())
            .collect()
    }
}
