//! A launcher that the run image provides, and apps that link to it.

use serde_json::Value;

use crate::support::image::{BUILD, Image, LAUNCHER, LIFECYCLE, root_of, tar_of};
use crate::support::launchers::{AMD64, ARM64, foreign, made_up, ours};
use crate::support::sandbox::Sandbox;
use crate::support::{container, need};

const PROVIDED: &str = "/cnb/run-image/launcher";
const LABEL: &str = "io.buildpacks.run-image.launcher";

/// The layouts `v1` and `v2`, `provided` made from `v1`, and `linked` made from `app` on that.
fn set_up(name: &str) -> Sandbox {
    let sandbox = Sandbox::with_app(name);
    sandbox.save("v1", &Image::named("run-v1"));
    sandbox.save("v2", &Image::named("run-v2"));
    sandbox
        .cnb("provide oci:v1 --to oci:provided --launcher ours/launcher")
        .ok();
    sandbox
        .cnb("rebase oci:app --to oci:linked --run-image oci:provided --link")
        .ok();
    sandbox
}

fn provide(sandbox: &Sandbox, launcher: &[u8]) -> Image {
    sandbox.write("new/launcher", launcher);
    sandbox
        .cnb("provide oci:v2 --to oci:newer --launcher new/launcher")
        .ok();
    sandbox.load("newer")
}

#[test]
fn provide_warns_only_of_a_launcher_that_has_no_sbom() {
    let sandbox = set_up("app-p0.15");
    sandbox.write("bare/launcher", ours());
    let provide = |from| {
        sandbox
            .cnb(&format!(
                "provide oci:v2 --to oci:new --launcher {from}/launcher"
            ))
            .ok()
    };
    provide("bare").says("beside bare/launcher, so the image has no SBOM");
    assert!(!provide("ours").stderr.contains("SBOM"));
}

#[test]
fn an_image_that_becomes_too_deep_for_docker_gets_a_warning() {
    let sandbox = Sandbox::with_launcher();
    for (below, is_warned) in [(124, false), (125, true)] {
        let deepen = |image: Image, at: usize| image.inserting_layer(at, &tar_of(&[]));
        sandbox.save("deep", &(2..below).fold(Image::named("run-v1-oci"), deepen));
        let provided = sandbox
            .cnb("provide oci:deep --to oci:deeper --launcher ours/launcher")
            .ok();
        assert_eq!(provided.stderr.contains("max depth"), is_warned, "{below}");
    }
}

#[test]
fn provide_adds_a_layer_and_labels_and_then_replaces_them() {
    let sandbox = set_up("app-p0.15");
    let (plain, first) = (sandbox.load("v1"), sandbox.load("provided"));
    let label =
        |image: &Image, name| image.config["config"]["Labels"][format!("{LABEL}.{name}")].clone();
    assert_eq!(first.blobs[..2], plain.blobs);
    assert_eq!(first.file(PROVIDED).unwrap().content, ours());
    assert_eq!(label(&first, "path"), PROVIDED);
    assert_eq!(
        label(&first, "buildpack-apis"),
        "0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,0.10,0.11,0.12"
    );
    assert_eq!(first.config["history"].as_array().unwrap().len(), 5);
    need!(sandbox.skopeo_copy("oci:provided:latest docker-archive:provided.tar"));

    sandbox.write("new/launcher", made_up(AMD64, 4, 3));
    sandbox
        .cnb("provide oci:provided --to oci:again --launcher new/launcher")
        .ok();
    let again = sandbox.load("again");
    assert_eq!((again.blobs.len(), again.entries(2).len()), (3, 3));
    assert_eq!(
        [label(&again, "version"), label(&again, "platform-apis")],
        ["7.7.7", "0.2,0.3,0.4"]
    );
    sandbox
        .cnb("provide oci:again --to oci:again --launcher ours/launcher")
        .ok();
    assert_eq!(
        root_of(&sandbox.path("again")),
        root_of(&sandbox.path("provided"))
    );
    sandbox
        .cnb("provide oci:app --to oci:no --launcher ours/launcher")
        .refused("an app image");
}

#[test]
fn a_linked_app_runs() {
    for name in ["app-p0.15", "app-p0.9", "app-p0.3"] {
        let sandbox = set_up(name);
        let linked = sandbox.load("linked");
        assert_eq!(
            linked.position("launcher"),
            sandbox.load("app").position("launcher") + 1
        );
        assert_eq!(linked.file(LAUNCHER).unwrap().link, Some(PROVIDED.into()));
        assert_eq!(linked.label(LIFECYCLE)["launcher"]["link"], PROVIDED);
        assert!(
            linked
                .file("/layers/sbom/launch/buildpacksio_lifecycle/launcher")
                .is_none()
        );
        let found = sandbox.cnb("inspect oci:linked --json").ok().json();
        assert_eq!(found["images"][0]["launcher"]["kind"], "link");
        assert_eq!(
            sandbox.cnb("swap oci:linked --link --json").ok().json()["status"],
            "unchanged"
        );
        need!(container::assert_runs_like(&linked, name));
    }
}

#[test]
fn replacing_only_the_base_layers_changes_the_launcher_that_runs() {
    let sandbox = set_up("app-p0.15");
    let linked = sandbox.load("linked");
    // This program prints its arguments, so it shows that it ran in the launcher's place.
    let newer = provide(&sandbox, &foreign());
    let mut spliced = linked.clone();
    spliced.blobs.splice(..3, newer.blobs.clone());
    let diff_ids = spliced.config["rootfs"]["diff_ids"].as_array_mut().unwrap();
    diff_ids.splice(..3, newer.diff_ids().clone());
    assert!(
        need!(container::run(&linked, "web"))
            .ok()
            .stdout
            .starts_with("arg: show\n")
    );
    assert!(
        need!(container::run(&spliced, "web"))
            .ok()
            .stdout
            .starts_with("arg: /cnb/process/web\n")
    );

    let rebase = "rebase oci:linked --run-image oci:newer";
    sandbox.cnb(rebase).refused("does not state which APIs");
    sandbox.cnb(&format!("{rebase} --force")).ok();
    assert_eq!(sandbox.load("linked").blobs, spliced.blobs);
}

#[test]
fn inspect_reports_the_launcher_in_the_layers_not_the_one_in_the_labels() {
    let sandbox = set_up("app-p0.15");
    let inspect = |files: &[(&str, &[u8])]| {
        sandbox.save(
            "moved",
            &sandbox.load("linked").with_layer(2, &tar_of(files)),
        );
        sandbox.cnb("inspect oci:moved --json").ok()
    };
    let newer = made_up(AMD64, 15, 12);
    let launcher = inspect(&[(PROVIDED, &newer)]).json()["images"][0]["launcher"].take();
    assert_eq!(launcher["version"], "7.7.7");
    assert_eq!(launcher["size"], newer.len());
    let dangling = inspect(&[]).says("the app cannot start").json();
    let dangling = &dangling["images"][0];
    assert_eq!(dangling["launcher"]["version"], Value::Null);
    assert_eq!(dangling["compatible"], false);
    let text = sandbox.cnb("inspect oci:moved").ok().stdout;
    let verdict = format!("cannot run this image, which needs a launcher at {PROVIDED}");
    assert!(text.contains(&verdict), "{text}");
}

#[test]
fn a_rebase_takes_the_new_launchers_labels() {
    let sandbox = set_up("app-p0.15");
    provide(&sandbox, &made_up(AMD64, 15, 12));
    sandbox.cnb("rebase oci:linked --run-image oci:newer").ok();
    let rebased = sandbox.load("linked");
    assert_eq!(
        rebased.config["config"]["Labels"][format!("{LABEL}.version")],
        "7.7.7"
    );
    assert_eq!(rebased.label(BUILD)["launcher"]["version"], "7.7.7");
}

#[test]
fn a_base_with_no_launcher_is_refused_even_by_force_whatever_the_labels_say() {
    let sandbox = set_up("app-p0.15");
    let forgotten = sandbox.load("linked").editing_label(LIFECYCLE, |label| {
        label["launcher"].as_object_mut().unwrap().remove("link");
    });
    sandbox.save("forgotten", &forgotten);
    let provided = sandbox.load("provided");
    sandbox.save("hollow", &provided.clone().with_layer(2, &tar_of(&[])));
    sandbox.save(
        "hidden",
        &provided.inserting_layer(3, &tar_of(&[("/cnb/.wh.run-image", b"")])),
    );
    let before = sandbox.snapshot("");
    sandbox
        .cnb("swap oci:app --link --force")
        .refused("provides no launcher");
    for base in ["v2", "hollow", "hidden"] {
        for app in ["oci:app --link", "oci:linked", "oci:forgotten"] {
            let run = sandbox.cnb(&format!("rebase {app} --run-image oci:{base} --force"));
            run.refused("provides no launcher");
        }
    }
    assert!(sandbox.snapshot("") == before);
}

#[test]
fn a_base_whose_launcher_does_not_suit_the_app_is_refused() {
    let sandbox = set_up("app-p0.15");
    let provided = sandbox.load("provided");
    let holding = |launcher: Vec<u8>| {
        provided
            .clone()
            .with_layer(2, &tar_of(&[(PROVIDED, &launcher)]))
    };
    let labelled = |name: &str, value| {
        provided
            .clone()
            .with_label(&format!("{LABEL}.{name}"), value)
    };
    for (base, message) in [
        (
            provide(&sandbox, &made_up(AMD64, 14, 12)),
            "Platform API 0.15",
        ),
        (
            provide(&sandbox, &made_up(AMD64, 15, 10)),
            "Buildpack API 0.12",
        ),
        (holding(made_up(AMD64, 14, 12)), "Platform API 0.15"),
        (holding(made_up(ARM64, 15, 12)), "wrong CPU"),
        (labelled("platform-apis", "0.9, 0.10"), "Platform API 0.15"),
        (labelled("platform-apis", "all"), "not a list of versions"),
    ] {
        sandbox.save("base", &base);
        sandbox
            .cnb("rebase oci:app --run-image oci:base --link")
            .refused(message);
        sandbox
            .cnb("rebase oci:linked --run-image oci:base")
            .refused(message);
    }
    sandbox.save("base", &labelled("path", LAUNCHER));
    sandbox
        .cnb("rebase oci:app --run-image oci:base --link")
        .refused("not an absolute path that");
}

#[test]
fn a_launcher_file_undoes_the_link() {
    let sandbox = set_up("app-p0.15");
    sandbox.swap("oci:linked --to oci:unlinked").ok();
    assert_eq!(
        sandbox.load("unlinked").label(LIFECYCLE)["launcher"]["link"],
        Value::Null
    );
    sandbox.cnb("rebase oci:unlinked --run-image oci:v2").ok();
    for app in ["linked", "app"] {
        sandbox
            .cnb(&format!(
                "rebase oci:{app} --run-image oci:v2 --launcher ours/launcher"
            ))
            .ok();
        let image = sandbox.load(app);
        assert_eq!(image.diff_ids(), sandbox.load("unlinked").diff_ids());
        assert_eq!(
            image.runtime_config(),
            sandbox.load("unlinked").runtime_config()
        );
        assert!(!image.config.to_string().contains(LABEL));
    }
}
