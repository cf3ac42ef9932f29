//! An app in two versions, built again and again on one stage.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use builds::case::{Buildpack, Buildpacks, Texts, builder_files};
use builds::stage::Outcome;
use builds::{Stage, lifecycle_under_test};

use crate::proxy::Proxy;
use crate::whole;

pub(crate) const LIMIT: Duration = Duration::from_mins(5);
pub(crate) const DIRECTORY: &str = "-cache-dir /cache";
pub(crate) const IMAGE: &str = "-cache-image localhost:5002/cache:1";
/// Through the proxy.
pub(crate) const APP: &str = "localhost:5002/app";

/// Like a real buildpack, it keeps a layer whose metadata came back. Unlike one, it then checks.
const BUILD: &str = r#"
keep() {
  if grep -qs "v = \"$3\"" "$L/$1.toml"; then
    [ "$(cat "$L/$1"/* | cksum)" = "$(seq "$3" 30000 | cksum)" ] || echo "STALE $1"
    echo "kept $1"
  else
    rm -rf "${L:?}/$1"; mkdir "$L/$1"; seq "$3" 30000 | split -l 300 - "$L/$1/"
  fi
  types "$1" "$2" "v = \"$3\""
}
version=$(cat app.txt)
keep tools 'launch cache' 1000
keep modules 'launch cache' "$version"
keep downloads cache "$version"
put downloads.sbom.cdx.json "{\"version\": $version}"
"#;

pub(crate) struct Site {
    pub(crate) proxy: Proxy,
    pub(crate) stage: Stage,
    pub(crate) cache: &'static str,
    /// The config's digest of each version, from a build with nothing to reuse.
    right: [String; 2],
}

impl Site {
    /// With version 0 built. `None` if this machine cannot have a stage.
    pub(crate) fn new(cache: &'static str) -> Result<Option<Self>> {
        // Before the stage takes this thread's network away, which Cargo may need.
        lifecycle_under_test();
        let Some(stage) = Stage::for_test() else {
            return Ok(None);
        };
        let mut site = Self {
            proxy: Proxy::start()?,
            stage,
            cache,
            right: Default::default(),
        };
        for version in [1, 0] {
            site.start_with(version)?;
            site.right[version] = whole::image(&site.stage, "app", "1")?;
        }
        Ok(Some(site))
    }

    /// Leaves only what a first build of `version` does, so that the other's layers are new.
    pub(crate) fn start_with(&self, version: usize) -> Result<()> {
        self.stage.container.new_case()?;
        self.stage.registry.reset("")?;
        self.prepare(version)?;
        self.succeed(&self.creator()).map(drop)
    }

    pub(crate) fn path(&self, inside: &str) -> PathBuf {
        self.stage.container.root().join(inside)
    }

    pub(crate) fn creator(&self) -> String {
        format!("creator {} -tag {APP}:2 {APP}:1", self.cache)
    }

    /// Runs the phases before it, and returns the exporter's command.
    pub(crate) fn up_to_exporter(&self) -> Result<String> {
        self.succeed(&format!("analyzer {APP}:1"))?;
        for phase in ["detector", &format!("restorer {}", self.cache), "builder"] {
            self.succeed(phase)?;
        }
        Ok(format!("exporter {} {APP}:1 {APP}:2", self.cache))
    }

    pub(crate) fn prepare(&self, version: usize) -> Result<()> {
        let buildpack = Buildpack {
            api: "0.12".to_owned(),
            toml: "sbom-formats = ['application/vnd.cyclonedx+json']".to_owned(),
            build: BUILD.to_owned(),
            ..Buildpack::default()
        };
        let mut files = builder_files(&Buildpacks::from([("a".to_owned(), buildpack)]), None);
        files.insert("/workspace/app.txt".to_owned(), version.to_string());
        self.stage.container.new_build(&files)?;
        self.stage.container.install(lifecycle_under_test())
    }

    /// Returns once the registry has finished whatever the command began.
    pub(crate) fn run(&self, command: &str, limit: Duration) -> Result<Outcome> {
        let env = Texts::from([("CNB_PLATFORM_API".to_owned(), "0.15".to_owned())]);
        let outcome = self.stage.container.run(command, &env, limit)?;
        self.proxy.settle()?;
        for sign in ["STALE", "panicked"] {
            ensure!(!outcome.output.contains(sign), "{}", outcome.output);
        }
        Ok(outcome)
    }

    pub(crate) fn succeed(&self, command: &str) -> Result<Outcome> {
        let outcome = self.run(command, LIMIT)?;
        ensure!(outcome.succeeded(), "{command}: {}", outcome.output);
        Ok(outcome)
    }

    /// The version that this tag holds, whole.
    pub(crate) fn version_at(&self, tag: &str) -> Result<usize> {
        let config = whole::image(&self.stage, "app", tag)?;
        let version = self.right.iter().position(|right| *right == config);
        version.ok_or_else(|| anyhow::anyhow!("app:{tag} is neither version"))
    }

    /// Checks what a troubled build of `version` left, and that the next one is as if it had not
    /// been. Returns whether the first tag had moved.
    pub(crate) fn check_after(&self, troubled: &Outcome, version: usize) -> Result<bool> {
        let moved = [self.version_at("1")?, self.version_at("2")?].map(|it| it == version);
        ensure!(
            !troubled.succeeded() || moved == [true; 2],
            "{}",
            troubled.output
        );
        self.prepare(version)?;
        let next = self.succeed(&self.creator())?.output;
        ensure!(next.contains("kept tools"), "the cache was lost: {next}");
        ensure!(!next.contains("Warning"), "the cache was damaged: {next}");
        ensure!([self.version_at("1")?, self.version_at("2")?] == [version; 2]);
        self.check_cache()?;
        Ok(moved[0])
    }

    pub(crate) fn check_cache(&self) -> Result<()> {
        if self.cache == IMAGE {
            return whole::image(&self.stage, "cache", "1").map(drop);
        }
        let left = fs::read_dir(self.path("cache/staging"))?.flatten();
        let left: Vec<_> = left.filter(|it| it.path().join("alive").exists()).collect();
        ensure!(left.is_empty(), "a dead build's layers are left: {left:?}");
        whole::directory(&self.path("cache/committed"))
    }
}
