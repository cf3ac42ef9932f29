//! Builds with any buildpacks, through the proxy.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use builds::case::{Buildpack, Buildpacks, Texts, builder_files};
use builds::stage::Outcome;
use builds::{Stage, lifecycle_under_test};
use serde_json::Value;

use crate::proxy::Proxy;
use crate::site::LIMIT;

pub(crate) struct Rig {
    pub(crate) proxy: Proxy,
    pub(crate) stage: Stage,
}

impl Rig {
    /// `None` if this machine cannot have a stage.
    pub(crate) fn new() -> Result<Option<Self>> {
        // Before the stage takes this thread's network away, which Cargo may need.
        lifecycle_under_test();
        let Some(stage) = Stage::for_test() else {
            return Ok(None);
        };
        let proxy = Proxy::start()?;
        let rig = Self { proxy, stage };
        rig.reset().map(|()| Some(rig))
    }

    /// Leaves no image and no cache.
    pub(crate) fn reset(&self) -> Result<()> {
        self.stage.container.new_case()?;
        self.stage.registry.reset("")
    }

    /// A fresh container whose buildpacks `a`, `b` and so on have these build scripts.
    pub(crate) fn prepare(&self, scripts: &[&str]) -> Result<()> {
        let named = ('a'..).zip(scripts).map(|(name, script)| {
            let buildpack = Buildpack {
                api: "0.12".to_owned(),
                build: (*script).to_owned(),
                ..Buildpack::default()
            };
            (name.to_string(), buildpack)
        });
        let files = builder_files(&named.collect::<Buildpacks>(), None);
        self.stage.container.new_build(&files)?;
        self.stage.container.install(lifecycle_under_test())
    }

    pub(crate) fn run(&self, command: &str, env: &[(&str, &str)]) -> Result<Outcome> {
        let env = env.iter().chain(&[("CNB_PLATFORM_API", "0.15")]);
        let env: Texts = env.map(|(k, v)| ((*k).into(), (*v).into())).collect();
        let outcome = self.stage.container.run(command, &env, LIMIT)?;
        self.proxy.settle()?;
        Ok(outcome)
    }

    /// Gives the log of all the commands.
    pub(crate) fn succeed(&self, commands: &[&str], env: &[(&str, &str)]) -> Result<String> {
        let mut log = String::new();
        for command in commands {
            let outcome = self.run(command, env)?;
            log += &outcome.output;
            ensure!(outcome.succeeded(), "{command}: {log}");
        }
        Ok(log)
    }

    pub(crate) fn path(&self, inside: &str) -> PathBuf {
        self.stage.container.root().join(inside)
    }

    /// The registry's folder for a repository.
    pub(crate) fn repository(&self, name: &str) -> PathBuf {
        let home = self.stage.container.root().with_file_name("registry");
        home.join("docker/registry/v2/repositories").join(name)
    }

    /// The digests of an image's layers, each with its size.
    pub(crate) fn layers(&self, repository: &str, tag: &str) -> Result<Vec<(u64, String)>> {
        let manifest = self.stage.registry.manifest(repository, tag)?;
        let manifest: Value = serde_json::from_slice(&manifest)?;
        let layers = manifest["layers"].as_array().context("no layers")?;
        let described = |it: &Value| Some((it["size"].as_u64()?, it["digest"].as_str()?.into()));
        Ok(layers.iter().filter_map(described).collect())
    }
}

/// Every file under a folder, which need not exist.
pub(crate) fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let below = |path: PathBuf| {
        if path.is_dir() {
            files_in(&path)
        } else {
            vec![path]
        }
    };
    entries.flat_map(|entry| below(entry.path())).collect()
}
