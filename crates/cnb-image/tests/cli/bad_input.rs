//! Each mistake gets one message, and changes neither the source nor the destination.

use std::fs::{self, File};

use serde_json::json;

use crate::support::image::{
    BUILD, Image, LAUNCHER, LIFECYCLE, blob_path, digest_of, root_of, set_root, store, tar_of,
};
use crate::support::launchers::{AMD64, ARM64, made_up, ours, with_note};
use crate::support::sandbox::{Run, Sandbox, closed_port};

/// Swaps `source` in place and over another image.
#[track_caller]
fn assert_refused(sandbox: &Sandbox, source: &str, flags: &str, message: &str) {
    sandbox.save("other", &Image::named("run-v1"));
    let tags = || ["app/index.json", "app.tar", "other/index.json"].map(|it| sandbox.snapshot(it));
    let before = tags();
    for to in ["", "--to oci:other", "--to docker-archive:new.tar"] {
        sandbox
            .cnb(&format!("swap {source} {to} {flags}"))
            .refused(message);
        assert!(tags() == before);
        let files = sandbox.snapshot("").into_keys();
        let left: Vec<_> = files
            .filter(|it| it.ends_with("new.tar") || it.extension() == Some("partial".as_ref()))
            .collect();
        assert!(left.is_empty(), "{left:?}");
    }
}

const OURS: &str = "--launcher ours/launcher";

#[test]
fn images_that_are_not_what_they_claim() {
    let app = || Image::named("app-p0.15");
    let launcher_sha = |sha| app().editing_label(LIFECYCLE, |label| label["launcher"]["sha"] = sha);
    let metadata = |text: &str| {
        app().with_files(
            "config",
            &[("/layers/config/metadata.toml", text.as_bytes())],
        )
    };
    let mut short = app();
    short.config["rootfs"]["diff_ids"]
        .as_array_mut()
        .unwrap()
        .remove(0);
    let launcher_id = app().diff_ids()[9].as_str().unwrap().to_owned();
    for (image, message) in [
        (Image::named("run-v1"), "not a buildpack image"),
        (
            app().with_label(LIFECYCLE, "{"),
            "lifecycle.metadata: not valid JSON",
        ),
        (app().with_label(LIFECYCLE, "[]"), "not a JSON object"),
        (
            app().with_label(LIFECYCLE, "{}"),
            "there is no launcher.sha",
        ),
        (
            app().with_label(BUILD, "nonsense"),
            "build.metadata: not valid JSON",
        ),
        (launcher_sha(json!(7)), "7 is not a sha256 digest"),
        (
            launcher_sha(digest_of(b"stale").into()),
            "the image has no layer",
        ),
        (
            launcher_sha(app().diff_ids()[3].clone()),
            "has no /cnb/lifecycle/launcher",
        ),
        (
            app().replacing(&launcher_id, &digest_of(b"lie")),
            "digest mismatch",
        ),
        (short, "11 diff IDs for 12 layers"),
        (metadata("[[buildpacks"), "metadata.toml"),
        (
            app().with_files("config", &[]),
            "has no /layers/config/metadata.toml",
        ),
        (
            metadata("[[buildpacks]]\nid='b'\napi='0.99'"),
            "Buildpack API 0.99 (for b)",
        ),
        (app().replacing("API=0.15", "API=0.99"), "Platform API 0.99"),
        (
            app().replacing("API=0.15", "API=\\u001b[2J"),
            "Platform API \\u001b[2J",
        ),
        (app().replacing("\"linux\"", "\"windows\""), "only Linux"),
    ] {
        let sandbox = Sandbox::with_launcher();
        sandbox.save("app", &image);
        assert_refused(&sandbox, "oci:app", OURS, message);
    }
}

#[test]
fn launchers_that_will_not_do() {
    let sandbox = Sandbox::with_app("app-p0.15");
    for (launcher, message, can_be_forced) in [
        (made_up(ARM64, 15, 12), "wrong CPU", false),
        (ours()[..2000].to_vec(), "truncated", false),
        (Vec::new(), "empty", false),
        (with_note(AMD64, "{"), "ELF note", false),
        (made_up(AMD64, 14, 12), "Platform API 0.15", true),
        (
            made_up(AMD64, 15, 11),
            "Buildpack API 0.12 (for example/runtime)",
            true,
        ),
        (b"Read me".to_vec(), "not an ELF program", true),
    ] {
        sandbox.write("bad", launcher);
        assert_refused(&sandbox, "oci:app", "--launcher bad", message);
        let forced = sandbox.cnb("swap oci:app --to oci:forced --launcher bad --force");
        forced.exits(i32::from(!can_be_forced)).says(message);
    }
    assert_refused(
        &sandbox,
        "oci:app",
        "--launcher absent",
        "absent: No such file",
    );
    assert_refused(
        &sandbox,
        "oci:app",
        "--launcher ours/launcher ours/launcher",
        "same CPU",
    );
}

#[test]
fn damage_to_any_blob_that_is_read() {
    let image = Image::named("app-p0.15");
    let layer = |key| image.manifest["layers"][image.position(key)]["digest"].clone();
    let manifest = digest_of(&image.documents().0).into();
    let config = image.manifest["config"]["digest"].clone();
    for digest in [
        manifest,
        config,
        layer("launcher"),
        layer("sbom"),
        layer("config"),
    ] {
        let sandbox = Sandbox::with_app("app-p0.15");
        let path = blob_path(&sandbox.path("app"), &digest);
        let mut bytes = fs::read(&path).unwrap();
        bytes[40] ^= 1;
        for damaged in [&bytes[..], &bytes[..30]] {
            fs::write(&path, damaged).unwrap();
            assert_refused(&sandbox, "oci:app", OURS, "digest mismatch");
        }
    }
}

#[test]
fn a_truncated_or_altered_archive() {
    let sandbox = Sandbox::with_app("app-p0.15");
    sandbox.write("old", made_up(AMD64, 15, 12));
    sandbox
        .cnb("swap oci:app --to docker-archive:app.tar --launcher old")
        .ok();
    let whole = fs::read(sandbox.path("app.tar")).unwrap();
    for length in [0, 100, 512, 1500, whole.len() / 2, whole.len() - 1600] {
        sandbox.write("app.tar", &whole[..length]);
        assert_refused(&sandbox, "docker-archive:app.tar", OURS, "truncated");
    }
    for text in ["<h1>example", "RUN_IMAGE_REV"] {
        let mut altered = whole.clone();
        altered[memchr::memmem::find(&whole, text.as_bytes()).unwrap()] ^= 1;
        sandbox.write("app.tar", altered);
        assert_refused(&sandbox, "docker-archive:app.tar", OURS, "digest mismatch");
    }
}

#[test]
fn a_manifest_or_config_over_the_limit_is_not_read() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let layout = sandbox.path("app");
    let mut manifest = sandbox.load("app").manifest;
    manifest["config"]["size"] = ((64 << 20) + 1).into();
    set_root(
        &layout,
        store(
            &layout,
            &manifest["mediaType"],
            manifest.to_string().as_bytes(),
        ),
    );
    assert_refused(&sandbox, "oci:app", OURS, "limit of 64 MiB");
    let mut root = root_of(&layout);
    root["size"] = ((4 << 20) + 1).into();
    set_root(&layout, root);
    assert_refused(&sandbox, "oci:app", OURS, "limit of 4 MiB");
}

#[test]
fn extended_tar_headers_that_cannot_be_honoured() {
    let huge = vec![b'x'; 5 << 20];
    for (key, record, message) in [
        ("config", ("comment", &huge[..]), "header is larger than"),
        ("launcher", ("comment", &huge), "header is larger than"),
        ("launcher", ("size", b"9000000000"), "/large is too large"),
    ] {
        let mut tar = tar::Builder::new(Vec::new());
        tar.append_pax_extensions([record]).unwrap();
        let files = tar_of(&[("/large", b""), (LAUNCHER, b"old")]);
        let (sandbox, app) = (Sandbox::with_launcher(), Image::named("app-p0.15"));
        let position = app.position(key);
        sandbox.save(
            "app",
            &app.with_layer(position, &[&tar.get_ref()[..], &files].concat()),
        );
        sandbox.swap("oci:app").refused(message);
    }
}

#[test]
fn places_that_hold_no_such_image() {
    let sandbox = Sandbox::with_app("app-p0.15");
    assert_refused(&sandbox, "oci:app:v9", OURS, "the layout has latest");
    assert_refused(&sandbox, "oci:nowhere", OURS, "nowhere/index.json");
    assert_refused(
        &sandbox,
        "docker-archive:none.tar",
        OURS,
        "none.tar: No such file",
    );
    let pinned = format!("{}/app@{}", closed_port(), digest_of(b""));
    let refused = sandbox.swap(&pinned).refused("give a tag with --to");
    assert_eq!(refused.stderr.matches(&pinned).count(), 1);
    let words = format!("swap oci:app {OURS} --to {pinned}");
    (sandbox.cnb(&words)).refused(&format!("--to {pinned} names a digest"));
}

#[test]
fn wrong_usage_exits_with_2() {
    let sandbox = Sandbox::with_app("app-p0.15");
    for words in [
        "",
        "swap",
        "swap --launcher ours/launcher",
        "swap oci:app --link --launcher ours/launcher",
        "swap oci:app --from-file list",
        "swap --from-file list --to oci:out",
        "swap --from-file list --jobs 0",
        "swap oci:",
        "provide oci:app",
    ] {
        assert_ne!(sandbox.cnb(words).exits(2).stderr, "");
    }
}

#[test]
fn a_closed_pipe_is_no_failure_but_a_full_disk_is() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let swap = "swap oci:app --launcher ours/launcher";
    for words in ["inspect oci:app", swap, "completions bash", "man", "--help"] {
        let closed = std::io::pipe().unwrap().1;
        let mut command = sandbox.cnb_command(words);
        Run::of(command.stdout(closed.try_clone().unwrap()).stderr(closed)).ok();
    }
    let full = File::create("/dev/full").unwrap();
    Run::of(sandbox.cnb_command("inspect oci:app").stdout(full)).refused("standard output");
}

#[test]
fn completions_and_the_manual_know_the_flags() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .cnb("completions bash")
            .ok()
            .stdout
            .contains("--launcher-image")
    );
    assert!(sandbox.cnb("man").ok().stdout.contains(r"launcher\-image"));
}
