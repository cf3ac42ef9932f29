//! The launcher's bytes: the same wherever it is built, and fit for any kernel.

use std::fs;
use std::process::Command;

use anyhow::Result;
use object::LittleEndian;
use object::elf::{FileHeader64, PT_DYNAMIC, PT_INTERP, PT_LOAD};
use object::read::elf::{FileHeader, ProgramHeader};

use crate::support::{self, CPUS, NATIVE, run, scratch, unpack};

fn released(cpu: &str) -> Result<Vec<u8>> {
    Ok(fs::read(unpack(cpu, &scratch()?)?.join("launcher"))?)
}

#[test]
fn a_build_in_another_folder_gives_the_released_bytes() -> Result<()> {
    let folder = scratch()?;
    support::copy_source(folder.path())?;
    let mut make = Command::new("make");
    make.args(["build", "arm64"]).current_dir(&folder);
    // A relative path is relative to the checkout.
    let cargo = testkit::repository().join(std::env::var_os("ARM64_CARGO").unwrap_or_default());
    if cargo.is_file() {
        make.env("ARM64_CARGO", cargo).env_remove("MAKEFLAGS");
    }
    run(&mut make)?;
    for (cpu, path) in [
        (NATIVE, "target/release/launcher"),
        ("arm64", "target/aarch64-unknown-linux-gnu/release/launcher"),
    ] {
        assert!(
            fs::read(folder.path().join(path))? == released(cpu)?,
            "{cpu} differs"
        );
    }
    Ok(())
}

#[test]
fn the_launchers_hold_no_build_paths() -> Result<()> {
    let checkout = testkit::repository().join("src").display().to_string();
    for (cpu, _) in CPUS {
        let bytes = released(cpu)?;
        let text = String::from_utf8_lossy(&bytes);
        for part in [&checkout, "src/", ".cargo/", "/rustc/"] {
            assert!(!text.contains(part), "{cpu} holds {part}");
        }
    }
    Ok(())
}

#[test]
fn the_launchers_are_static_and_fit_every_page_size_of_their_cpu() -> Result<()> {
    for (cpu, largest_page) in [("x86-64", 4 << 10), ("arm64", 64 << 10)] {
        let bytes = released(cpu)?;
        let header = FileHeader64::<LittleEndian>::parse(&*bytes)?;
        let mut free_from = 0;
        for segment in header.program_headers(LittleEndian, &*bytes)? {
            let kind = segment.p_type(LittleEndian);
            assert!(kind != PT_INTERP && kind != PT_DYNAMIC, "{cpu} is dynamic");
            if kind == PT_LOAD {
                let start = segment.p_vaddr(LittleEndian);
                let offset = segment.p_offset(LittleEndian);
                assert_eq!(start % largest_page, offset % largest_page, "{cpu}");
                assert!(start >= free_from, "{cpu}: two segments share a page");
                free_from = (start + segment.p_memsz(LittleEndian)).next_multiple_of(largest_page);
            }
        }
        assert!(free_from > 0, "{cpu} has no segment");
    }
    Ok(())
}

#[test]
fn a_debug_build_links_and_launches() -> Result<()> {
    let target = scratch()?;
    let mut build = Command::new(env!("CARGO"));
    build
        .args(["build", "--locked", "--target-dir"])
        .arg(target.path());
    run(build.current_dir(testkit::repository()))?;
    support::assert_launches(&target.path().join("debug/launcher"))
}
