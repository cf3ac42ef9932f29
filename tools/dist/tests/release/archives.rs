//! The archives, their checksums and their SBOMs.

use std::fs;
use std::process::Command;

use anyhow::Result;

use crate::cpu::{self, NATIVE};
use crate::support::{self, CRATES, SBOMS, dist, run, scratch, unpack, version_of};

#[test]
fn every_archive_matches_its_checksum() -> Result<()> {
    let mut check = Command::new("sha256sum");
    let printed = run(check
        .args(["--strict", "-c", "SHA256SUMS"])
        .current_dir(dist()))?;
    for cpu in cpu::released() {
        for end in ["tar.gz", "tgz"] {
            assert!(printed.contains(&format!("{cpu}.{end}: OK")), "{printed}");
        }
    }
    Ok(())
}

#[test]
fn an_archive_holds_the_programs_the_licence_and_the_sboms() -> Result<()> {
    let folder = scratch()?;
    for cpu in cpu::released() {
        let mut expected = [&["LICENSE", "launcher", "launcher.notices.txt"], &SBOMS[..]].concat();
        expected.extend(["cnb-image", "cnb-image.notices.txt"]);
        expected.sort_unstable();
        let listing = fs::read_dir(unpack(cpu, &folder)?)?.map(|entry| Ok(entry?.file_name()));
        let mut found = listing.collect::<Result<Vec<_>>>()?;
        found.sort();
        assert_eq!(found, expected, "{cpu}");
    }
    Ok(())
}

#[test]
fn the_notices_hold_the_licences_of_other_peoples_crates() -> Result<()> {
    let folder = scratch()?;
    let unpacked = unpack(NATIVE, &folder)?;
    let notices = fs::read_to_string(unpacked.join("launcher.notices.txt"))?;
    for name in CRATES {
        let heading = format!("==== {name}-{}/LICENSE", version_of(name)?);
        assert_eq!(notices.contains(&heading), name != "cnb-launcher", "{name}");
    }
    assert!(notices.contains("Permission is hereby granted"));

    // zstd is a C library inside a crate.
    let notices = fs::read_to_string(unpacked.join("cnb-image.notices.txt"))?;
    assert!(notices.contains("/zstd/LICENSE\n"));
    assert!(!notices.contains("proptest"));
    Ok(())
}

#[test]
fn the_archives_programs_run() -> Result<()> {
    let folder = scratch()?;
    support::assert_launches(&unpack(NATIVE, &folder)?.join("launcher"))?;
    for cpu in cpu::released() {
        let folder = scratch()?;
        let unpacked = unpack(cpu, &folder)?;
        let lifecycle = support::unpack_lifecycle(cpu, &folder)?;
        for program in [
            unpacked.join("launcher"),
            unpacked.join("cnb-image"),
            lifecycle.join("creator"),
        ] {
            let mut command = cpu.command(&program);
            let printed = run(command.env("CNB_PLATFORM_API", "0.15").arg("--version"))?;
            assert!(printed.contains(&version_of("cnb-launcher")?), "{printed}");
        }
    }
    Ok(())
}

#[test]
fn syft_reads_the_linked_crates_and_their_licences_from_each_sbom() -> Result<()> {
    let folder = scratch()?;
    for cpu in cpu::released() {
        let unpacked = unpack(cpu, &folder)?;
        for sbom in SBOMS {
            let found = support::crates_by_syft(&[&"convert", &unpacked.join(sbom)])?;
            let names: Vec<_> = found.iter().map(|package| &package["name"]).collect();
            assert_eq!(names, CRATES, "{cpu} {sbom}");
            for (package, name) in found.iter().zip(CRATES) {
                assert_eq!(package["version"], version_of(name)?, "{cpu} {sbom}");
                let licence = package["licenses"][0]["spdxExpression"].as_str();
                assert!(
                    licence.is_some_and(|it| !it.is_empty()),
                    "{sbom}: {package}"
                );
            }
        }
    }
    Ok(())
}

#[test]
fn packing_the_same_programs_again_gives_the_same_release() -> Result<()> {
    let folder = scratch()?;
    let again = folder.path().join("again");
    let mut pack = Command::new(env!("CARGO_BIN_EXE_dist"));
    pack.arg("--to").arg(&again);
    let mut unpacked = Vec::new();
    for cpu in cpu::released() {
        unpacked.push(scratch()?);
        let folder = &unpacked[unpacked.len() - 1];
        let programs = support::unpack_lifecycle(cpu, folder)?;
        pack.arg(programs.join("launcher"));
        pack.arg("--lifecycle").arg(programs.join("lifecycle"));
        pack.arg("--cnb-image")
            .arg(unpack(cpu, folder)?.join("cnb-image"));
    }
    run(pack.current_dir(testkit::repository()))?;
    run(Command::new("diff").arg("-r").args([again, dist()])).map(drop)
}
