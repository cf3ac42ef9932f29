//! Makes a series of builds from a seed.
//!
//! It leaves out what the lifecycle does better than Go on purpose, such as pipes in cached layers,
//! and what Go does differently from one run to the next.

mod apis;
mod commands;
mod detection;
mod dice;
mod launch;
mod layers;
mod metadata;
mod shell;
mod tampering;
mod tree;

pub use apis::Release;

use crate::case::{Build, Buildpack, Case, Watch};
use apis::BuildpackApi;
use dice::{Dice, Draw};

const NAMES: [&str; 4] = ["a", "b", "c", "d"];
const SBOM_FORMATS: &str =
    r#"sbom-formats = ["application/vnd.cyclonedx+json", "application/spdx+json"]"#;

/// The case expects nothing yet.
pub fn generate(seed: u64, release: Release) -> Case {
    let first = Dice::new(seed, 1);
    let count = first.roll("builds", 0).usize(2..=5);
    Case {
        name: format!("seed {seed}"),
        from: release.name().to_owned(),
        api: release.platform_api(first).to_string(),
        watch: vec![Watch::Files, Watch::Images, Watch::Cache],
        // Go's run time then spends less on idle threads and collections.
        env: [("GOMAXPROCS", "1"), ("GOGC", "400")]
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .into(),
        builds: (1..=count)
            .map(|number| build(Dice::new(seed, number), release))
            .collect(),
        ..Case::default()
    }
}

fn build(dice: Dice, release: Release) -> Build {
    let names = &NAMES[..dice.roll("buildpacks", 10).pick(&[1, 2, 2, 3, 3, 4])];
    let api = release.platform_api(dice);
    let apis: Vec<_> = (names.iter())
        .map(|name| (*name, release.buildpack_api(dice, name)))
        .collect();
    let mut build = Build {
        api: Some(api.to_string()),
        ..Build::default()
    };
    let buildpacks = build.buildpacks.insert(crate::case::Buildpacks::new());
    let detects = detection::scripts(dice, &apis);
    for (at, (&(name, api), detect)) in apis.iter().zip(detects).enumerate() {
        let mut script = build_script(dice, name, api, release);
        let mut rng = dice.fresh(&format!("{name} tampering"));
        script.extend(tampering::script(
            &mut rng,
            &names[..at],
            at + 1 == names.len(),
        ));
        let buildpack = Buildpack {
            api: api.to_string(),
            toml: descriptor(dice, name, api),
            detect: release.readable(&detect),
            build: release.readable(&(script.join("\n") + "\n")),
            order: None,
        };
        buildpacks.insert(name.to_owned(), buildpack);
    }
    detection::arrange(dice, &apis, api, &mut build);
    commands::arrange(dice, api, &mut build);
    build
}

fn descriptor(dice: Dice, name: &str, api: BuildpackApi) -> String {
    let mut rng = dice.roll(&format!("{name} descriptor"), 5);
    let mut lines = Vec::new();
    lines.extend(api.has_sboms().then_some(SBOM_FORMATS));
    lines.extend(rng.chance(15).then_some("clear-env = true"));
    lines.extend(
        rng.chance(20)
            .then_some(r#"homepage = "https://example.com/?a&b""#),
    );
    if api.has_targets() && rng.chance(25) {
        lines.push("[[targets]]\nos = \"linux\"");
        lines.push(rng.pick(&[
            "",
            "arch = \"amd64\"",
            "arch = \"amd64\"",
            "arch = \"arm64\"",
        ]));
    } else if rng.chance(30) {
        lines.push("[[stacks]]\nid = \"*\"");
    }
    lines.join("\n")
}

/// One statement a line, so that any line can be left out.
fn build_script(dice: Dice, name: &str, api: BuildpackApi, release: Release) -> Vec<String> {
    let mut rng = dice.fresh(&format!("{name} build"));
    let mut lines = vec!["see_plan".to_owned()];
    lines.extend((!dice.is_first()).then(|| "see_layers".to_owned()));
    lines.extend(rng.chance(40).then(|| "see_env".to_owned()));
    lines.extend(layers::script(dice, name, api, release));
    lines.extend(launch::script(dice, name, api));
    if rng.chance(15) {
        lines.extend(tree::edits(&mut rng, "."));
    }
    lines.extend(rng.chance(1).then(|| "exit 3".to_owned()));
    lines
}
