//! The launcher image, and swaps with the released programs.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::cpu::{self, NATIVE};
use crate::support::{self, CRATES, SBOMS, dist, run, scratch, unpack, version_of};

fn oci(layout: &Path) -> OsString {
    OsString::from_iter(["oci:".as_ref(), layout.as_os_str()])
}

pub(crate) fn released_image(program: &str) -> Result<OsString> {
    let mut name = oci(&dist().join(format!("{program}-image")));
    name.push(format!(":{}", version_of("cnb-launcher")?));
    Ok(name)
}

/// The files of each layer of the image for one CPU, as skopeo picks it.
pub(crate) fn files_of(image: OsString, cpu: &str) -> Result<Vec<BTreeMap<PathBuf, Vec<u8>>>> {
    let folder = scratch()?;
    let mut copy = Command::new("skopeo");
    copy.args([
        "--insecure-policy",
        "--override-arch",
        cpu,
        "copy",
        "--dest-compress",
    ]);
    run(copy.arg(image).arg("dir:.").current_dir(&folder))?;
    let manifest: Value = serde_json::from_slice(&fs::read(folder.path().join("manifest.json"))?)?;
    let mut files = Vec::new();
    for layer in manifest["layers"].as_array().context("no layers")? {
        let blob = layer["digest"]
            .as_str()
            .and_then(|it| it.strip_prefix("sha256:"));
        files.push(support::files_in(
            &folder.path().join(blob.context("no digest")?),
        )?);
    }
    Ok(files)
}

#[test]
fn the_launcher_image_holds_just_each_archives_launcher_and_sboms() -> Result<()> {
    let folder = scratch()?;
    for cpu in cpu::released() {
        let unpacked = unpack(cpu, &folder)?;
        let mut expected = BTreeMap::new();
        for name in SBOMS.into_iter().chain(["launcher"]) {
            let path = Path::new("/cnb/lifecycle").join(name);
            expected.insert(path, fs::read(unpacked.join(name))?);
        }
        let found = files_of(released_image("launcher")?, cpu.in_images)?;
        assert!(found == [expected], "{cpu}");
    }
    Ok(())
}

#[test]
fn a_swap_takes_the_unpacked_archive_or_the_image_with_the_same_result() -> Result<()> {
    let folder = scratch()?;
    let unpacked = unpack(NATIVE, &folder)?;
    let cnb_image = unpack(NATIVE, &folder)?.join("cnb-image");
    let app = testkit::repository().join("tools/testdata/images/app-p0.15-oci");
    let swap = |to: &str, flags: &[OsString]| -> Result<Value> {
        let mut swap = Command::new(&cnb_image);
        swap.arg("swap").arg(oci(&app)).args(["--json", "--to", to]);
        let report: Value = serde_json::from_str(&run(swap.args(flags).current_dir(&folder))?)?;
        assert_eq!(report["status"], json!("changed"), "{report}");
        Ok(report["new_digest"].clone())
    };
    let by_image = swap(
        "oci:by-image",
        &["--launcher-image".into(), released_image("launcher")?],
    )?;
    assert_eq!(swap("oci:by-archive", &[])?, by_image);

    let swapped = folder.path().join("by-archive");
    let files = files_of(oci(&swapped), "amd64")?;
    let launcher = files
        .iter()
        .rev()
        .find_map(|it| it.get(Path::new("/cnb/lifecycle/launcher")));
    assert!(launcher == Some(&fs::read(unpacked.join("launcher"))?));

    let flags = ["--from=oci-dir", "--select-catalogers=+sbom-cataloger"];
    let found = support::crates_by_syft(&[&"scan", &swapped, &flags[0], &flags[1]])?;
    let names = found.iter().filter_map(|package| package["name"].as_str());
    assert_eq!(names.collect::<BTreeSet<_>>(), BTreeSet::from(CRATES));
    Ok(())
}
