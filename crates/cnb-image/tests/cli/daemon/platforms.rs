//! The containerd store keeps every platform under `index.json`, and lists one in `manifest.json`.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use super::{Store, start};
use crate::support::image::{Image, LAUNCHER, blob_path, read_json, set_root, store};
use crate::support::launchers::{ARM64, made_up, ours};
use crate::support::need;
use crate::support::sandbox::Sandbox;

const INDEX: &str = "application/vnd.oci.image.index.v1+json";
const BOTH: &str = "--launcher ours/launcher arm/launcher --json";

/// Writes `app.tar`, with two indexes. Each also lists a platform that was never pulled.
fn set_up() -> Sandbox {
    let sandbox = Sandbox::with_launcher();
    sandbox.write("arm/launcher", made_up(ARM64, 15, 12));
    let layout = &sandbox.path("saved");
    let (mut roots, mut listed) = (Vec::new(), Vec::new());
    for name in ["app", "other"] {
        let entries = ["amd64", "s390x", "arm64"].map(|cpu| {
            let mut image = Image::named("app-p0.15-oci").with_label("name", name);
            image.config["architecture"] = cpu.into();
            let mut entry =
                image.store(&sandbox.path(if cpu == "s390x" { "far" } else { "saved" }));
            entry["platform"] = json!({"os": "linux", "architecture": cpu});
            entry
        });
        let manifest = read_json(&blob_path(layout, &entries[2]["digest"]));
        let file = |part: &Value| blob_path(Path::new(""), &part["digest"]);
        let layers: Vec<_> = manifest["layers"]
            .as_array()
            .unwrap()
            .iter()
            .map(file)
            .collect();
        let tags = [format!("{name}:v1")];
        listed
            .push(json!({"Config": file(&manifest["config"]), "RepoTags": tags, "Layers": layers}));
        let index = json!({"schemaVersion": 2, "mediaType": INDEX, "manifests": entries});
        let mut root = store(layout, &INDEX.into(), index.to_string().as_bytes());
        set_root(layout, root.clone());
        root["annotations"] =
            json!({"io.containerd.image.name": format!("docker.io/library/{name}:v1")});
        roots.push(root);
    }
    sandbox.write(
        "saved/index.json",
        json!({"schemaVersion": 2, "manifests": roots}).to_string(),
    );
    sandbox.write("saved/manifest.json", json!(listed).to_string());
    sandbox.run("tar", "-cf app.tar -C saved .").ok();
    sandbox
}

/// The digest of an archive's index of this name, and the launchers of the images that it has.
fn launchers(sandbox: &Sandbox, archive: &str, name: &str) -> (Value, Vec<Vec<u8>>) {
    let layout = &sandbox.path("unpacked");
    let _ = fs::remove_dir_all(layout);
    sandbox
        .run("tar", &format!("-xf {archive} --one-top-level=unpacked"))
        .ok();
    let roots = read_json(&layout.join("index.json"));
    let name = format!("docker.io/library/{name}:v1");
    let mut roots = roots["manifests"].as_array().unwrap().iter();
    let root = roots.find(|root| root["annotations"]["io.containerd.image.name"] == name);
    let digest = root.unwrap()["digest"].clone();
    let index = read_json(&blob_path(layout, &digest));
    let images = (index["manifests"].as_array().unwrap().iter())
        .filter(|entry| blob_path(layout, &entry["digest"]).exists())
        .map(|entry| Image::from_descriptor(layout, entry));
    (
        digest,
        images
            .map(|it| it.file(LAUNCHER).unwrap().content)
            .collect(),
    )
}

#[test]
fn each_platform_of_an_archive_is_swapped_and_its_other_images_stay() {
    let sandbox = set_up();
    let other = launchers(&sandbox, "app.tar", "other");
    let (old, before) = (
        launchers(&sandbox, "app.tar", "app").0,
        sandbox.snapshot("app.tar"),
    );
    sandbox
        .swap("docker-archive:app.tar:app:v1")
        .refused("wrong CPU");
    assert!(sandbox.snapshot("app.tar") == before);

    let swap = |words: &str| sandbox.cnb(&format!("swap {words} {BOTH}")).ok().json();
    let swapped = swap("docker-archive:app.tar:app:v1");
    let expected = (
        swapped["new_digest"].clone(),
        vec![ours(), made_up(ARM64, 15, 12)],
    );
    assert_eq!(swapped["old_digest"], old);
    assert!(launchers(&sandbox, "app.tar", "app") == expected);
    assert_eq!(swap("docker-archive:app.tar:@0")["status"], "unchanged");

    // A reader that knows only `manifest.json` gets the platform that it got before.
    need!(sandbox.skopeo_copy("docker-archive:app.tar:app:v1 oci:listed:v1"));
    assert!(sandbox.load("listed").file(LAUNCHER).unwrap().content == expected.1[1]);

    swap("docker-archive:app.tar:app:v1 --to docker-archive:copy.tar");
    assert!(launchers(&sandbox, "copy.tar", "app") == expected);
    swap("oci:listed --to docker-archive:app.tar:third");
    assert!(launchers(&sandbox, "app.tar", "app") == expected);
    assert!(launchers(&sandbox, "app.tar", "other") == other && other.1.len() == 2);
    assert_eq!(swap("docker-archive:app.tar:third")["status"], "unchanged");
}

#[test]
fn each_platform_in_the_containerd_store_is_swapped() {
    let sandbox = set_up();
    let engine = need!(start(Store::Containerd, &sandbox));
    sandbox.run("docker", "load -i app.tar").ok();
    let old = engine.id("app:v1");
    let swapped = sandbox
        .cnb(&format!("swap docker-daemon:app:v1 {BOTH}"))
        .ok()
        .json();
    assert_eq!(swapped["old_digest"], old);
    sandbox.run("docker", "save app:v1 -o out.tar").ok();
    let expected = (
        swapped["new_digest"].clone(),
        vec![ours(), made_up(ARM64, 15, 12)],
    );
    assert!(launchers(&sandbox, "out.tar", "app") == expected);

    engine.docker(&format!("tag {old} app:v1"));
    sandbox.run("docker", "save app:v1 -o back.tar").ok();
    assert!(launchers(&sandbox, "back.tar", "app") == launchers(&sandbox, "app.tar", "app"));

    let swapped = sandbox.cnb(&format!("swap docker-archive:app.tar:other:v1 {BOTH}"));
    sandbox.run("docker", "load -i app.tar").ok();
    assert_eq!(swapped.ok().json()["new_digest"], engine.id("other:v1"));
}

#[test]
fn a_platform_that_an_archive_only_lists_is_not_dropped_in_silence() {
    let words = format!("swap docker-archive:app.tar:app:v1 --to oci:copy {BOTH}");
    let swapped = set_up().cnb(&words).ok();
    swapped.says("lists linux/s390x, which is not there and is left out");
}
