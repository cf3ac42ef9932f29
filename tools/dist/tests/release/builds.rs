//! The programs' bytes: the same wherever they are built, and fit for any kernel.

use std::fs;
use std::process::Command;

use anyhow::Result;
use object::Endianness;
use object::elf::{FileHeader64, PT_DYNAMIC, PT_INTERP, PT_LOAD};
use object::read::elf::{FileHeader, ProgramHeader};

use crate::cpu::{self, Cpu};
use crate::support::{self, run, scratch, unpack};

const PROGRAMS: [&str; 3] = ["launcher", "lifecycle", "cnb-image"];

fn released(program: &str, cpu: Cpu) -> Result<Vec<u8>> {
    let folder = scratch()?;
    let unpacked = match program {
        "lifecycle" => support::unpack_lifecycle(cpu, &folder)?,
        _ => unpack(cpu, &folder)?,
    };
    Ok(fs::read(unpacked.join(program))?)
}

/// The other programs take many minutes, so only `FROM_SCRATCH` builds more than the launchers.
#[test]
fn a_build_in_another_folder_gives_the_released_bytes() -> Result<()> {
    let from_scratch = std::env::var_os("FROM_SCRATCH").is_some_and(|it| !it.is_empty());
    let folder = scratch()?;
    support::copy_source(folder.path())?;
    let mut make = Command::new("make");
    make.current_dir(&folder).env_remove("MAKEFLAGS");
    let (goal, ending, programs) = if from_scratch {
        ("all", "", &PROGRAMS[..])
    } else {
        ("build", "-launcher", &PROGRAMS[..1])
    };
    let goals = cpu::others()
        .into_iter()
        .map(|cpu| format!("{cpu}{ending}"));
    // A relative path is relative to the checkout.
    let cargo = testkit::repository().join(std::env::var_os("CROSS_CARGO").unwrap_or_default());
    if cargo.is_file() {
        make.env("CROSS_CARGO", cargo);
    }
    run(make.arg(goal).args(goals))?;
    for cpu in cpu::released() {
        for program in programs {
            let bytes = fs::read(folder.path().join(cpu.built()).join(program))?;
            assert!(
                bytes == released(program, cpu)?,
                "{program} differs on {cpu}"
            );
        }
    }
    Ok(())
}

#[test]
fn the_other_programs_are_static_and_hold_no_path_of_this_machine() -> Result<()> {
    let checkout = testkit::repository().display().to_string();
    for cpu in cpu::released() {
        for program in &PROGRAMS[1..] {
            let bytes = released(program, cpu)?;
            let header = FileHeader64::<Endianness>::parse(&*bytes)?;
            let endian = header.endian()?;
            let mut segments = header.program_headers(endian, &*bytes)?.iter();
            assert!(segments.all(|it| it.p_type(endian) != PT_INTERP));
            let text = String::from_utf8_lossy(&bytes);
            for folder in ["crates/", "target/"].map(|it| format!("{checkout}/{it}")) {
                assert!(!text.contains(&folder), "{program} holds {folder} on {cpu}");
            }
            assert!(!text.contains("/.cargo/"), "{program} on {cpu}");
        }
    }
    Ok(())
}

#[test]
fn the_launchers_are_small() -> Result<()> {
    for cpu in cpu::released() {
        let limit = match cpu.name {
            "x86-64" | "arm64" => 155_000,
            _ => 190_000,
        };
        let size = released("launcher", cpu)?.len();
        assert!(size <= limit, "{cpu}: {size} bytes");
    }
    Ok(())
}

#[test]
fn the_launchers_hold_no_build_paths() -> Result<()> {
    let checkout = testkit::repository().join("src").display().to_string();
    for cpu in cpu::released() {
        let bytes = released("launcher", cpu)?;
        let text = String::from_utf8_lossy(&bytes);
        for part in [&checkout, "src/", ".cargo/", "/rustc/"] {
            assert!(!text.contains(part), "{cpu} holds {part}");
        }
    }
    Ok(())
}

#[test]
fn the_launchers_are_static_and_fit_every_page_size_of_their_cpu() -> Result<()> {
    for cpu in cpu::released() {
        let largest_page = cpu.largest_page;
        let bytes = released("launcher", cpu)?;
        let header = FileHeader64::<Endianness>::parse(&*bytes)?;
        let endian = header.endian()?;
        let mut free_from = 0;
        for segment in header.program_headers(endian, &*bytes)? {
            let kind = segment.p_type(endian);
            assert!(kind != PT_INTERP && kind != PT_DYNAMIC, "{cpu} is dynamic");
            if kind == PT_LOAD {
                let start = segment.p_vaddr(endian);
                let offset = segment.p_offset(endian);
                assert_eq!(start % largest_page, offset % largest_page, "{cpu}");
                assert!(start >= free_from, "{cpu}: two segments share a page");
                free_from = (start + segment.p_memsz(endian)).next_multiple_of(largest_page);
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
