//! The Dockerfiles that the detector kept, each with its arguments and its build context.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use cnb_dockerfile::{Context as BuildContext, Plan, Step};
use cnb_oci::config::Config;
use cnb_oci::{Digest, json};
use cnb_spec::buildpack::GroupEntry;
use cnb_spec::extension::{Arg, BASE_IMAGE_ARG, ExtendConfig, Generated, RESERVED_ARGS};

use crate::error::{Context, Error, Result};
use crate::inputs::Inputs;

pub(super) struct Dockerfile {
    /// Its ID.
    pub(super) extension: String,
    pub(super) path: PathBuf,
    pub(super) context: BuildContext,
    pub(super) build_id: String,
    parsed: cnb_dockerfile::Dockerfile,
    args: Vec<Arg>,
}

impl Dockerfile {
    /// Those of the kind that is being extended, in the group's order.
    pub(super) fn read_all(inputs: &Inputs, extensions: &[GroupEntry]) -> Result<Vec<Self>> {
        let (kind, mut all) = (inputs.extend_kind, Vec::new());
        for extension in extensions {
            let generated = Generated::new(&inputs.generated_dir, inputs.api, extension);
            let path = generated.dockerfile(kind);
            if !path.try_exists().at(&path)? {
                continue;
            }
            debug!("Found {kind} Dockerfile for extension '{}'", extension.id);
            let failure = |error| failure(error, &extension.id, &path);
            let context = generated.contexts(kind).into_iter().find(|it| it.is_dir());
            let context = context.as_ref().unwrap_or(&inputs.app_dir);
            all.push(Self {
                extension: extension.id.clone(),
                parsed: cnb_dockerfile::Dockerfile::parse(&fs::read(&path).at(&path)?)
                    .map_err(failure)?,
                context: BuildContext::open(context, &path).map_err(failure)?,
                args: ExtendConfig::read(&generated.extend_config(kind))?
                    .args(kind)
                    .to_vec(),
                build_id: new_uuid(),
                path,
            });
        }
        Ok(all)
    }

    /// On the image that has this config and digest.
    pub(super) fn plan(&self, config: &Config, digest: &Digest) -> Result<Plan> {
        let ((user, group), base) = (user_and_group(config), format!("base@{digest}"));
        let given = self.args.iter().map(|it| (&*it.name, &*it.value));
        let ours = RESERVED_ARGS
            .into_iter()
            .zip([&*self.build_id, user, group]);
        let all = given.chain(ours).chain([(BASE_IMAGE_ARG, &*base)]);
        let all: Vec<_> = all
            .map(|(name, value)| (name.into(), value.into()))
            .collect();
        Plan::new(&self.parsed, config, &all).map_err(|error| self.failure(error))
    }

    pub(super) fn check(&self, step: &Step) -> Result<()> {
        self.context
            .check(step)
            .map_err(|error| self.failure(error))
    }

    pub(super) fn failure(&self, error: cnb_dockerfile::Error) -> Error {
        failure(error, &self.extension, &self.path)
    }
}

fn failure(fault: cnb_dockerfile::Error, extension: &str, path: &Path) -> Error {
    let line = fault.line.map(|line| format!(", line {line}"));
    let place = format!("{}{}", path.display(), line.unwrap_or_default());
    let mut error = error(fault).context(&place);
    (error.hints).insert(
        0,
        format!("see {place}, which extension {extension} generated"),
    );
    error
}

pub(super) fn error(fault: cnb_dockerfile::Error) -> Error {
    let mut error = Error::new(fault.problem);
    error.hints.extend(fault.cure);
    error
}

pub(super) fn user_and_group(config: &Config) -> (&str, &str) {
    let mut parts = json::text(&config.0, &["config", "User"])
        .unwrap_or_default()
        .split(':');
    (
        parts.next().unwrap_or_default(),
        parts.next().unwrap_or_default(),
    )
}

pub(super) fn is_root(user: &str) -> bool {
    user == "root" || user.parse() == Ok(0_u32)
}

/// Of version 4. The standard library keys its hasher from the kernel's random numbers.
fn new_uuid() -> String {
    let random = RandomState::new();
    let hex = format!("{:016x}{:016x}", random.hash_one(1), random.hash_one(2));
    let parts = [
        ("", 0..8),
        ("-", 8..12),
        ("-4", 13..16),
        ("-8", 17..20),
        ("-", 20..32),
    ];
    parts
        .map(|(mark, digits)| [mark, &hex[digits]].concat())
        .concat()
}
