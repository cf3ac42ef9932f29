//! `rebase`, against the Go rebaser's recorded results.

use serde_json::json;

use crate::support::image::{Image, LIFECYCLE, digest_of, tar_of};
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::{Run, Sandbox, closed_port};
use crate::support::{container, need};

#[track_caller]
pub(crate) fn assert_matches_go(ours: &Image, go: &Image) {
    assert_eq!(ours.diff_ids(), go.diff_ids());
    assert_eq!(ours.runtime_config(), go.runtime_config());
    for key in ["os", "architecture", "variant", "created"] {
        assert_eq!(ours.config[key], go.config[key]);
    }
}

/// A registry with the run images under the names that the recorded cases use.
pub(crate) fn registry_of_run_images() -> Option<Registry> {
    let registry = Registry::start()?;
    for (tag, name) in [
        ("v1", "run-v2"),
        ("v2", "run-v2"),
        ("other", "run-other"),
        ("v1-oci", "run-v2-oci"),
    ] {
        registry.push(&format!("example/run:{tag}"), &Image::named(name));
    }
    Some(registry)
}

/// The registry as the app images spell it.
pub(crate) fn localhost(registry: &Registry) -> String {
    registry.host.replace("127.0.0.1", "localhost")
}

fn rebase_layouts(app: &Image, base: &Image, flags: &str) -> (Run, Image) {
    let sandbox = Sandbox::with_launcher();
    sandbox.save("app", app);
    sandbox.save("base", base);
    let run = sandbox.cnb(&format!("rebase oci:app --run-image oci:base {flags}"));
    (run, sandbox.load("app"))
}

#[test]
fn rebases_in_a_registry_match_go() {
    let registry = need!(registry_of_run_images());
    let (sandbox, host) = (Sandbox::new(), localhost(&registry));
    let run_image = format!("--run-image {host}/example/run");
    for (app, flags, result) in [
        ("app-p0.15", String::new(), "app-p0.15-rebased"),
        (
            "app-p0.15",
            format!("{run_image}:v2"),
            "app-p0.15-rebased-force",
        ),
        (
            "app-p0.15",
            format!("{run_image}:v2 --force"),
            "app-p0.15-rebased-force",
        ),
        (
            "app-p0.15",
            format!("{run_image}:other --force"),
            "app-p0.15-rebased-other",
        ),
        ("app-p0.15-oci", String::new(), "app-p0.15-oci-rebased"),
    ] {
        registry.push("app:v1", &registry.app(app));
        let rebase = || {
            sandbox
                .cnb(&format!("rebase {host}/app:v1 --json {flags}"))
                .ok()
        };
        rebase();
        assert_matches_go(&registry.pull("app:v1"), &registry.app(result));
        assert_eq!(rebase().json()["status"], "unchanged");
        need!(sandbox.skopeo_copy(&format!("docker://{host}/app:v1 dir:copy")));
    }
}

#[test]
fn a_run_image_with_no_name_leaves_the_recorded_one_and_what_go_loses_is_kept() {
    let (mut app, base) = (Image::named("app-p0.15-oci"), Image::named("run-v2-oci"));
    app.manifest["annotations"] = json!({"k": "v", "org.opencontainers.image.base.digest": "old"});
    let (run, rebased) = rebase_layouts(&app, &base, "");
    run.ok();
    assert_matches_go(&rebased, &Image::named("app-p0.15-oci-rebased"));
    assert_eq!(rebased.config["author"], app.config["author"]);
    let history = |image: &Image| image.config["history"].as_array().unwrap().clone();
    assert_eq!(
        history(&rebased),
        [&history(&base)[..], &history(&app)[2..]].concat()
    );
    let digest = digest_of(&base.documents().0);
    let annotations = json!({"k": "v", "org.opencontainers.image.base.digest": digest});
    assert_eq!(rebased.manifest["annotations"], annotations);

    let (run, back) = rebase_layouts(&rebased, &Image::named("run-v1-oci"), "");
    run.ok();
    assert_matches_go(&back, &app);
    assert_eq!(history(&back).len(), 14);
}

#[test]
fn unlike_the_rebaser_it_keeps_the_date_and_always_copies_the_base_labels() {
    let mut app = Image::named("app-p0.9");
    app.config["created"] = "2024-05-06T07:08:09Z".into();
    let (run, mut rebased) = rebase_layouts(&app, &Image::named("run-v2"), "");
    run.ok();
    assert_eq!(rebased.config["created"], app.config["created"]);
    assert_eq!(
        rebased.labels()["io.buildpacks.base.released"],
        "2024-06-01"
    );
}

#[test]
fn a_launcher_flag_swaps_in_the_same_step() {
    let (app, base) = (Image::named("app-p0.15"), Image::named("run-v2"));
    let (run, rebased) = rebase_layouts(&app, &base, "--launcher ours/launcher");
    run.ok();
    need!(container::assert_runs_like(&rebased, "app-p0.15-rebased"));
}

#[test]
fn each_check_refuses_and_only_some_can_be_forced() {
    let [new, old, v2, other] = ["app-p0.15", "app-p0.9", "run-v2", "run-other"].map(Image::named);
    let mixins = "io.buildpacks.stack.mixins";
    let arm = v2.clone().replacing("amd64", "arm64");
    let no_top = new
        .clone()
        .editing_label(LIFECYCLE, |it| it["runImage"]["topLayer"] = "".into());
    let high_top = new.clone().editing_label(LIFECYCLE, |it| {
        it["runImage"]["topLayer"] = new.diff_ids()[4].clone();
    });
    for (app, base, message, can_be_forced) in [
        (&new, &other, "otheros 9", true),
        (&new, &arm, "linux/arm64", true),
        (&old, &arm, "linux/arm64", true),
        (
            &new.clone().with_label("io.buildpacks.rebasable", "false"),
            &v2,
            "rebasable",
            true,
        ),
        (&old, &other, "incompatible stack", false),
        (
            &old.clone().with_label(mixins, r#"["run:git"]"#),
            &v2,
            "mixin(s): git",
            false,
        ),
        (&old.clone().with_label(mixins, "git"), &v2, mixins, false),
        (&no_top, &v2, "runImage.topLayer", false),
        (&high_top, &v2, "which a rebase would lose", false),
        (&v2, &v2, "not a buildpack image", false),
    ] {
        let (run, after) = rebase_layouts(app, base, "");
        run.refused(message);
        assert_eq!(after.config, app.config);
        let (run, after) = rebase_layouts(app, base, "--force");
        run.exits(i32::from(!can_be_forced)).says(message);
        assert_eq!(after.config["architecture"], base.config["architecture"]);
    }
    let app = old.with_label(mixins, r#"["run:git"]"#);
    rebase_layouts(&app, &v2.with_label(mixins, r#"["curl", "git"]"#), "")
        .0
        .ok();
}

#[test]
fn another_repository_needs_force_from_platform_api_0_12() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::new();
    let digest = registry.push("elsewhere:v2", &Image::named("run-v2"));
    registry.push("example/run:v2", &Image::named("run-v2"));
    let rebase = |app: &str, name: &str| {
        sandbox.save("app", &registry.app(app));
        sandbox.cnb(&format!("rebase oci:app --run-image {}", registry.at(name)))
    };
    let recorded = || sandbox.load("app").label(LIFECYCLE)["stack"].take();
    rebase("app-p0.15", "elsewhere:v2").refused("please provide --force");
    rebase("app-p0.15", &format!("example/run@{digest}")).ok();
    assert_eq!(
        recorded(),
        registry.app("app-p0.15").label(LIFECYCLE)["stack"]
    );
    rebase("app-p0.9", "elsewhere:v2").ok();
    assert_eq!(
        recorded(),
        json!({"runImage": {"image": registry.at("elsewhere:v2")}})
    );
    rebase("app-p0.9", "elsewhere:absent").refused("run image");
}

#[test]
fn the_mirror_in_the_apps_registry_is_preferred_and_a_dead_one_passed_over() {
    let registry = need!(registry_of_run_images());
    let (proxy, sandbox) = (Proxy::plain(&registry), Sandbox::new());
    let app = Image::named("app-p0.15").replacing("127.0.0.1:5000", &proxy.host);
    let reference = |image: Image| image.label(LIFECYCLE)["runImage"]["reference"].to_string();
    registry.push(
        "app:v1",
        &app.clone().replacing("localhost:5000", &registry.host),
    );
    sandbox.cnb(&format!("rebase {}/app:v1", proxy.host)).ok();
    assert!(reference(registry.pull("app:v1")).contains(&proxy.host));
    // The two configs and the launcher's layer; the new base is mounted.
    let log = proxy.take_log();
    assert_eq!(
        (count(&log, "GET", "/blobs/"), count(&log, "POST", "mount=")),
        (3, 3)
    );

    sandbox.save("app", &app.replacing("localhost:5000", &closed_port()));
    sandbox.cnb("rebase oci:app").ok();
    assert!(reference(sandbox.load("app")).contains(&proxy.host));
}

#[test]
fn a_top_layer_that_the_base_has_twice_is_its_last() {
    let app = Image::named("app-p0.15");
    let top = app.tar(1);
    let app = app
        .inserting_layer(0, &top)
        .inserting_layer(13, &top)
        .inserting_layer(1, &tar_of(&[]));
    let (run, rebased) = rebase_layouts(&app, &Image::named("run-v2"), "");
    run.ok();
    assert_eq!(
        rebased.diff_ids()[..13],
        Image::named("app-p0.15-rebased").diff_ids()[..]
    );
    assert_eq!(rebased.blobs.len(), 14);
}

#[test]
fn a_history_that_did_not_match_the_layers_does_afterwards() {
    let base = Image::named("run-other");
    let history = |image: &Image| image.config["history"].as_array().unwrap().clone();
    for missing in [1, 5] {
        let mut app = Image::named("app-p0.15");
        let kept = history(&app).split_off(missing);
        app.config["history"] = kept.clone().into();
        let (run, rebased) = rebase_layouts(&app, &base, "--force");
        run.ok();
        let new = history(&rebased);
        let described = new.iter().filter(|entry| entry["empty_layer"] != true);
        assert_eq!(described.count(), rebased.blobs.len());
        assert!(new.starts_with(&history(&base)) && new.ends_with(&kept[1..]));
    }
}
