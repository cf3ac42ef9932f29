//! Launchers: the real one, and made-up ones that differ in what their headers say.

use std::fs;

use serde_json::json;

use super::image::Image;
use super::sandbox::{Run, Sandbox, tool};

pub(crate) const AMD64: u16 = 62;
pub(crate) const ARM64: u16 = 183;
pub(crate) const FORMATS: [&str; 3] = ["cdx", "spdx", "syft"];

pub(crate) fn ours() -> Vec<u8> {
    fs::read(testkit::launcher()).unwrap()
}

/// A program with no note: the one in the test images that prints its arguments.
pub(crate) fn foreign() -> Vec<u8> {
    Image::named("app-p0.15")
        .file("/workspace/bin/app")
        .unwrap()
        .content
}

pub(crate) fn sbom(format: &str) -> String {
    json!({"describes": "the new launcher", "format": format}).to_string()
}

/// An ELF file with one segment, which holds another owner's note and then ours.
pub(crate) fn with_note(machine: u16, descriptor: &str) -> Vec<u8> {
    let mut notes = Vec::new();
    for (owner, descriptor) in [("GNU\0", "other"), ("cnb-launcher\0", descriptor)] {
        for word in [owner.len(), descriptor.len(), 1] {
            notes.extend(u32::try_from(word).unwrap().to_le_bytes());
        }
        for part in [owner, descriptor] {
            notes.extend(part.bytes());
            notes.resize(notes.len().next_multiple_of(4), 0);
        }
    }
    let size = notes.len() as u64;
    let mut elf = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0".to_vec();
    elf.extend([2, machine, 1, 0].into_iter().flat_map(u16::to_le_bytes));
    elf.extend([0, 64, 0].into_iter().flat_map(u64::to_le_bytes));
    elf.extend(
        [0, 0, 64, 56, 1, 0, 0, 0]
            .into_iter()
            .flat_map(u16::to_le_bytes),
    );
    elf.extend(
        [4, 120, 0, 0, size, size, 4]
            .into_iter()
            .flat_map(u64::to_le_bytes),
    );
    [elf, notes].concat()
}

/// A launcher for Platform APIs up to 0.`platform` and Buildpack APIs up to 0.`buildpack`.
pub(crate) fn made_up(machine: u16, platform: u32, buildpack: u32) -> Vec<u8> {
    let up_to = |last| {
        (2..=last)
            .map(|minor| format!("0.{minor}"))
            .collect::<Vec<_>>()
    };
    let note = json!({
        "version": "7.7.7",
        "platform-apis": up_to(platform),
        "buildpack-apis": up_to(buildpack),
        "from-the-future": true,
    });
    with_note(machine, &note.to_string())
}

impl Sandbox {
    /// A sandbox with the real launcher and three SBOMs for it as `ours/launcher`.
    pub(crate) fn with_launcher() -> Self {
        let sandbox = Self::new();
        sandbox.write("ours/launcher", ours());
        for format in FORMATS {
            sandbox.write(&format!("ours/launcher.sbom.{format}.json"), sbom(format));
        }
        sandbox
    }

    /// Also with a copy of a test image as the layout `app`.
    pub(crate) fn with_app(name: &str) -> Self {
        let sandbox = Self::with_launcher();
        sandbox.save("app", &Image::named(name));
        sandbox
    }

    pub(crate) fn save(&self, layout: &str, image: &Image) {
        image.save(&self.path(layout));
    }

    pub(crate) fn load(&self, layout: &str) -> Image {
        Image::from_layout(&self.path(layout))
    }

    pub(crate) fn swap(&self, words: &str) -> Run {
        self.cnb(&format!("swap {words} --launcher ours/launcher"))
    }

    /// Builds an empty Go program in the module `example.test/go-launcher`.
    pub(crate) fn go_program(&self) -> Option<Vec<u8>> {
        self.write("go.mod", "module example.test/go-launcher\n\ngo 1.18\n");
        self.write("main.go", "package main\n\nfunc main() {}\n");
        let cache = concat!(env!("CARGO_TARGET_TMPDIR"), "/go-cache");
        let mut go = self.command(tool("go")?, "build -buildvcs=false -o go-program");
        go.arg("-ldflags=-s -w").envs([
            ("GOCACHE", cache),
            ("GOPROXY", "off"),
            ("GOTOOLCHAIN", "local"),
            ("GOARCH", "amd64"),
            ("CGO_ENABLED", "0"),
        ]);
        Run::of(&mut go).ok();
        Some(fs::read(self.path("go-program")).unwrap())
    }
}
