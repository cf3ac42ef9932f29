//! `inspect`.

use serde_json::{Value, json};

use crate::support::image::{Image, LAUNCHER, tar_of};
use crate::support::launchers::ours;
use crate::support::need;
use crate::support::sandbox::Sandbox;

fn inspect(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox
        .cnb(&format!("inspect oci:app --json {flags}"))
        .ok()
        .json()["images"][0]
        .take()
}

#[test]
fn apis_and_processes_are_read_from_every_kind_of_image() {
    for (name, platform, buildpacks) in [
        ("app-p0.15", "0.15", ["0.10", "0.12"]),
        ("app-p0.9", "0.9", ["0.7", "0.8"]),
        ("app-p0.3", "0.3", ["0.2", "0.5"]),
    ] {
        let sandbox = Sandbox::with_app(name);
        let found = inspect(&sandbox, "");
        assert_eq!(
            (&found["platform_api"], &found["buildpack_apis"]),
            (&json!(platform), &json!(buildpacks))
        );
        assert_eq!(
            (&found["launcher"]["kind"], &found["compatible"]),
            (&json!("unknown"), &json!(true))
        );
        let text = sandbox.cnb("inspect oci:app").ok().stdout;
        assert!(text.contains("web: show --serve \"default arg\""), "{text}");
        assert!(
            text.contains("worker: /workspace/bin/app --work queue-a"),
            "{text}"
        );
    }
}

#[test]
fn our_launcher_is_known_by_its_note() {
    let sandbox = Sandbox::with_app("app-p0.15");
    sandbox.swap("oci:app").ok();
    let launcher = inspect(&sandbox, "")["launcher"].take();
    assert_eq!(
        (&launcher["kind"], &launcher["size"]),
        (&json!("ours"), &json!(ours().len()))
    );
    assert_eq!(launcher["version"], env!("CARGO_PKG_VERSION"));
}

#[test]
fn what_ours_cannot_run_is_named() {
    let sandbox = Sandbox::new();
    let image = Image::named("app-p0.15").replacing("API=0.15", "API=0.99");
    sandbox.save("app", &image.replacing("\"amd64\"", "\"s390x\""));
    let found = inspect(&sandbox, "");
    assert_eq!(found["compatible"], false);
    assert_eq!(
        found["unsupported"],
        json!(["Platform API 0.99", "linux/s390x"])
    );
    sandbox.save("run", &Image::named("run-v1"));
    sandbox
        .cnb("inspect oci:run")
        .refused("not a buildpack image");
}

#[test]
fn a_scan_lists_the_go_programs_that_a_swap_leaves() {
    let sandbox = Sandbox::with_launcher();
    let go = need!(sandbox.go_program());
    let lower = tar_of(&[
        ("/layers/helper", &go),
        ("/removed/go", &go),
        ("/replaced", &go),
    ]);
    let upper = tar_of(&[("/.wh.removed", b""), ("/replaced", b"text")]);
    let image = Image::named("app-p0.15").with_files("launcher", &[(LAUNCHER, &go)]);
    sandbox.save(
        "app",
        &image.inserting_layer(5, &lower).inserting_layer(6, &upper),
    );
    let paths = |found: &Value| -> Vec<Value> {
        found["go_binaries"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["path"].clone())
            .collect()
    };
    let before = inspect(&sandbox, "--scan");
    assert_eq!(paths(&before), [LAUNCHER, "/layers/helper"]);
    assert_eq!(before["launcher"]["kind"], "go");
    assert_eq!(
        before["go_binaries"][1]["module"],
        "example.test/go-launcher"
    );
    sandbox.swap("oci:app").ok();
    assert_eq!(paths(&inspect(&sandbox, "--scan")), ["/layers/helper"]);
    assert!(
        sandbox
            .cnb("inspect oci:app --scan")
            .ok()
            .stdout
            .contains("/layers/helper (go1.")
    );
}
