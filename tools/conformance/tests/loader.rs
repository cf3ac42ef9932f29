//! Hints about ELF programs, whose cases depend on the CPU and so cannot be data.

use conformance::{Case, bytes, launch};

const X86_64: u16 = 62;
const ARM64: u16 = 183;

/// The headers of a program that asks for the loader `/lib/absent.so`.
fn program(machine: u16) -> Vec<u8> {
    let loader = b"/lib/absent.so\0";
    let mut file = b"\x7fELF\x02\x01\x01".to_vec();
    file.resize(120, 0);
    // The kernel ignores this padding, but an emulator registered with binfmt_misc wants zeros.
    file[15] = 1;
    let mut put = |offset: usize, value: u16| {
        file[offset..offset + 2].copy_from_slice(&value.to_le_bytes());
    };
    for (offset, value) in [
        (16, 2),
        (18, machine),
        (20, 1),
        (32, 64),
        (52, 64),
        (54, 56),
        (56, 1),
    ] {
        put(offset, value);
    }
    // The one program header: `PT_INTERP`, its offset and its size.
    for (offset, value) in [(64, 3), (72, 120), (96, 15)] {
        put(offset, value);
    }
    [&file[..], loader].concat()
}

fn stderr_of(machine: u16) -> Option<String> {
    let text = "argv = ['launcher', '--', '/app']\nmetadata = ''\nmodes.'/app' = '755'";
    let mut case = Case::parse(text).expect("a valid case");
    let contents = bytes::show(&program(machine));
    case.files.insert("/app".into(), contents.into());
    Some(launch(&case)?.stderr)
}

#[test]
fn a_missing_loader_is_named() {
    let native = if cfg!(target_arch = "aarch64") {
        ARM64
    } else {
        X86_64
    };
    if let Some(stderr) = stderr_of(native) {
        let hint = "hint: /app needs the ELF loader /lib/absent.so, which is not in the image";
        assert!(stderr.contains(hint), "{stderr}");
    }
}

#[test]
fn the_other_cpu_is_named() {
    let (foreign, hint) = if cfg!(target_arch = "aarch64") {
        (X86_64, "is built for x86-64, and this machine is arm64")
    } else {
        (ARM64, "is built for arm64, and this machine is x86-64")
    };
    if let Some(stderr) = stderr_of(foreign) {
        assert!(stderr.contains(hint), "{stderr}");
    }
}
