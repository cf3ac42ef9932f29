//! The lifecycle's archive and image, in the forms that platforms take.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::cpu::{self, NATIVE};
use crate::image::{files_of, released_image};
use crate::support::{self, run, scratch, unpack_lifecycle, version_of};

const SIZE_LIMIT: u64 = 7_500_000;

#[test]
fn the_archive_has_what_pack_looks_for() -> Result<()> {
    for cpu in cpu::released() {
        let folder = scratch()?;
        let programs = unpack_lifecycle(cpu, &folder)?;
        for phase in
            "analyzer detector restorer builder extender exporter creator rebaser".split(' ')
        {
            assert_eq!(fs::read_link(programs.join(phase))?, Path::new("lifecycle"));
        }
        let launcher = support::unpack(cpu, &folder)?;
        for name in support::SBOMS.into_iter().chain(["launcher"]) {
            assert!(fs::read(programs.join(name))? == fs::read(launcher.join(name))?);
        }
        let size = programs.join("lifecycle").metadata()?.len();
        assert!(size <= SIZE_LIMIT, "{cpu}: {size} bytes");

        let descriptor = fs::read_to_string(folder.path().join("lifecycle.toml"))?;
        let descriptor: Value = toml::from_str(&descriptor)?;
        let release = &descriptor["lifecycle"];
        assert_eq!(release["version"], "0.21.17");
        assert_eq!(release["cnb-launcher-version"], version_of("cnb-launcher")?);
        for (api, minors) in [("platform", 3..=15), ("buildpack", 2..=12)] {
            let versions: Vec<_> = minors.map(|minor| format!("0.{minor}")).collect();
            assert_eq!(descriptor["apis"][api]["supported"], json!(versions));
        }
    }
    Ok(())
}

#[test]
fn the_sboms_and_notices_name_the_crates_and_glibc() -> Result<()> {
    let folder = scratch()?;
    let programs = unpack_lifecycle(NATIVE, &folder)?;
    for format in ["cdx", "spdx", "syft"] {
        let sbom = programs.join(format!("lifecycle.sbom.{format}.json"));
        let packages = support::packages_by_syft(&[&"convert", &sbom])?;
        let find = |name: &str| packages.iter().find(|package| package["name"] == name);
        assert!(find("cnb-oci").is_some() && find("rustls").is_some());
        assert!(find("clap").is_none() && find("proptest").is_none());
        let licence = &find("glibc").context("no glibc")?["licenses"][0];
        assert_eq!(licence["spdxExpression"], "LGPL-2.1-or-later", "{format}");
    }
    let notices = fs::read_to_string(programs.join("lifecycle.notices.txt"))?;
    for part in ["GNU LESSER GENERAL PUBLIC LICENSE", "/LICENSE-BoringSSL"] {
        assert!(notices.contains(part), "no {part}");
    }
    Ok(())
}

#[test]
fn the_image_has_the_archives_files_last_over_users_and_authorities() -> Result<()> {
    for cpu in cpu::released() {
        let folder = scratch()?;
        let mut expected = BTreeMap::new();
        for entry in fs::read_dir(unpack_lifecycle(cpu, &folder)?)? {
            let entry = entry?;
            if entry.file_type()?.is_file() {
                let path = Path::new("/cnb/lifecycle").join(entry.file_name());
                expected.insert(path, fs::read(entry.path())?);
            }
        }
        let [base, last] = &files_of(released_image("lifecycle")?, cpu.in_images)?[..] else {
            panic!("not two layers");
        };
        assert!(*last == expected, "{cpu}: {:?}", last.keys());
        assert!(base[Path::new("/etc/passwd")].starts_with(b"root:x:0:0:"));
        let authorities = folder.path().join("authorities.pem");
        fs::write(
            &authorities,
            &base[Path::new("/etc/ssl/certs/ca-certificates.crt")],
        )?;
        let mut openssl = Command::new("openssl");
        let listed = run(openssl
            .args(["storeutl", "-noout", "-text"])
            .arg(authorities))?;
        assert!(listed.contains("ISRG Root X1"));
    }
    Ok(())
}

#[test]
fn the_images_labels_agree_with_the_archive() -> Result<()> {
    let folder = scratch()?;
    unpack_lifecycle(NATIVE, &folder)?;
    let descriptor = fs::read_to_string(folder.path().join("lifecycle.toml"))?;
    let descriptor: Value = toml::from_str(&descriptor)?;
    let mut inspect = Command::new("skopeo");
    let image = run(inspect.arg("inspect").arg(released_image("lifecycle")?))?;
    let labels = serde_json::from_str::<Value>(&image)?["Labels"].take();
    let parsed = |name: &str| serde_json::from_str::<Value>(labels[name].as_str().unwrap_or("-"));
    let version = &descriptor["lifecycle"]["version"];
    assert_eq!(&labels["io.buildpacks.lifecycle.version"], version);
    assert_eq!(parsed("io.buildpacks.lifecycle.apis")?, descriptor["apis"]);
    assert_eq!(
        parsed("io.buildpacks.builder.metadata")?,
        json!({"lifecycle": {"version": version}, "api": descriptor["api"]})
    );
    Ok(())
}

#[test]
fn the_archives_programs_build_and_start_the_example() -> Result<()> {
    let folder = scratch()?;
    support::assert_builds(&unpack_lifecycle(NATIVE, &folder)?)
}
