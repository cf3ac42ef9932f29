//! `swap-lifecycle`, on builders laid out as `pack builder create` lays them out.

#![allow(clippy::unwrap_used)]

#[allow(dead_code, unused_imports, unused_macros)]
#[path = "cli"]
mod cli {
    pub(crate) mod support;
}
use cli::support;

use std::fs;

use serde_json::{Value, json};

use support::image::{Image, blob_path, digest_of, gzip, tar_of};
use support::launchers::{AMD64, ARM64, made_up, ours, with_note};
use support::sandbox::{Run, Sandbox};

const METADATA: &str = "io.buildpacks.builder.metadata";
const OWN_VERSION: &str = "io.buildpacks.lifecycle.cnb-launcher-version";
const EXTENSIONS: &str = "io.buildpacks.buildpack.order-extensions";
const LIFECYCLE_LAYER: usize = 2;
const BUILDPACK_LAYER: usize = 3;

fn builder_with(buildpack_api: &str, order: &str) -> Image {
    let go = tar_of(&[
        ("/cnb/lifecycle/detector", b"Go"),
        ("/cnb/lifecycle/extender", b"Go"),
        ("/cnb/lifecycle/launch.toml", b"the user's"),
        ("/cnb/lifecycle/launcher", b"Go"),
        ("/cnb/lifecycle/lifecycle", b"Go"),
        ("/cnb/lifecycle/lifecycle.sbom.cdx.json", b"Go"),
    ]);
    let buildpack = tar_of(&[("/cnb/buildpacks/a/1/buildpack.toml", b"")]);
    let layers = json!({"a": {"1": {"api": buildpack_api, "layerDiffID": digest_of(&buildpack)}}});
    let metadata = json!({"description": "kept", "lifecycle": {"version": "0.20.0"}, "images": []});
    Image::named("run-v1-oci")
        .inserting_layer(LIFECYCLE_LAYER, &go)
        .inserting_layer(BUILDPACK_LAYER, &buildpack)
        .inserting_layer(4, &tar_of(&[("/cnb/order.toml", order.as_bytes())]))
        .with_label(METADATA, &metadata.to_string())
        .with_label("io.buildpacks.buildpack.layers", &layers.to_string())
        .with_label(EXTENSIONS, "null")
}

fn builder() -> Image {
    builder_with("0.10", "[[order]]")
}

fn lifecycle() -> Vec<u8> {
    made_up(AMD64, 15, 12)
}

fn set_up(builder: &Image) -> Sandbox {
    let sandbox = Sandbox::with_launcher();
    sandbox.write("ours/lifecycle", lifecycle());
    sandbox.save("builder", builder);
    sandbox
}

fn swap(sandbox: &Sandbox, flags: &str) -> Run {
    sandbox.cnb(&format!(
        "swap-lifecycle --lifecycle ours/lifecycle oci:builder {flags}"
    ))
}

fn content(image: &Image, name: &str) -> Option<Vec<u8>> {
    let entry = image.file(&format!("/cnb/lifecycle/{name}"));
    entry.map(|entry| entry.content)
}

#[test]
fn the_lifecycles_layer_and_labels_change_and_nothing_else() {
    let old = builder();
    let sandbox = set_up(&old);
    swap(&sandbox, "--to oci:new").ok();
    let new = sandbox.load("new");
    assert_eq!(sandbox.load("builder").config, old.config);
    let changed = (0..5).filter(|&at| new.diff_ids()[at] != old.diff_ids()[at]);
    assert_eq!(changed.collect::<Vec<_>>(), [LIFECYCLE_LAYER]);
    assert_eq!(new.diff_ids().len(), 5);

    assert_eq!(content(&new, "lifecycle"), Some(lifecycle()));
    assert_eq!(content(&new, "launcher"), Some(ours()));
    assert!(content(&new, "launcher.sbom.syft.json").is_some());
    assert_eq!(content(&new, "launch.toml").unwrap(), b"the user's");
    assert_eq!(content(&new, "lifecycle.sbom.cdx.json"), None);
    for phase in "analyzer detector restorer builder extender exporter creator rebaser".split(' ') {
        let entry = new.file(&format!("/cnb/lifecycle/{phase}")).unwrap();
        assert_eq!(entry.link, Some("lifecycle".into()));
    }

    let metadata = new.label(METADATA);
    let stated = &metadata["lifecycle"];
    assert_eq!(metadata["description"], "kept");
    assert_eq!(stated["version"], "0.21.17");
    assert_eq!(
        stated["api"],
        json!({"buildpack": "0.2", "platform": "0.3"})
    );
    assert_eq!(stated["apis"]["platform"]["supported"][12], "0.15");
    assert_eq!(stated["apis"], new.label("io.buildpacks.lifecycle.apis"));
    let labels = &new.config["config"]["Labels"];
    assert_eq!(labels[OWN_VERSION], env!("CARGO_PKG_VERSION"));
}

#[test]
fn a_dry_run_writes_nothing_and_a_second_swap_changes_nothing() {
    let sandbox = set_up(&builder());
    let before = sandbox.snapshot("builder");
    let planned = swap(&sandbox, "--dry-run --json").ok().json();
    assert!(sandbox.snapshot("builder") == before);
    let done = swap(&sandbox, "--json").ok().json();
    assert_eq!(planned["new_digest"], done["new_digest"]);
    assert_eq!(swap(&sandbox, "--json").ok().json()["status"], "unchanged");
}

#[test]
fn the_layers_of_buildpacks_and_of_the_build_image_are_not_read() {
    let builder = builder();
    let sandbox = set_up(&builder);
    for position in [0, 1, BUILDPACK_LAYER] {
        let digest = &builder.manifest["layers"][position]["digest"];
        let damaged = vec![0; builder.blobs[position].len()];
        fs::write(blob_path(&sandbox.path("builder"), digest), damaged).unwrap();
    }
    swap(&sandbox, "--dry-run").ok();
}

#[test]
fn a_file_that_a_later_layer_replaced_does_not_cover_the_new_one() {
    let later = tar_of(&[("/cnb/lifecycle/launcher", b"older"), ("/other", b"kept")]);
    let sandbox = set_up(&builder().inserting_layer(5, &later));
    swap(&sandbox, "").ok();
    let new = sandbox.load("builder");
    assert_eq!(content(&new, "launcher"), Some(ours()));
    assert_eq!(new.file("/other").unwrap().content, b"kept");
}

#[test]
fn each_check_refuses_and_only_that_of_the_apis_can_be_forced() {
    for (image, message, can_be_forced) in [
        (builder_with("0.99", ""), "Buildpack API 0.99 (for a)", true),
        (
            builder().with_label(
                "io.buildpacks.extension.layers",
                r#"{"x": {"1": {"api": "0.98"}}}"#,
            ),
            "Buildpack API 0.98 (for x)",
            true,
        ),
        (builder().replacing("amd64", "arm64"), "wrong CPU", false),
        (builder().with_label(METADATA, "["), METADATA, false),
        (Image::named("app-p0.15"), "not a builder", false),
        (
            builder().with_layer(LIFECYCLE_LAYER, &tar_of(&[])),
            "no /cnb/lifecycle/detector",
            false,
        ),
    ] {
        let sandbox = set_up(&image);
        swap(&sandbox, "").refused(message);
        assert_eq!(sandbox.load("builder").config, image.config);
        let forced = swap(&sandbox, "--force");
        forced.exits(i32::from(!can_be_forced)).says(message);
    }
}

#[test]
fn a_builder_with_extensions_is_converted() {
    let old = builder_with("0.10", "[[order-extensions]]").with_label(EXTENSIONS, "[{}]");
    let sandbox = set_up(&old);
    swap(&sandbox, "").ok();
    let new = sandbox.load("builder");
    let extender = new.file("/cnb/lifecycle/extender").unwrap();
    assert_eq!(extender.link, Some("lifecycle".into()));
    assert_eq!(new.label(EXTENSIONS), json!([{}]));
}

#[test]
fn a_release_with_no_extender_goes_only_where_none_is_known_to_be_needed() {
    let descriptor = "[apis.buildpack]\nsupported = ['0.10']\n[apis.platform]\nsupported = ['0.12']\n\
                      [lifecycle]\nversion = '0.21.17'\ncnb-launcher-version = '0.1.0'";
    let archive = gzip(&tar_of(&[
        ("lifecycle.toml", descriptor.as_bytes()),
        ("lifecycle/launcher", &lifecycle()),
        ("lifecycle/lifecycle", &lifecycle()),
    ]));
    let swap = |image: &Image, flags: &str| {
        let sandbox = set_up(image);
        sandbox.write("old.tgz", &archive);
        sandbox.cnb(&format!(
            "swap-lifecycle --lifecycle old.tgz oci:builder {flags}"
        ))
    };
    swap(&builder(), "").ok();
    let (has, unknown) = ("has image extensions, and old.tgz", "is unknown: ");
    for (image, message) in [
        (builder_with("0.10", "[[order-extensions]]"), has),
        (
            builder_with("0.10", "\u{feff}[[Order-Extensions]]\r\n"),
            has,
        ),
        (
            builder_with("0.10", "[[").with_label(EXTENSIONS, "[{}]"),
            has,
        ),
        (builder_with("0.10", "[[order-extensions]"), unknown),
        (builder_with("0.10", "order-extensions = 1"), unknown),
        (builder().with_label(EXTENSIONS, "[{"), unknown),
        (builder().with_label(EXTENSIONS, "{}"), unknown),
    ] {
        swap(&image, "").refused(message);
        swap(&image, "--force")
            .exits((message == has).into())
            .says(message);
    }
}

#[test]
fn a_lifecycle_that_cannot_work_is_refused_by_name() {
    for (file, bytes, message) in [
        ("lifecycle", Vec::new(), "not an ELF program"),
        ("lifecycle", lifecycle()[..130].to_vec(), "truncated"),
        ("lifecycle", gzip(&tar_of(&[])), "no lifecycle.toml"),
        ("launcher", made_up(ARM64, 15, 12), "wrong CPU"),
        ("launcher", with_note(AMD64, "{"), "ELF note"),
    ] {
        let sandbox = set_up(&builder());
        sandbox.write(&format!("ours/{file}"), bytes);
        swap(&sandbox, "--force").refused(message).says("ours/");
    }
    let sandbox = set_up(&builder());
    fs::remove_file(sandbox.path("ours/launcher")).unwrap();
    swap(&sandbox, "").refused("no `launcher`");
}

#[test]
fn gos_archive_and_its_image_put_gos_lifecycle_back() {
    let descriptor = "[apis.buildpack]\nsupported = ['0.10']\n[apis.platform]\n\
                      supported = ['0.12']\n[lifecycle]\nversion = '0.20.1'";
    let go = made_up(AMD64, 2, 2);
    let sandbox = set_up(&builder());
    let archive = tar_of(&[
        ("lifecycle.toml", descriptor.as_bytes()),
        ("lifecycle/launcher", &go),
        ("lifecycle/lifecycle", &go),
    ]);
    sandbox.write("go.tgz", gzip(&archive));
    let (image, archives) = (sandbox.path("image"), [sandbox.path("go.tgz")]);
    cnb_image::write_lifecycle_layout(&image, "1", &archives, &tar_of(&[])).unwrap();
    swap(&sandbox, "").ok();

    let back = |flags: &str| {
        let words = format!("swap-lifecycle oci:builder --to oci:back --json {flags}");
        sandbox.cnb(&words).ok().json()["new_digest"].take()
    };
    assert_eq!(
        back("--lifecycle go.tgz"),
        back("--lifecycle-image oci:image")
    );
    let back = sandbox.load("back");
    assert_eq!(content(&back, "lifecycle"), Some(go));
    assert!(content(&back, "extender").is_some());
    assert_eq!(content(&back, "launcher.sbom.syft.json"), None);
    assert_eq!(back.label(METADATA)["lifecycle"]["version"], "0.20.1");
    assert_eq!(back.config["config"]["Labels"][OWN_VERSION], Value::Null);
}
