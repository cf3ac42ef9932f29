//! Registries, layouts and archives, as sources and as destinations.

use std::fs;

use serde_json::{Value, json};

use crate::support::http::Message;
use crate::support::image::{
    Image, LAUNCHER, app_images, blob_path, gzip, read_json, root_of, set_root,
};
use crate::support::launchers::{AMD64, made_up, ours};
use crate::support::need;
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::{Run, Sandbox, tool};

fn launcher_version(sandbox: &Sandbox, place: &str) -> Value {
    let mut found = sandbox
        .cnb(&format!("inspect --json --scan {place}"))
        .ok()
        .json();
    found["images"][0]["launcher"]["version"].take()
}

#[test]
fn every_pair_of_places_gives_the_same_image() {
    let registries = [need!(Registry::start()), need!(Registry::start())];
    let sandbox = Sandbox::with_app("app-p0.15");
    registries[0].push("app:v1", &sandbox.load("app"));
    need!(sandbox.skopeo_copy("oci:app docker-archive:app.tar:app:v1"));
    sandbox.swap("oci:app --to oci:reference").ok();
    let reference = sandbox.load("reference");
    let sources = [
        registries[0].at("app:v1"),
        "oci:app".into(),
        "docker-archive:app.tar".into(),
    ];
    for (n, source) in sources.iter().enumerate() {
        for to in [
            format!("docker://{}", registries[0].at(&format!("copy{n}:v1"))),
            format!("docker://{}", registries[1].at(&format!("copy{n}:v1"))),
            format!("oci:copy{n}:v1"),
            format!("docker-archive:copy{n}.tar"),
        ] {
            sandbox.swap(&format!("{source} --to {to}")).ok();
            let _ = fs::remove_dir_all(sandbox.path("check"));
            need!(sandbox.skopeo_copy(&format!("{to} oci:check:v1")));
            let copy = sandbox.load("check");
            assert_eq!(copy.diff_ids(), reference.diff_ids(), "{source} to {to}");
            assert_eq!(
                copy.runtime_config()["Labels"],
                reference.runtime_config()["Labels"]
            );
            assert_eq!(copy.file(LAUNCHER).unwrap().content, ours());
        }
    }
}

#[test]
fn any_mix_of_media_types_is_written_as_the_manifests_family() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::with_launcher();
    for name in app_images() {
        let old = Image::named(&name);
        registry.push("app:v1", &old);
        sandbox.swap(&registry.at("app:v1")).ok();
        let new = registry.pull("app:v1").manifest;
        assert_eq!(new["mediaType"], old.manifest["mediaType"]);
        let other = if name == "app-p0.15-oci" {
            "vnd.docker"
        } else {
            "vnd.oci"
        };
        assert!(!new.to_string().contains(other), "{new}");
        need!(sandbox.skopeo_copy(&format!("docker://{} dir:copy", registry.at("app:v1"))));
    }
}

#[test]
fn layers_may_be_zstd_uncompressed_or_several_gzip_members() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::with_app("app-p0.15");
    let mut image = sandbox.load("app");
    for key in ["launcher", "sbom", "config"] {
        let position = image.position(key);
        let tar = image.tar(position);
        let (blob, suffix) = match key {
            "launcher" => ([gzip(&tar[..700]), gzip(&tar[700..])].concat(), "+gzip"),
            "sbom" => (tar, ""),
            _ => (zstd::encode_all(&tar[..], 0).unwrap(), "+zstd"),
        };
        image.set_blob(position, blob);
        let media_type = format!("application/vnd.oci.image.layer.v1.tar{suffix}");
        image.manifest["layers"][position]["mediaType"] = media_type.into();
    }
    sandbox.save("mixed", &image);
    sandbox
        .swap(&format!("oci:mixed --to {}", registry.at("app:v1")))
        .ok();
    sandbox.swap("oci:app").ok();
    let new = registry.pull("app:v1");
    assert_eq!(new.config, sandbox.load("app").config);
    assert!(!new.manifest.to_string().contains("vnd.docker"));
}

#[test]
fn kept_layers_stay_or_are_mounted_and_never_downloaded() {
    let registry = need!(Registry::start());
    let (proxy, sandbox) = (Proxy::plain(&registry), Sandbox::with_app("app-p0.15"));
    let image = sandbox.load("app");
    registry.push("app:v1", &image);
    let read = ["launcher", "sbom", "config"].map(|key| image.position(key));
    for (to, mounts) in [("app:v2", 0), ("other:v1", 10)] {
        sandbox
            .swap(&format!("{0}/app:v1 --to {0}/{to}", proxy.host))
            .ok();
        let log = proxy.take_log();
        for (position, layer) in image.manifest["layers"]
            .as_array()
            .unwrap()
            .iter()
            .enumerate()
        {
            let downloads = count(&log, "GET", layer["digest"].as_str().unwrap());
            assert_eq!(downloads, usize::from(read.contains(&position)));
        }
        assert_eq!(
            (count(&log, "POST", "mount="), count(&log, "PUT", "/blobs/")),
            (mounts, 3)
        );
        assert!(log.last().unwrap().is("PUT", "/manifests/"));
        assert_eq!(registry.pull(to).file(LAUNCHER).unwrap().content, ours());
    }
}

#[test]
fn a_damaged_layer_is_not_copied_anywhere() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::with_app("app-p0.15");
    let image = sandbox.load("app");
    let digest = &image.manifest["layers"][3]["digest"];
    let mut blob = image.blobs[3].clone();
    blob[20] ^= 1;
    fs::write(blob_path(&sandbox.path("app"), digest), blob).unwrap();
    for to in [&registry.at("app:v1"), "oci:out", "docker-archive:out.tar"] {
        sandbox
            .swap(&format!("oci:app --to {to}"))
            .refused("digest mismatch");
    }
    assert_eq!(registry.digest("app:v1"), None);
    assert!(!sandbox.path("out/index.json").exists() && !sandbox.path("out.tar").exists());
}

#[test]
fn a_registry_that_serves_other_bytes_is_caught() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::with_app("app-p0.15");
    let old = registry.push("app:v1", &sandbox.load("app"));
    for target in ["/manifests/", "/blobs/"] {
        let proxy = Proxy::new(&registry, move |request, forward| {
            let mut response: Message = forward(request)?;
            if request.is("GET", target) {
                response.body[30] ^= 1;
            }
            Some(response)
        });
        sandbox
            .swap(&format!("{}/app:v1", proxy.host))
            .refused("digest mismatch");
    }
    sandbox.swap(&registry.at("app:v2")).refused("not found");
    assert_eq!(registry.digest("app:v1"), Some(old));
}

#[test]
fn a_layouts_other_tags_stay() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let entries = || read_json(&sandbox.path("app/index.json"))["manifests"].take();
    let before = entries();
    sandbox.swap("oci:app --to oci:app:new").ok();
    assert_eq!(entries()[0], before[0]);
    assert_eq!(
        entries()[1]["annotations"]["org.opencontainers.image.ref.name"],
        "new"
    );
    sandbox.swap("oci:app").refused("latest, new");
}

#[test]
fn a_layouts_entry_keeps_its_platform_only_while_that_is_true() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let out = sandbox.path("out");
    for (cpu, is_kept) in [("amd64", true), ("arm64", false)] {
        let mut entry = Image::named("run-v1").store(&out);
        entry["platform"] = json!({"os": "linux", "architecture": cpu});
        set_root(&out, entry);
        sandbox.swap("oci:app --to oci:out:latest").ok();
        assert_eq!(root_of(&out)["platform"].is_object(), is_kept);
    }
}

#[test]
fn an_archives_other_images_and_its_compression_stay() {
    let sandbox = Sandbox::with_app("app-p0.15");
    sandbox.write("old", made_up(AMD64, 15, 12));
    for name in ["a:v1", "b:v1"] {
        sandbox
            .cnb(&format!(
                "swap oci:app --to docker-archive:all.tar:{name} --launcher old"
            ))
            .ok();
    }
    sandbox.write("all.tar", gzip(&fs::read(sandbox.path("all.tar")).unwrap()));
    sandbox.swap("docker-archive:all.tar").refused("a:v1, b:v1");
    let over = "swap oci:app --to docker-archive:all.tar --launcher old";
    sandbox.cnb(over).refused("a:v1, b:v1");
    // With no room to decompress it, what the archive holds is unknown.
    Run::of(sandbox.cnb_command(over).env("TMPDIR", "absent")).refused("a temporary file in");
    sandbox.swap("docker-archive:all.tar:b:v1").ok();
    assert_eq!(
        fs::read(sandbox.path("all.tar")).unwrap()[..2],
        [0x1f, 0x8b]
    );
    assert_eq!(
        launcher_version(&sandbox, "docker-archive:all.tar:a:v1"),
        "7.7.7"
    );
    assert_ne!(
        launcher_version(&sandbox, "docker-archive:all.tar:@1"),
        "7.7.7"
    );
    // skopeo 1.9 misreads any compressed archive, even one of its own.
    sandbox.run(need!(tool("gunzip")), "-S .tar all.tar").ok();
    need!(sandbox.skopeo_copy("docker-archive:all:b:v1 oci:copy:v1"));
    assert_eq!(sandbox.load("copy").file(LAUNCHER).unwrap().content, ours());
}

#[test]
fn an_archive_swapped_in_place_keeps_its_name_and_settles() {
    let sandbox = Sandbox::with_app("app-p0.9");
    need!(sandbox.skopeo_copy("oci:app docker-archive:app.tar:example.test/app:v1"));
    assert_eq!(
        sandbox.swap("docker-archive:app.tar --json").ok().json()["status"],
        "changed"
    );
    let first = sandbox.snapshot("app.tar");
    let again = sandbox
        .swap("docker-archive:app.tar:example.test/app:v1 --json")
        .ok();
    assert_eq!(again.json()["status"], "unchanged");
    assert!(sandbox.snapshot("app.tar") == first);
}
