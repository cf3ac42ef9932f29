//! Multi-platform indexes, of apps, run images and launchers.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::image::{
    Image, LAUNCHER, LIFECYCLE, blob_path, read_json, root_of, set_root, store, tar_of,
};
use crate::support::launchers::{AMD64, ARM64, foreign, made_up, ours, sbom};
use crate::support::need;
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::Sandbox;

const INDEX: &str = "application/vnd.oci.image.index.v1+json";

/// The image for amd64 and arm64, and an attestation of the first.
pub(crate) fn save_index(layout: &Path, image: &Image) {
    let entry = |image: &Image, os: &str, cpu: &str| {
        let mut image = image.clone();
        (image.config["os"], image.config["architecture"]) = (os.into(), cpu.into());
        let mut entry = image.store(layout);
        entry["platform"] = json!({"os": os, "architecture": cpu, "os.features": ["kept"]});
        entry
    };
    let mut entries = [
        entry(image, "linux", "amd64"),
        entry(image, "linux", "arm64"),
        entry(&Image::named("run-v1-oci"), "unknown", "unknown"),
    ];
    entries[2]["annotations"] = json!({"vnd.docker.reference.digest": entries[0]["digest"]});
    let index = json!({"schemaVersion": 2, "mediaType": INDEX, "manifests": entries, "annotations": {"k": "v"}});
    set_root(
        layout,
        store(layout, &INDEX.into(), index.to_string().as_bytes()),
    );
}

pub(crate) fn load_index(layout: &Path) -> (Value, Vec<Image>) {
    let index = read_json(&blob_path(layout, &root_of(layout)["digest"]));
    let entries = index["manifests"].as_array().unwrap().iter();
    let images = entries
        .map(|entry| Image::from_descriptor(layout, entry))
        .collect();
    (index, images)
}

fn set_up() -> Sandbox {
    let sandbox = Sandbox::with_launcher();
    sandbox.write("arm/launcher", made_up(ARM64, 15, 12));
    save_index(&sandbox.path("app"), &Image::named("app-p0.15-oci"));
    sandbox
}

fn assert_each_has_its_launcher(images: &[Image], path: &str) {
    let launchers: Vec<_> = images
        .iter()
        .map(|it| it.file(path).unwrap().content)
        .collect();
    assert!(launchers == [ours(), made_up(ARM64, 15, 12)]);
}

#[test]
fn each_image_gets_the_launcher_for_its_cpu() {
    let registry = need!(Registry::start());
    let (sandbox, app) = (set_up(), registry.at("app:v1"));
    let before = sandbox.snapshot("app");
    sandbox.swap("oci:app").refused("linux/arm64: wrong CPU");
    assert!(sandbox.snapshot("app") == before);

    need!(sandbox.skopeo_copy(&format!("--all oci:app docker://{app}")));
    let swap = || {
        sandbox
            .cnb(&format!(
                "swap {app} --json --launcher arm/launcher ours/launcher"
            ))
            .ok()
    };
    swap().says("attestations of the old images were left out");
    assert_eq!(swap().json()["status"], "unchanged");
    need!(sandbox.skopeo_copy(&format!("--all docker://{app} oci:out:v1")));
    let (index, images) = load_index(&sandbox.path("out"));
    assert_each_has_its_launcher(&images, LAUNCHER);
    assert_eq!(index["annotations"]["k"], "v");
    assert_eq!(index["manifests"][1]["platform"]["os.features"][0], "kept");
    let inspected = sandbox.cnb(&format!("inspect {app} --json")).ok().json();
    assert_eq!(inspected["images"][1]["platform"], "linux/arm64");
}

#[test]
fn an_archive_gets_this_machines_image() {
    let sandbox = set_up();
    let swap =
        "swap oci:app --to docker-archive:app.tar --launcher arm/launcher --launcher ours/launcher";
    sandbox.cnb(swap).ok().says("cannot hold an index");
    let found = sandbox
        .cnb("inspect docker-archive:app.tar --json")
        .ok()
        .json();
    let cpu = if cfg!(target_arch = "aarch64") {
        "arm64"
    } else {
        "amd64"
    };
    assert_eq!(found["images"][0]["platform"], format!("linux/{cpu}"));
}

#[test]
fn each_image_is_rebased_onto_the_run_image_for_its_cpu() {
    let sandbox = set_up();
    save_index(&sandbox.path("run"), &Image::named("run-v2-oci"));
    sandbox
        .cnb("provide oci:run --to oci:run --launcher ours/launcher arm/launcher")
        .ok();
    sandbox
        .cnb("rebase oci:app --run-image oci:run --link")
        .ok();
    let (images, run) = (
        load_index(&sandbox.path("app")).1,
        load_index(&sandbox.path("run")).0,
    );
    assert_each_has_its_launcher(&images, "/cnb/run-image/launcher");
    let digest = run["manifests"][1]["digest"].as_str().unwrap();
    assert!(
        images[1].label(LIFECYCLE)["runImage"]["reference"]
            .as_str()
            .unwrap()
            .ends_with(digest)
    );
}

#[test]
fn no_flag_rebases_an_image_of_an_index_onto_another_cpu() {
    let sandbox = set_up();
    sandbox.save("run", &Image::named("run-v2-oci"));
    let before = sandbox.snapshot("app");
    let run = sandbox.cnb("rebase oci:app --run-image oci:run --force");
    run.refused("linux/arm64: it would become linux/amd64");
    assert!(sandbox.snapshot("app") == before);
}

#[test]
fn the_launcher_layout_is_repeatable_and_serves_as_a_launcher_image() {
    let sandbox = set_up();
    let files = ["ours/launcher", "arm/launcher"].map(|name| sandbox.path(name));
    let write = |name, files: &[_]| {
        cnb_image::write_launcher_layout(&sandbox.path(name), "v1", files).unwrap()
    };
    write("dist", &files);
    write("reversed", &[files[1].clone(), files[0].clone()]);
    assert!(
        sandbox
            .snapshot("dist")
            .into_values()
            .eq(sandbox.snapshot("reversed").into_values())
    );
    write("single", &files[..1]);
    let single = sandbox.load("single");
    let names: Vec<_> = single
        .entries(0)
        .into_iter()
        .map(|entry| entry.name)
        .collect();
    assert_eq!(names.len(), 6);
    assert_eq!(
        single
            .file(&format!("{LAUNCHER}.sbom.spdx.json"))
            .unwrap()
            .content,
        sbom("spdx").as_bytes()
    );

    need!(sandbox.skopeo_copy("--all oci:dist:v1 oci:copied:v1"));
    let from_image = sandbox
        .cnb("swap oci:app --to oci:a --json --launcher-image oci:copied")
        .ok();
    let from_files = sandbox
        .cnb("swap oci:app --to oci:b --json --launcher ours/launcher arm/launcher")
        .ok();
    assert_eq!(
        from_image.json()["new_digest"],
        from_files.json()["new_digest"]
    );
    sandbox
        .cnb("swap oci:app --launcher-image oci:single")
        .refused("wrong CPU");
    fs::remove_dir_all(sandbox.path("single")).unwrap();
    sandbox.save("single", &Image::named("run-v1"));
    sandbox
        .cnb("swap oci:app --launcher-image oci:single")
        .refused("no file at /cnb/lifecycle/launcher");
}

#[test]
fn a_lifecycle_image_supplies_its_launcher_and_its_label_the_apis() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let program = foreign();
    let files = [
        ("/cnb/lifecycle/launcher.sbom.cdx.json", &b"{}"[..]),
        (LAUNCHER, &program),
    ];
    let apis =
        json!({"buildpack": {"supported": ["0.10", "0.12"]}, "platform": {"supported": ["0.15"]}});
    let lifecycle = Image::named("run-v1")
        .with_layer(0, &tar_of(&files))
        .with_label("io.buildpacks.lifecycle.apis", &apis.to_string());
    sandbox.save("lifecycle", &lifecycle);
    sandbox
        .cnb("swap oci:app --launcher-image oci:lifecycle")
        .ok();
    let new = sandbox.load("app");
    assert_eq!(new.file(LAUNCHER).unwrap().content, program);
    let sbom = new.file("/layers/sbom/launch/buildpacksio_lifecycle/launcher/sbom.cdx.json");
    assert_eq!(sbom.unwrap().content, b"{}");
    sandbox.save("old", &Image::named("app-p0.3"));
    sandbox
        .cnb("swap oci:old --launcher-image oci:lifecycle")
        .refused("Platform API 0.3");
}

#[test]
fn a_docker_list_stays_one_and_an_unchanged_index_keeps_its_attestation() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::with_app("app-p0.15");
    let layout = sandbox.path("app");
    let list = "application/vnd.docker.distribution.manifest.list.v2+json";
    let mut entry = sandbox.load("app").store(&layout);
    entry["platform"] = json!({"os": "linux", "architecture": "amd64"});
    let index = json!({"schemaVersion": 2, "mediaType": list, "manifests": [entry]});
    set_root(
        &layout,
        store(&layout, &list.into(), index.to_string().as_bytes()),
    );
    sandbox
        .swap(&format!("oci:app --to {}", registry.at("app:v1")))
        .ok();
    let pushed: Value = serde_json::from_slice(&registry.manifest("app:v1").unwrap()).unwrap();
    assert_eq!(pushed["mediaType"], list);

    sandbox.write("amd/launcher", made_up(AMD64, 15, 12));
    sandbox.write("arm/launcher", made_up(ARM64, 15, 12));
    sandbox.cnb("swap oci:app --launcher amd/launcher").ok();
    save_index(&sandbox.path("half"), &load_index(&layout).1[0]);
    sandbox
        .cnb("swap oci:half --to oci:whole --launcher amd/launcher arm/launcher")
        .ok();
    let [half, whole] =
        ["half", "whole"].map(|it| load_index(&sandbox.path(it)).0["manifests"].take());
    assert_eq!(
        [0, 1, 2].map(|at| half[at] == whole[at]),
        [true, false, true]
    );
}

#[test]
fn only_the_platform_that_is_needed_is_fetched() {
    let (registry, sandbox) = (need!(Registry::start()), set_up());
    save_index(&sandbox.path("run"), &Image::named("run-v2"));
    for name in ["app", "run"] {
        let to = registry.at(&format!("{name}:v1"));
        need!(sandbox.skopeo_copy(&format!("--all oci:{name} docker://{to}")));
    }
    let proxy = Proxy::plain(&registry);
    sandbox.save("one", &Image::named("app-p0.15"));
    for words in [
        format!("rebase oci:one --force --run-image {}/run:v1", proxy.host),
        format!(
            "swap {}/app:v1 --to docker-archive:a.tar --launcher ours/launcher",
            proxy.host
        ),
        format!(
            "swap oci:one --force --launcher-image {}/app:v1",
            proxy.host
        ),
    ] {
        sandbox.cnb(&words).ok();
        assert_eq!(
            count(&proxy.take_log(), "GET", "/manifests/sha256"),
            1,
            "{words}"
        );
    }
}

#[test]
fn a_platform_that_is_listed_but_absent_stays_listed() {
    for absent in ["manifest", "config"] {
        let sandbox = set_up();
        let layout = sandbox.path("app");
        let (before, images) = load_index(&layout);
        let descriptor = match absent {
            "manifest" => &before["manifests"][1],
            _ => &images[1].manifest["config"],
        };
        fs::remove_file(blob_path(&layout, &descriptor["digest"])).unwrap();
        sandbox.cnb("inspect oci:app").ok().says("linux/arm64");
        sandbox.swap("oci:app").ok().says("linux/arm64");
        let after = read_json(&blob_path(&layout, &root_of(&layout)["digest"]));
        assert_eq!(after["manifests"][1], before["manifests"][1]);
        let swapped = Image::from_descriptor(&layout, &after["manifests"][0]);
        assert_eq!(swapped.file(LAUNCHER).unwrap().content, ours());
    }
}
