//! What a swap changes, and what it must leave alone.

use std::fs;

use serde_json::{Value, json};

use crate::support::image::{BUILD, Image, LAUNCHER, LIFECYCLE, app_images, root_of, tar_of};
use crate::support::launchers::{FORMATS, foreign, ours, sbom};
use crate::support::sandbox::{PROGRAM, Run, Sandbox};
use crate::support::{container, need};

const LAUNCHER_SBOMS: &str = "/layers/sbom/launch/buildpacksio_lifecycle";

fn swapped(image: &Image) -> Image {
    let sandbox = Sandbox::with_launcher();
    sandbox.save("app", image);
    sandbox.swap("oci:app").ok();
    sandbox.load("app")
}

#[test]
fn every_app_prints_its_expected_output_under_runc() {
    for name in app_images() {
        need!(container::assert_runs_like(
            &swapped(&Image::named(&name)),
            &name
        ));
    }
}

#[test]
fn skopeo_accepts_every_swapped_app_by_its_tag() {
    for name in app_images() {
        let sandbox = Sandbox::with_app(&name);
        sandbox.swap("oci:app --to oci:out:v2").ok();
        need!(sandbox.skopeo_copy("oci:out:v2 oci:copy:v2"));
        need!(sandbox.skopeo_copy("oci:out:v2 docker-archive:copy.tar"));
        assert_eq!(sandbox.load("copy").file(LAUNCHER).unwrap().content, ours());
    }
}

#[test]
fn only_the_launcher_and_sbom_layers_and_their_labels_differ() {
    let without_launcher = |image: &Image| {
        let mut config = image.config.clone();
        config["rootfs"]["diff_ids"].take();
        config["config"] = image.runtime_config();
        let labels = &mut config["config"]["Labels"];
        labels[BUILD]["launcher"].take();
        labels[LIFECYCLE]["launcher"]["sha"].take();
        labels[LIFECYCLE].pointer_mut("/sbom/sha").map(Value::take);
        config.to_string()
    };
    let note = cnb_image::format::elf::read(&ours())
        .unwrap()
        .unwrap()
        .note
        .unwrap();
    for name in app_images() {
        let old = Image::named(&name);
        let new = swapped(&old);
        let mut expected = vec![old.position("launcher")];
        expected.splice(..0, (name != "app-p0.3").then(|| old.position("sbom")));
        let differing = (0..old.blobs.len()).filter(|&at| old.blobs[at] != new.blobs[at]);
        assert_eq!(differing.collect::<Vec<_>>(), expected, "{name}");
        assert_eq!(new.blobs.len(), old.blobs.len());
        assert_eq!(new.position("launcher"), old.position("launcher"));
        assert_eq!(without_launcher(&new), without_launcher(&old), "{name}");
        assert_eq!(new.manifest["annotations"], old.manifest["annotations"]);
        assert_eq!(new.label(BUILD)["launcher"]["version"], note.version);
        assert!(
            !new.label(BUILD)
                .to_string()
                .contains("buildpacks/lifecycle")
        );
    }
}

#[test]
fn a_swap_is_repeatable_and_a_second_one_changes_nothing() {
    for name in app_images() {
        let sandbox = Sandbox::with_app(&name);
        let old = root_of(&sandbox.path("app"))["digest"].take();
        let copy = sandbox.swap("oci:app --to oci:copy --json").ok().json();
        let first = sandbox
            .swap("oci:app")
            .ok()
            .says("signatures and attestations");
        assert!(first.stdout.contains(old.as_str().unwrap()));
        assert_eq!(root_of(&sandbox.path("app"))["digest"], copy["new_digest"]);
        let files = sandbox.snapshot("app");
        let second = sandbox.swap("oci:app --json").ok().json();
        assert_eq!(second["status"], "unchanged");
        assert_eq!(second["new_digest"], copy["new_digest"]);
        assert_eq!(sandbox.snapshot("app"), files);
    }
}

#[test]
fn what_the_exporter_recorded_of_the_same_launcher_stays() {
    let own = swapped(&Image::named("app-p0.15"));
    for (tag, stays) in [
        (concat!("v", env!("CARGO_PKG_VERSION")), true),
        ("v0.0.1", false),
    ] {
        let exported = json!({
            "version": cnb_spec::labels::GO_RELEASE,
            "source": {"git": {"repository": "cnb-launcher", "commit": tag}},
        });
        let built = (own.clone()).editing_label(BUILD, |it| it["launcher"] = exported);
        let expected = if stays { &built } else { &own };
        assert_eq!(swapped(&built).label(BUILD), expected.label(BUILD));
    }
}

#[test]
fn swapping_back_gives_the_exporters_own_layers() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let original = sandbox.load("app");
    sandbox.write("old/launcher", original.file(LAUNCHER).unwrap().content);
    for format in FORMATS {
        let file = original.file(&format!("{LAUNCHER_SBOMS}/launcher/sbom.{format}.json"));
        sandbox.write(
            &format!("old/launcher.sbom.{format}.json"),
            file.unwrap().content,
        );
    }
    sandbox.write("bare/launcher", ours());
    sandbox.cnb("swap --launcher bare/launcher oci:app").ok();
    sandbox
        .cnb("swap oci:app --launcher old/launcher --force")
        .ok();
    let back = sandbox.load("app");
    assert_eq!(back.diff_ids(), original.diff_ids());
    assert_eq!(
        back.config["config"]["Labels"][LIFECYCLE],
        original.config["config"]["Labels"][LIFECYCLE]
    );
}

#[test]
fn the_launchers_sboms_are_replaced_and_the_buildpacks_stay() {
    let split = |image: &Image| -> (Vec<_>, Vec<_>) {
        let entries = image.entries(image.position("sbom")).into_iter();
        entries.partition(|entry| entry.name.starts_with(LAUNCHER_SBOMS))
    };
    for name in ["app-p0.15", "app-p0.9"] {
        let sandbox = Sandbox::with_app(name);
        let of_buildpacks = split(&sandbox.load("app")).1;
        sandbox.swap("oci:app").ok();
        let (of_launcher, others) = split(&sandbox.load("app"));
        let contents = of_launcher[2..].iter().map(|entry| &entry.content[..]);
        assert!(contents.eq(FORMATS.map(sbom).iter().map(String::as_bytes)));
        assert_eq!(others, of_buildpacks);

        sandbox.write("bare/launcher", ours());
        sandbox
            .cnb("swap oci:app --launcher bare/launcher")
            .ok()
            .says("no SBOM");
        assert_eq!(split(&sandbox.load("app")), (Vec::new(), of_buildpacks));
    }
}

#[test]
fn other_files_in_the_launchers_layer_stay() {
    let files: [(_, &[u8]); 3] = [
        ("/cnb/lifecycle/launch.toml", b"# mine"),
        (LAUNCHER, b"old"),
        ("/z", b"z"),
    ];
    let old = Image::named("app-p0.15").with_files("launcher", &files);
    let position = old.position("launcher");
    let (old, new) = (old.entries(position), swapped(&old).entries(position));
    assert_eq!((&new[0], &new[2], new.len()), (&old[0], &old[2], 3));
    assert_eq!(new[1].content, ours());
}

#[test]
fn the_layer_is_found_by_the_label_not_by_position_or_history() {
    let decoy = tar_of(&[(LAUNCHER, b"decoy")]);
    let mut old = Image::named("app-p0.15").inserting_layer(9, &decoy);
    old.config["history"].as_array_mut().unwrap().swap(9, 10);
    let new = swapped(&old);
    assert_eq!(new.blobs[9], old.blobs[9]);
    assert_eq!(new.entries(10)[2].content, ours());
}

#[test]
fn unknown_keys_exact_numbers_and_a_label_of_megabytes_survive() {
    let number: Value = serde_json::from_str("[123456789012345678901234567890,1.10]").unwrap();
    let mut old = Image::named("app-p0.15-oci")
        .editing_label(BUILD, |label| label["bom"] = "x".repeat(6 << 20).into())
        .editing_label(LIFECYCLE, |label| {
            label["launcher"]["extra"] = number.clone();
        });
    old.config["variant"] = "v3".into();
    old.config["config"]["Shell"] = json!(["/bin/sh", "-c"]);
    old.manifest["vendor"] = json!({"key": 1});
    old.manifest["layers"][3]["annotations"] = json!({"key": "value"});
    let new = swapped(&old);
    assert_eq!(new.label(BUILD)["bom"], old.label(BUILD)["bom"]);
    assert_eq!(
        new.label(LIFECYCLE)["launcher"]["extra"].to_string(),
        number.to_string()
    );
    assert_eq!(new.config["variant"], "v3");
    assert_eq!(new.config["config"]["Shell"], old.config["config"]["Shell"]);
    assert_eq!(new.manifest["vendor"], old.manifest["vendor"]);
    assert_eq!(new.manifest["layers"][3]["annotations"]["key"], "value");
}

#[test]
fn an_image_may_leave_its_apis_unsaid_and_its_layers_elsewhere() {
    let root = format!("/{}", "deep".repeat(20));
    let metadata = b"[[buildpacks]]\nid = 'old'\n";
    let old = Image::named("app-p0.15")
        .replacing("CNB_PLATFORM_API=0.15", "OTHER=1")
        .replacing("CNB_LAYERS_DIR=/layers", &format!("CNB_LAYERS_DIR={root}/"))
        .with_files(
            "config",
            &[(&format!("{root}/config/metadata.toml"), metadata)],
        );
    let path = format!("{root}/sbom/launch/buildpacksio_lifecycle/launcher/sbom.cdx.json");
    assert_eq!(
        swapped(&old).file(&path).unwrap().content,
        sbom("cdx").as_bytes()
    );
}

#[test]
fn a_dry_run_writes_nothing_and_foretells_the_digest() {
    let sandbox = Sandbox::with_app("app-p0.15");
    for words in [
        "oci:app --to oci:out",
        "oci:app --to docker-archive:out.tar",
        "oci:app",
    ] {
        let before = sandbox.snapshot("");
        let foretold = sandbox
            .swap(&format!("{words} --dry-run --json"))
            .ok()
            .json();
        assert_eq!(sandbox.snapshot(""), before);
        let real = sandbox.swap(&format!("{words} --json")).ok().json();
        assert_eq!(foretold["new_digest"], real["new_digest"]);
    }
}

#[test]
fn the_default_launcher_is_the_one_beside_the_program() {
    let sandbox = Sandbox::with_app("app-p0.15");
    // A copy made by another process, so that no child of this one inherits it open for writing.
    Run::of(sandbox.command("cp", "").arg(PROGRAM).arg("cnb-image")).ok();
    let swap = || sandbox.run(sandbox.path("cnb-image"), "swap oci:app");
    swap()
        .refused("--launcher FILE or --launcher-image IMAGE")
        .says("cargo install");
    fs::write(sandbox.path("launcher"), ours()).unwrap();
    swap().ok();
    assert_eq!(sandbox.load("app").file(LAUNCHER).unwrap().content, ours());
}

#[test]
fn a_foreign_launcher_gets_a_warning() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let program = foreign();
    sandbox.write("other", &program);
    sandbox
        .cnb("swap oci:app --launcher other")
        .ok()
        .says("other is a foreign launcher");
    let new = sandbox.load("app");
    assert_eq!(new.file(LAUNCHER).unwrap().content, program);
    assert_eq!(new.label(BUILD)["launcher"]["version"], "unknown");
}
