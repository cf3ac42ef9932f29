//! Refuses a target that `src/sys` has no code for, and links the binary with no C library and no
//! start-up files.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=launcher.ld");
    if !target_is_supported() {
        println!(
            "cargo::error=cnb-launcher supports Linux on x86-64, arm64, ppc64le and s390x only, not {}; \
             docs/architecture.md says how to add a CPU",
            variable("TARGET")
        );
        return;
    }
    let script = format!("-T{}/launcher.ld", variable("CARGO_MANIFEST_DIR"));
    let flags = [
        "-nostartfiles",
        "-nostdlib",
        "-static",
        "-no-pie",
        "-Wl,--build-id=none,--no-eh-frame-hdr,-z,norelro",
        &script,
    ];
    for flag in flags {
        println!("cargo::rustc-link-arg-bins={flag}");
    }
}

fn target_is_supported() -> bool {
    let target = |key| variable(&format!("CARGO_CFG_TARGET_{key}"));
    matches!(
        (target("ARCH").as_str(), target("ENDIAN").as_str()),
        ("x86_64" | "aarch64" | "powerpc64", "little") | ("s390x", "big")
    ) && target("OS") == "linux"
        && target("POINTER_WIDTH") == "64"
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}
