//! An image's config as go-containerregistry holds it. It keeps only these keys, in this order,
//! so the same build gives the same bytes and the same image ID.

use std::collections::BTreeMap;

use cnb_oci::config::Config;
use cnb_oci::image::Image;
use cnb_spec::json;
use serde::{Deserialize, Serialize};

use crate::error::{Context, Result};

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct ImageConfig {
    architecture: String,
    #[serde(rename = "author,omitempty")]
    author: String,
    created: String,
    #[serde(rename = "docker_version,omitempty")]
    docker_version: String,
    #[serde(rename = "history,omitempty")]
    history: Vec<Step>,
    os: String,
    rootfs: RootFs,
    #[serde(rename = "config")]
    pub(crate) runtime: Runtime,
    #[serde(rename = "os.version,omitempty")]
    os_version: String,
    #[serde(rename = "variant,omitempty")]
    variant: String,
    #[serde(rename = "os.features,omitempty")]
    os_features: Vec<String>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct Step {
    #[serde(rename = "author,omitempty")]
    author: String,
    created: String,
    #[serde(rename = "created_by,omitempty")]
    created_by: String,
    #[serde(rename = "comment,omitempty")]
    comment: String,
    #[serde(rename = "empty_layer,omitempty")]
    empty_layer: bool,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct RootFs {
    #[serde(rename = "type")]
    kind: String,
    diff_ids: Vec<String>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
#[expect(
    clippy::struct_excessive_bools,
    clippy::zero_sized_map_values,
    reason = "the format has them"
)]
pub(crate) struct Runtime {
    #[serde(rename = "AttachStderr,omitempty")]
    attach_stderr: bool,
    #[serde(rename = "AttachStdin,omitempty")]
    attach_stdin: bool,
    #[serde(rename = "AttachStdout,omitempty")]
    attach_stdout: bool,
    #[serde(rename = "Cmd,omitempty")]
    pub(crate) cmd: Vec<String>,
    #[serde(rename = "Healthcheck", skip_serializing_if = "Option::is_none")]
    healthcheck: Option<Healthcheck>,
    #[serde(rename = "Domainname,omitempty")]
    domainname: String,
    #[serde(rename = "Entrypoint,omitempty")]
    pub(crate) entrypoint: Vec<String>,
    #[serde(rename = "Env,omitempty")]
    env: Vec<String>,
    #[serde(rename = "Hostname,omitempty")]
    hostname: String,
    #[serde(rename = "Image,omitempty")]
    image: String,
    #[serde(rename = "Labels,omitempty")]
    pub(crate) labels: BTreeMap<String, String>,
    #[serde(rename = "OnBuild,omitempty")]
    on_build: Vec<String>,
    #[serde(rename = "OpenStdin,omitempty")]
    open_stdin: bool,
    #[serde(rename = "StdinOnce,omitempty")]
    stdin_once: bool,
    #[serde(rename = "Tty,omitempty")]
    tty: bool,
    #[serde(rename = "User,omitempty")]
    user: String,
    #[serde(rename = "Volumes,omitempty")]
    volumes: BTreeMap<String, Member>,
    #[serde(rename = "WorkingDir,omitempty")]
    pub(crate) working_dir: String,
    #[serde(rename = "ExposedPorts,omitempty")]
    exposed_ports: BTreeMap<String, Member>,
    #[serde(rename = "ArgsEscaped,omitempty")]
    args_escaped: bool,
    #[serde(rename = "NetworkDisabled,omitempty")]
    network_disabled: bool,
    #[serde(rename = "MacAddress,omitempty")]
    mac_address: String,
    #[serde(rename = "StopSignal,omitempty")]
    stop_signal: String,
    #[serde(rename = "Shell,omitempty")]
    shell: Vec<String>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct Healthcheck {
    #[serde(rename = "Test,omitempty")]
    test: Vec<String>,
    #[serde(rename = "Interval,omitempty")]
    interval: i64,
    #[serde(rename = "Timeout,omitempty")]
    timeout: i64,
    #[serde(rename = "StartPeriod,omitempty")]
    start_period: i64,
    #[serde(rename = "Retries,omitempty")]
    retries: i64,
}

/// The value in a map that stands for a set.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct Member {}

impl ImageConfig {
    /// With exactly one step of history for each layer. Steps that do not add up are blanked.
    pub(crate) fn of(image: &Image) -> Result<Self> {
        let mut config: Self =
            json::from_str(&image.config.encode()).context("the image's config")?;
        config.history.retain(|step| !step.empty_layer);
        if config.history.len() != image.layers.len() {
            config.history = image.layers.iter().map(|_| Step::default()).collect();
        }
        Ok(config)
    }

    pub(crate) fn add_history(&mut self, created_by: &str) {
        let created_by = created_by.to_owned();
        self.history.push(Step {
            created_by,
            ..Step::default()
        });
    }

    /// Gives the image and all its steps one time.
    pub(crate) fn date(&mut self, created: &str, keep_history: bool) {
        created.clone_into(&mut self.created);
        for step in &mut self.history {
            if !keep_history {
                *step = Step::default();
            }
            created.clone_into(&mut step.created);
        }
    }

    pub(crate) fn write_to(mut self, image: &mut Image) -> Result<()> {
        self.rootfs.diff_ids = image.ids().iter().map(ToString::to_string).collect();
        image.config = Config::parse(json::to_string(&self)?.as_bytes())?;
        Ok(())
    }
}

impl Runtime {
    /// The first setting counts, and Go overlooks one whose value holds `=`.
    pub(crate) fn env(&self, name: &str) -> &str {
        let mut values =
            (self.env.iter()).filter_map(|it| it.strip_prefix(name)?.strip_prefix('='));
        values
            .find(|value| !value.contains('='))
            .unwrap_or_default()
    }

    pub(crate) fn set_env(&mut self, name: &str, value: &str) {
        debug!("Setting {name}={value}");
        let setting = format!("{name}={value}");
        match self
            .env
            .iter_mut()
            .find(|it| it.split('=').next() == Some(name))
        {
            Some(old) => *old = setting,
            None => self.env.push(setting),
        }
    }
}

/// RFC 3339 in UTC, for the years that it can spell.
pub(crate) fn timestamp(seconds: i64) -> Option<String> {
    const DAY: i64 = 24 * 60 * 60;
    const DAYS_BEFORE_1970: i64 = 719_528;
    let (mut day, time) = (
        seconds.div_euclid(DAY) + DAYS_BEFORE_1970,
        seconds.rem_euclid(DAY),
    );
    for (year, month) in (0..=9999).flat_map(|year| (1..=12).map(move |month| (year, month))) {
        let length = match month {
            2 => 28 + i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        if (0..length).contains(&day) {
            let (hour, minute, second) = (time / 3600, time / 60 % 60, time % 60);
            return Some(format!(
                "{year:04}-{month:02}-{:02}T{hour:02}:{minute:02}:{second:02}Z",
                day + 1
            ));
        }
        day -= length;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_those_of_the_gregorian_calendar() {
        for (seconds, text) in [
            (0, "1970-01-01T00:00:00Z"),
            (-1, "1969-12-31T23:59:59Z"),
            (951_827_696, "2000-02-29T12:34:56Z"),
            (4_107_542_400, "2100-03-01T00:00:00Z"),
            (253_402_300_799, "9999-12-31T23:59:59Z"),
        ] {
            assert_eq!(timestamp(seconds).unwrap(), text);
        }
        assert_eq!(
            [253_402_300_800, i64::MIN, i64::MAX].map(timestamp),
            [None, None, None]
        );
    }
}
