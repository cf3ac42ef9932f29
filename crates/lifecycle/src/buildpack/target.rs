//! The system that the app will run on, as buildpacks are matched against it and told of it.

use std::cell::OnceCell;
use std::env::consts::ARCH;
use std::fs;

use cnb_spec::buildpack::SupportedTarget;
use cnb_spec::platform::{Analyzed, Distro, Target};

use super::env::Env;

const OS_RELEASE: &str = "/etc/os-release";

/// The run image's target. If that names no distribution, the build image's own stands in.
pub(crate) struct RunTarget {
    analyzed: Target,
    completed: OnceCell<Target>,
}

impl RunTarget {
    pub(crate) fn new(analyzed: &Analyzed) -> Self {
        Self {
            analyzed: analyzed.target(),
            completed: OnceCell::new(),
        }
    }

    pub(crate) fn get(&self) -> &Target {
        if self.analyzed.distro.is_some() {
            return &self.analyzed;
        }
        self.completed.get_or_init(|| {
            info!("target distro name/version labels not found, reading {OS_RELEASE} file");
            let or =
                |known: &str, default| if known.is_empty() { default } else { known }.to_owned();
            Target {
                os: or(&self.analyzed.os, "linux"),
                arch: or(&self.analyzed.arch, own_arch()),
                distro: own_distro(),
                ..self.analyzed.clone()
            }
        })
    }

    /// What either side leaves empty matches anything, but a list of distributions needs one.
    pub(crate) fn suits(&self, wanted: &SupportedTarget) -> bool {
        let same =
            |ours: &str, theirs: &str| ours.is_empty() || theirs.is_empty() || ours == theirs;
        let target = self.get();
        let is_listed = |distro: &Distro| {
            let mut listed = wanted.distros.iter();
            listed.any(|it| same(&distro.name, &it.name) && same(&distro.version, &it.version))
        };
        same(&target.os, &wanted.os)
            && same(&target.arch, &wanted.arch)
            && same(&target.arch_variant, &wanted.arch_variant)
            && (wanted.distros.is_empty() || target.distro.as_ref().is_some_and(is_listed))
    }

    pub(crate) fn describe_in(&self, env: &mut Env) {
        let target = self.get();
        let distro = target.distro.clone().unwrap_or_default();
        env.set("CNB_TARGET_OS", &target.os);
        env.set("CNB_TARGET_ARCH", &target.arch);
        for (name, value) in [
            ("CNB_TARGET_ARCH_VARIANT", &target.arch_variant),
            ("CNB_TARGET_DISTRO_NAME", &distro.name),
            ("CNB_TARGET_DISTRO_VERSION", &distro.version),
        ] {
            if !value.is_empty() {
                env.set(name, value);
            }
        }
    }
}

fn own_arch() -> &'static str {
    match ARCH {
        "x86_64" => "amd64",
        "aarch64" => "arm64",
        "powerpc64" => "ppc64le",
        same => same,
    }
}

fn own_distro() -> Option<Distro> {
    fs::metadata(OS_RELEASE)
        .ok()
        .filter(|found| !found.is_dir())?;
    let text = fs::read(OS_RELEASE).inspect_err(|error| {
        warning!("Encountered error trying to read {OS_RELEASE} file: {error}");
    });
    distro_in(&String::from_utf8_lossy(&text.ok()?))
}

/// Go strips only double quotes, and passes over a line with a second `=`.
fn distro_in(os_release: &str) -> Option<Distro> {
    let mut distro = Distro::default();
    for line in os_release.trim_start_matches('\u{feff}').lines() {
        let (slot, value) = match line.split_once('=') {
            Some((_, value)) if value.contains('=') => continue,
            Some(("ID", value)) => (&mut distro.name, value),
            Some(("VERSION_ID", value)) => (&mut distro.version, value),
            _ => continue,
        };
        value.trim_matches(['"', ' ']).clone_into(slot);
        if !distro.name.is_empty() && !distro.version.is_empty() {
            break;
        }
    }
    (distro != Distro::default()).then_some(distro)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn os_release_is_read_as_go_reads_it() {
        let read =
            |text| distro_in(text).map(|distro| format!("{}/{}", distro.name, distro.version));
        assert_eq!(
            read("ID=a\nID=\"b\" \nVERSION_ID='1'\nID=c").unwrap(),
            "b/'1'"
        );
        assert_eq!(read("\u{feff}ID=a\r\nVERSION_ID=1=2\r\n").unwrap(), "a/");
        assert_eq!(read("ID\nNAME=x\n ID=y"), None);
    }
}
