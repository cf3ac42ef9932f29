//! Compiles the probe, which the sandbox embeds so that it is never missing or stale.

use std::env;
use std::path::Path;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=probe");
    let variable = |name| env::var_os(name).expect("Cargo sets it");
    let status = Command::new(variable("RUSTC"))
        .args(["probe/main.rs", "--edition=2024", "--crate-name=probe"])
        .args(["-Copt-level=s", "-Cpanic=abort", "-Cstrip=symbols", "-Clto"])
        .arg("--target")
        .arg(variable("TARGET"))
        .arg("-o")
        .arg(Path::new(&variable("OUT_DIR")).join("probe"))
        .status()
        .expect("rustc starts");
    assert!(status.success(), "probe/main.rs does not compile");
}
