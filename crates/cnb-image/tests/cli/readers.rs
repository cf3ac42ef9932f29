//! The readers that work on bytes alone.

use std::io::Cursor;

use cnb_image::format::api::Supported;
use cnb_image::format::labels::{Lifecycle, Role};
use cnb_image::format::{docker_archive, elf, go_build, labels, layer_tar, metadata};

use crate::support::image::{Image, LAUNCHER, LIFECYCLE, tar_of};
use crate::support::launchers::{AMD64, made_up, ours};

#[test]
fn the_apis_that_inspect_assumes_are_those_in_the_launchers_note() {
    let note = elf::read(&ours()).unwrap().unwrap().note.unwrap();
    assert_eq!(note.apis, Supported::by_this_release());
}

#[test]
fn metadata_reads_as_the_launcher_reads_it() {
    let text = "[[Buildpacks]]\nID = 'a'\nAPI = '0.99'\nversion = 2\n\
                [[PROCESSES]]\nType = 'Web'\nCommand = ['sleep', 5, true]\nDirect = true";
    let read = metadata::read(text.as_bytes()).unwrap();
    let (buildpack, process) = (&read.buildpacks[0], &read.processes[0]);
    assert_eq!(
        [&buildpack.id, &buildpack.api, &buildpack.version],
        ["a", "0.99", "2"]
    );
    assert_eq!((process.kind.as_str(), process.direct), ("Web", true));
    assert_eq!(process.command, ["sleep", "5", "true"]);

    for (wrong, key) in [
        ("[[buildpacks]]\napi = 0.9", "api"),
        ("[[processes]]\ncommand = 5", "command"),
        ("[[processes]]\ncommand = [[]]", "command"),
    ] {
        let error = metadata::read(wrong.as_bytes()).unwrap_err().to_string();
        assert!(
            error.contains("metadata.toml: line 2") && error.contains(key),
            "{error}"
        );
    }
}

/// `accepts` must take the input whole, refuse some of its truncations and changed bytes, and
/// panic at none.
#[track_caller]
fn assert_survives_damage(input: &[u8], accepts: impl Fn(&[u8]) -> bool) {
    assert!(accepts(input));
    let mut refused = 0;
    for at in 0..input.len() {
        refused += usize::from(!accepts(&input[..at]));
        for byte in [0, b'7', 0xff] {
            let mut changed = input.to_vec();
            changed[at] = byte;
            refused += usize::from(!accepts(&changed));
        }
    }
    assert!(refused > 0);
}

#[test]
fn damaged_programs_cause_no_panic() {
    assert_survives_damage(&made_up(AMD64, 4, 4), |bytes| elf::read(bytes).is_ok());
    let go = [
        &b"\x7fELF"[..],
        &[0; 12],
        b"\xff Go buildinf:\x08\x02",
        &[0; 16],
        b"\x02go\x05mod\tm",
    ]
    .concat();
    assert_survives_damage(&go, |bytes| go_build::read(bytes).unwrap().is_some());
}

#[test]
fn damaged_labels_and_metadata_cause_no_panic() {
    let image = Image::named("app-p0.15");
    assert_survives_damage(image.label(LIFECYCLE).to_string().as_bytes(), |bytes| {
        Lifecycle::parse(bytes).is_ok_and(|mut label| {
            label.set_run_image_name("name");
            label.diff_id(Role::Launcher).is_ok() && label.exported_layers().len() == 10
        })
    });
    let build = br#"{"launcher":{"source":[]}}"#;
    assert_survives_damage(build, |bytes| {
        labels::with_launcher(bytes, "1", "r").is_ok()
    });
    assert_survives_damage(br#"["run:a"]"#, |bytes| labels::mixins(bytes).is_ok());
    let toml = image.file("/layers/config/metadata.toml").unwrap().content;
    assert_survives_damage(&toml, |bytes| metadata::read(bytes).is_ok());
}

#[test]
fn damaged_archives_and_layers_cause_no_panic() {
    let archive = tar_of(&[
        ("c", b"{}"),
        ("manifest.json", br#"[{"Config":"c","Layers":["c"]}]"#),
    ]);
    assert_survives_damage(&archive, |bytes| {
        docker_archive::read(Cursor::new(bytes)).is_ok()
    });
    let image = Image::named("app-p0.15");
    for layer in [&image.blobs[9], &image.tar(9)] {
        assert_survives_damage(layer, |bytes| {
            let found = layer_tar::decompress(bytes)
                .and_then(|tar| layer_tar::find(tar, &[LAUNCHER.into()]));
            found.is_ok_and(|found| found.len() == 1)
        });
    }
}
