//! Compiles the stand-in programs. Cargo cannot: they need a panic strategy of their own.

use std::env;
use std::path::Path;
use std::process::Command;

// Never compiled here. The declaration leads rustfmt to the files.
#[cfg(any())]
#[path = "stubs/main.rs"]
mod stubs;

fn main() {
    println!("cargo::rerun-if-changed=stubs");
    let variable = |name| env::var_os(name).expect("Cargo sets it");
    let linker = env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}"));
    for stub in ["app", "helper", "floor"] {
        let status = Command::new(variable("RUSTC"))
            .args(["stubs/main.rs", "--edition=2024", "--crate-name", stub])
            .arg(format!("--cfg=stub=\"{stub}\""))
            .args([
                "-O",
                "-Cpanic=abort",
                "-Cstrip=symbols",
                "-Crelocation-model=static",
            ])
            .arg("-Clink-args=-nostartfiles -nostdlib -static")
            .args(&linker)
            .arg("--target")
            .arg(variable("TARGET"))
            .arg("-o")
            .arg(Path::new(&variable("OUT_DIR")).join(stub))
            .status()
            .expect("rustc starts");
        assert!(status.success(), "the {stub} stub does not compile");
    }
}
