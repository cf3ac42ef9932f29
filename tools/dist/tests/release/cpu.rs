//! The CPUs of the release under test: this machine's, and those that the Makefile lists in `CROSS`.

use std::path::Path;
use std::process::Command;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Cpu {
    /// In the archives' names and the Makefile.
    pub(crate) name: &'static str,
    pub(crate) in_images: &'static str,
    in_rust: &'static str,
    in_qemu: &'static str,
    pub(crate) largest_page: u64,
}

const fn cpu([name, in_images, in_rust, in_qemu]: [&'static str; 4], page_kib: u64) -> Cpu {
    Cpu {
        name,
        in_images,
        in_rust,
        in_qemu,
        largest_page: page_kib << 10,
    }
}

const ALL: [Cpu; 4] = [
    cpu(["x86-64", "amd64", "x86_64", "x86_64"], 4),
    cpu(["arm64", "arm64", "aarch64", "aarch64"], 64),
    cpu(["ppc64le", "ppc64le", "powerpc64le", "ppc64le"], 64),
    cpu(["s390x", "s390x", "s390x", "s390x"], 4),
];
pub(crate) const NATIVE: Cpu = ALL[cfg!(target_arch = "aarch64") as usize];

pub(crate) fn others() -> Vec<Cpu> {
    let listed = std::env::var("CROSS").expect("`make test-release` sets CROSS");
    let find = |name| ALL.into_iter().find(|cpu| cpu.name == name).expect(name);
    listed.split_whitespace().map(find).collect()
}

pub(crate) fn released() -> Vec<Cpu> {
    [vec![NATIVE], others()].concat()
}

impl Cpu {
    /// Where the Makefile puts the programs.
    pub(crate) fn built(self) -> String {
        if self == NATIVE {
            return "target/release".to_owned();
        }
        format!("target/{}-unknown-linux-gnu/release", self.in_rust)
    }

    pub(crate) fn command(self, program: &Path) -> Command {
        if self == NATIVE {
            return Command::new(program);
        }
        let mut emulator = Command::new(format!("qemu-{}-static", self.in_qemu));
        emulator.arg(program);
        emulator
    }
}

impl std::fmt::Display for Cpu {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name)
    }
}
