//! Links the binary with no C library and no start-up files.

fn main() {
    println!("cargo::rerun-if-changed=launcher.ld");
    let script = concat!("-T", env!("CARGO_MANIFEST_DIR"), "/launcher.ld");
    let flags = [
        "-nostartfiles",
        "-nostdlib",
        "-static",
        "-no-pie",
        "-Wl,--build-id=none,--no-eh-frame-hdr,-z,norelro",
        script,
    ];
    for flag in flags {
        println!("cargo::rustc-link-arg-bins={flag}");
    }
}
