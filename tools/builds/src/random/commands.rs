//! What the platform does: brings the app, sets variables, and runs `creator` or the five phases.

use super::apis::PlatformApi;
use super::dice::{Dice, Draw};
use super::metadata;
use super::tree::tree;
use crate::case::Build;
use crate::stage::{DOCKER_HOST, LOGIN};

const CACHE_DIRECTORY: &str = "-cache-dir /cache";
const CACHE_IMAGE: &str = "-cache-image localhost:5000/cache:1";
const LAYOUT: &str = "-layout -layout-dir /layout";
const DAEMON: &str = "-daemon";
const LOCKED: &str = "localhost:5001";

/// Each is empty, or flags for the phases that take them.
#[derive(Default)]
struct Flags {
    /// Where images go, if not to a registry.
    store: &'static str,
    launch_cache: &'static str,
    cache: &'static str,
    run_image: String,
    previous: String,
    tag: &'static str,
    process: &'static str,
    skips_restore: bool,
    image: String,
}

pub(super) fn arrange(dice: Dice, api: PlatformApi, build: &mut Build) {
    variables(dice, build);
    let flags = flags(dice, api);
    let needed = match flags.store {
        LAYOUT => Some(("CNB_EXPERIMENTAL_MODE", "silent")),
        DAEMON => Some(("DOCKER_HOST", DOCKER_HOST)),
        _ => None,
    };
    (build.env).extend(needed.map(|(name, value)| (name.to_owned(), value.to_owned())));
    let is_locked = dice.roll("login", 0).chance(25);
    if is_locked {
        log_in(dice, build);
    }
    let mut rng = dice.fresh("phases");
    let who = if rng.chance(25) { "user: " } else { "" };
    let commands = if rng.chance(65) {
        vec![creator(&flags)]
    } else {
        phases(&flags, api)
    };
    build.run = vec![format!("sh: {}\n", app(dice).join("\n"))];
    if flags.store == LAYOUT {
        // Go's exporter cannot read a run image from a folder whose name has a port.
        build.run.push(
            "sh: mkdir -p /layout/example.com; ln -sf ../localhost:5000/run /layout/example.com"
                .to_owned(),
        );
    }
    for command in commands {
        let words: Vec<_> = command.split_whitespace().collect();
        let mut line = format!("{who}{}", words.join(" "));
        if is_locked {
            for repository in ["app", "other", "team", "cache"] {
                let [open, locked] =
                    ["localhost:5000", LOCKED].map(|it| format!("{it}/{repository}"));
                line = line.replace(&open, &locked);
            }
        }
        build.run.push(line);
    }
}

fn log_in(dice: Dice, build: &mut Build) {
    if dice.fresh("source of the login").bool() {
        let headers = format!(r#"{{"{LOCKED}": "{LOGIN}"}}"#);
        build.env.insert("CNB_REGISTRY_AUTH".to_owned(), headers);
    } else {
        let auth = LOGIN.trim_start_matches("Basic ");
        let config = format!(r#"{{"auths": {{"{LOCKED}": {{"auth": "{auth}"}}}}}}"#);
        (build.files).insert("/home/cnb/.docker/config.json".to_owned(), config);
    }
}

fn app(dice: Dice) -> Vec<String> {
    let tree = tree(&mut dice.roll("app", 35), "/workspace", 14, true);
    let mut lines = tree.contents;
    if dice.fresh("edit").chance(30) {
        lines.push(format!("echo {} >>/workspace/app.txt", dice.build));
    }
    lines.push("chown -hR 1000:1000 /workspace /cache /launch-cache /kaniko".to_owned());
    lines.extend(tree.modes);
    lines
}

fn variables(dice: Dice, build: &mut Build) {
    let mut rng = dice.roll("variables", 20);
    let mut file = |path: &str, text: String| build.files.insert(path.to_owned(), text);
    for path in [
        "/platform/env/A",
        "/platform/env/LD_LIBRARY_PATH",
        "/cnb/build-config/env/B.append",
    ] {
        if rng.chance(15) {
            file(path, rng.pick(&["user", "", "/opt/user"]).to_owned());
        }
    }
    // No two builds make the same image, as they would under one lifecycle but not under two.
    let mut project = format!("[source.version]\nbuild = {}\n", dice.build);
    if rng.chance(20) {
        project += &metadata::table(&mut rng, "source.metadata");
    }
    file("/layers/project-metadata.toml", project);
    for (name, value) in [
        ("SOURCE_DATE_EPOCH", "1700000000"),
        ("CNB_EXEC_ENV", "test"),
    ] {
        if rng.chance(12) {
            build.env.insert(name.to_owned(), value.to_owned());
        }
    }
}

fn flags(dice: Dice, api: PlatformApi) -> Flags {
    let mut rng = dice.fresh("flags");
    let caches = [
        CACHE_DIRECTORY,
        CACHE_DIRECTORY,
        CACHE_DIRECTORY,
        CACHE_DIRECTORY,
        CACHE_IMAGE,
        CACHE_IMAGE,
        "",
    ];
    let mut flags = Flags {
        cache: dice.roll("cache", 5).pick(&caches),
        process: if rng.chance(4) {
            "-process-type web"
        } else {
            ""
        },
        skips_restore: rng.chance(5),
        image: "localhost:5000/app:1".to_owned(),
        ..Flags::default()
    };
    if api.has_layouts() && dice.roll("layout", 0).chance(35) {
        flags.store = LAYOUT;
        "-run-image example.com/run:1".clone_into(&mut flags.run_image);
        return flags;
    }
    let mut tags = &["", "", "", "1", "2", "rich", "oci", "both"][..];
    if dice.roll("daemon", 0).chance(25) {
        flags.store = DAEMON;
        let launch_cache = "-launch-cache /launch-cache";
        flags.launch_cache = dice
            .roll("launch cache", 10)
            .pick(&[launch_cache, launch_cache, ""]);
        tags = &tags[..6];
    }
    let tag = dice.roll("run image", 15).pick(tags);
    if !tag.is_empty() {
        flags.run_image = format!("-run-image localhost:5000/run:{tag}");
    }
    if rng.chance(6) {
        flags.tag = rng.pick(&["localhost:5000/app:latest", "localhost:5000/team/copy:1"]);
    }
    if rng.chance(8) {
        flags.previous = format!("-previous-image {}", flags.image);
        "localhost:5000/other:1".clone_into(&mut flags.image);
    }
    flags
}

fn tag_flag(flags: &Flags) -> String {
    match flags.tag {
        "" => String::new(),
        tag => format!("-tag {tag}"),
    }
}

fn creator(flags: &Flags) -> String {
    let Flags {
        store,
        launch_cache,
        cache,
        run_image,
        previous,
        process,
        image,
        ..
    } = flags;
    let skip = if flags.skips_restore {
        "-skip-restore"
    } else {
        ""
    };
    let tag = tag_flag(flags);
    format!(
        "creator {store} {launch_cache} {cache} {run_image} {previous} {tag} {process} {skip} {image}"
    )
}

fn phases(flags: &Flags, api: PlatformApi) -> Vec<String> {
    let Flags {
        store,
        launch_cache,
        cache,
        run_image,
        previous,
        process,
        image,
        tag,
        ..
    } = flags;
    let detector = "detector".to_owned();
    let (mut commands, base) = if api.analyzes_first() {
        let cache = if *cache == CACHE_IMAGE { cache } else { "" };
        let tag = tag_flag(flags);
        let launch_cache = if api.analyzes_with_launch_cache() {
            launch_cache
        } else {
            ""
        };
        let analyzer =
            format!("analyzer {store} {launch_cache} {cache} {run_image} {previous} {tag} {image}");
        (vec![analyzer, detector], "")
    } else {
        let last = previous.split(' ').nth(1).unwrap_or(image);
        (
            vec![detector, format!("analyzer {store} {cache} {last}")],
            run_image.as_str(),
        )
    };
    commands.extend((!flags.skips_restore).then(|| format!("restorer {cache}")));
    commands.push("builder".to_owned());
    commands.push(format!(
        "exporter {store} {launch_cache} {cache} {base} {process} {image} {tag}"
    ));
    commands
}
