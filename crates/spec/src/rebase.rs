//! Whether a run image may go under an app. The refusals use the phrases of the Go rebaser,
//! which platforms match in its log.

use crate::api::Api;
use crate::labels::{self, LifecycleLabel, Object};

/// Whose rules a rebase follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rules {
    /// Those of `cnb-image rebase`.
    Own,
    /// Those of the Go rebaser, run at this Platform API.
    Rebaser(Api),
}

/// What the rules need to know of the app, or of the new run image.
pub struct Facts {
    /// Those of its config.
    pub labels: Object,
    /// `OS/CPU[/VARIANT]`.
    pub platform: String,
}

/// A reason not to rebase.
#[derive(Debug, PartialEq, Eq)]
pub enum Objection {
    /// Nothing overrides it.
    Final(String),
    /// Force overrides it.
    Forceable(String),
}

/// How the new run image's name compares with those that the app records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kinship {
    /// It is the recorded name or one of its mirrors.
    Recorded,
    /// Another tag in a recorded repository.
    OtherTag,
    /// A digest in a recorded repository.
    BareDigest,
    /// It is in none of them.
    OtherRepository,
}

/// What becomes of the recorded names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// They stay.
    Keep,
    /// The new name takes their place.
    Replace,
    /// Likewise, but without force the rebase is refused.
    ReplaceIfForced,
}

impl Rules {
    fn is_before_targets(self) -> bool {
        matches!(self, Self::Rebaser(api) if !api.has_targets())
    }

    /// The prefixes of the labels that follow the run image.
    pub fn base_label_prefixes(self) -> impl Iterator<Item = &'static str> {
        let base = (!self.is_before_targets()).then_some(labels::BASE_PREFIX);
        [
            Some(labels::STACK_PREFIX),
            base,
            Some(labels::PROVIDED_PREFIX),
        ]
        .into_iter()
        .flatten()
    }

    /// The run image and its mirrors, for when none is given.
    pub fn recorded_names(self, label: &LifecycleLabel) -> Option<Vec<&str>> {
        if self.is_before_targets() {
            return label.stack_names();
        }
        label.run_image_names().into_iter().next()
    }

    /// `app_api` is the Platform API that the app was built with.
    pub fn objections(
        self,
        app_api: Option<Api>,
        app: &Facts,
        base: &Facts,
        same_platform: bool,
    ) -> Vec<Objection> {
        let mut objections = Vec::new();
        let satisfied = if app_api.is_some_and(Api::has_targets) {
            if app.label(labels::REBASABLE) == Some("false") {
                let reason = "app image is not marked as rebasable".to_owned();
                objections.push(Objection::Forceable(reason));
            }
            // What the new base leaves unsaid matches anything.
            let agrees = |name| (base.label(name)).is_none_or(|new| app.label(name) == Some(new));
            same_platform && agrees(labels::DISTRO_NAME) && agrees(labels::DISTRO_VERSION)
        } else {
            objections.extend(check_stack(app, base).err().map(Objection::Final));
            // One stack ID serves every CPU. Go lets that pass, and the result cannot start.
            same_platform || self != Self::Own
        };
        if !satisfied {
            objections.push(Objection::Forceable(format!(
                "unable to satisfy target os/arch constraints; new run image: {}, old run image: {}",
                base.target(),
                app.target()
            )));
        }
        objections
    }

    /// What becomes of the names of an app that was built with `app_api`.
    pub fn naming(self, app_api: Option<Api>, kinship: Kinship) -> Naming {
        match (self, kinship) {
            _ if self.is_before_targets() => Naming::Keep,
            // A bare digest is kept in `reference`. As the name, it would pin every later rebase.
            (_, Kinship::Recorded) | (Self::Own, Kinship::BareDigest) => Naming::Keep,
            (Self::Own, Kinship::OtherTag) => Naming::Replace,
            (Self::Own, _) if !app_api.is_some_and(Api::has_targets) => Naming::Replace,
            _ => Naming::ReplaceIfForced,
        }
    }
}

/// The objection behind [`Naming::ReplaceIfForced`].
#[doc(hidden)]
pub fn unknown_name(name: &str, label: &LifecycleLabel) -> String {
    format!(
        "new base image '{name}' not found in existing run image metadata: [{}]",
        listed(label.run_image_names().concat())
    )
}

impl Facts {
    fn label(&self, name: &str) -> Option<&str> {
        let value = self.labels.get(name)?.as_str();
        value.filter(|text| !text.is_empty())
    }

    fn mixins(&self) -> Result<Vec<String>, String> {
        labels::mixins(self.label(labels::MIXINS).unwrap_or("[]").as_bytes())
            .map_err(|error| format!("the label {}: {error}", labels::MIXINS))
    }

    fn target(&self) -> String {
        let distro = [labels::DISTRO_NAME, labels::DISTRO_VERSION].map(|name| self.label(name));
        let words = [&*self.platform].into_iter();
        let words: Vec<_> = words.chain(distro.into_iter().flatten()).collect();
        words.join(" ")
    }
}

fn check_stack(app: &Facts, base: &Facts) -> Result<(), String> {
    let stack = |image: &str| format!("stack not defined on {image} image");
    let old = app.label(labels::STACK_ID).ok_or_else(|| stack("app"))?;
    let new = (base.label(labels::STACK_ID)).ok_or_else(|| stack("new base"))?;
    if old != new {
        return Err(format!(
            "incompatible stack: '{new}' is not compatible with '{old}'"
        ));
    }
    let (wanted, offered) = (app.mixins()?, base.mixins()?);
    let missing = wanted.iter().filter(|mixin| !offered.contains(mixin));
    match listed(missing.map(String::as_str).collect()).as_str() {
        "" => Ok(()),
        missing => Err(format!("missing required mixin(s): {missing}")),
    }
}

fn listed(mut names: Vec<&str>) -> String {
    names.sort_unstable();
    names.dedup();
    names.join(", ")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn rebaser(api: &str) -> Rules {
        Rules::Rebaser(Api::parse(api).unwrap())
    }

    #[test]
    fn only_a_rebaser_with_targets_wants_force_for_another_tag() {
        let naming = |rules: Rules| rules.naming(Api::parse("0.15"), Kinship::OtherTag);
        assert_eq!(naming(Rules::Own), Naming::Replace);
        assert_eq!(naming(rebaser("0.11")), Naming::Keep);
        assert_eq!(naming(rebaser("0.12")), Naming::ReplaceIfForced);
    }

    #[test]
    fn an_older_platform_reads_the_run_image_from_the_stack() {
        let label = json!({"runImage": {"image": "new"}, "stack": {"runImage": {"image": "old"}}});
        let label = LifecycleLabel(label.as_object().unwrap().clone());
        assert_eq!(rebaser("0.11").recorded_names(&label).unwrap(), ["old"]);
        assert_eq!(rebaser("0.12").recorded_names(&label).unwrap(), ["new"]);
    }
}
