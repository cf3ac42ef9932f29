//! Whether a run image may go under an app. The refusals use the phrases of the Go rebaser,
//! which platforms match in its log.

use super::Notes;
use super::app::PLATFORM_API;
use crate::error::{Error, Result};
use crate::format::api::Api;
use crate::format::labels::{self, Lifecycle};
use crate::image::config::Config;
use crate::place::Reference;

#[derive(Clone, Copy)]
pub(crate) enum Rules {
    /// Those of `cnb-image rebase`.
    Own,
    /// Those of the Go rebaser, run at this Platform API.
    Rebaser(Api),
}

impl Rules {
    /// The prefixes of the labels that follow the run image.
    pub(crate) fn base_label_prefixes(self) -> &'static [&'static str] {
        match self {
            Self::Rebaser(api) if !api.has_targets() => {
                &[labels::STACK_PREFIX, labels::PROVIDED_PREFIX]
            }
            _ => &[
                labels::STACK_PREFIX,
                labels::BASE_PREFIX,
                labels::PROVIDED_PREFIX,
            ],
        }
    }

    pub(crate) fn check_base(self, app: &Config, base: &Config, notes: &mut Notes) -> Result<()> {
        let same_platform = base.platform().matches(&app.platform());
        let satisfied = if has_targets(app)? {
            if app.label(labels::REBASABLE) == Some("false") {
                notes.unless_forced("app image is not marked as rebasable".to_owned())?;
            }
            // What the new base leaves unsaid matches anything.
            let agrees = |name| {
                base.label(name)
                    .is_none_or(|new| app.label(name) == Some(new))
            };
            same_platform && agrees(labels::DISTRO_NAME) && agrees(labels::DISTRO_VERSION)
        } else {
            check_stack(app, base)?;
            // One stack ID serves every CPU. Go lets that pass, and the result cannot start.
            same_platform || matches!(self, Self::Rebaser(_))
        };
        if satisfied {
            return Ok(());
        }
        notes.unless_forced(format!(
            "unable to satisfy target os/arch constraints; new run image: {}, old run image: {}",
            target(base),
            target(app)
        ))
    }

    /// Checks the run image's name, and says whether to record it in place of the old ones.
    pub(crate) fn check_name(
        self,
        app: &Config,
        lifecycle: &Lifecycle,
        name: &Reference,
        notes: &mut Notes,
    ) -> Result<bool> {
        let mut recorded = lifecycle.run_image_names().concat();
        let parsed = recorded.iter().filter_map(|it| Reference::parse(it).ok());
        let related: Vec<_> = parsed.filter(|it| it.same_repository(name)).collect();
        if related.iter().any(|it| it.same_name(name)) {
            return Ok(false);
        }
        match self {
            Self::Rebaser(api) if !api.has_targets() => return Ok(false),
            // A bare digest is kept in `reference`. As the name, it would pin every later rebase.
            Self::Own if !related.is_empty() => return Ok(name.tag().is_some()),
            Self::Own if !has_targets(app)? => return Ok(true),
            _ => {}
        }
        recorded.sort_unstable();
        recorded.dedup();
        notes.unless_forced(format!(
            "new base image '{name}' not found in existing run image metadata: [{}]",
            recorded.join(", ")
        ))?;
        Ok(true)
    }
}

fn has_targets(app: &Config) -> Result<bool> {
    let Some(text) = app.env(PLATFORM_API) else {
        return Ok(false);
    };
    let invalid = || Error::malformed(PLATFORM_API, format!("'{text}' is not a version"));
    Api::parse(text).map(Api::has_targets).ok_or_else(invalid)
}

fn check_stack(app: &Config, base: &Config) -> Result<()> {
    let reason = match (app.label(labels::STACK_ID), base.label(labels::STACK_ID)) {
        (None, _) => "stack not defined on app image".to_owned(),
        (_, None) => "stack not defined on new base image".to_owned(),
        (Some(old), Some(new)) if old != new => {
            format!("incompatible stack: '{new}' is not compatible with '{old}'")
        }
        _ => {
            let mixins = |config: &Config| {
                labels::mixins(config.label(labels::MIXINS).unwrap_or("[]").as_bytes())
            };
            let (mut missing, offered) = (mixins(app)?, mixins(base)?);
            missing.retain(|mixin| !offered.contains(mixin));
            if missing.is_empty() {
                return Ok(());
            }
            missing.sort_unstable();
            missing.dedup();
            format!("missing required mixin(s): {}", missing.join(", "))
        }
    };
    Err(Error::Refused(reason))
}

fn target(config: &Config) -> String {
    let platform = config.platform().to_string();
    let distro = [labels::DISTRO_NAME, labels::DISTRO_VERSION].map(|name| config.label(name));
    let words: Vec<_> = [&*platform]
        .into_iter()
        .chain(distro.into_iter().flatten())
        .collect();
    words.join(" ")
}
