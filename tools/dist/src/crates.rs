//! The crates that a package links. Its lock file has more: what build scripts, macros, tests and
//! other targets need.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use toml::{Table, Value};

use crate::tool;

/// The SPDX expression of each crate, by name and version.
pub(crate) type Licences = BTreeMap<(String, String), String>;

pub(crate) struct Linked {
    pub(crate) licences: Licences,
    /// `Cargo.lock` with only these crates.
    pub(crate) lock: String,
    /// Its version, for a program that holds it.
    pub(crate) glibc: Option<String>,
}

fn licences(package: &Path, target: &str) -> Result<Licences> {
    let tree = tool::output(
        Command::new("cargo")
            .args(["tree", "--locked", "--edges=normal,no-proc-macro"])
            .args(["--prefix=none", "--no-dedupe", "--format={l}|{p}"])
            .args(["--target", target])
            .current_dir(package),
    )?;
    (tree.lines())
        .map(|line| entry(line).with_context(|| format!("cargo tree printed {line:?}")))
        .collect()
}

pub(crate) fn linked(workspace: &Path, package: &Path, target: &str) -> Result<Linked> {
    let licences = licences(package, target)?;
    let path = workspace.join("Cargo.lock");
    let name = || path.display().to_string();
    let mut lock: Table =
        (fs::read_to_string(&path).with_context(name)?.parse()).with_context(name)?;
    let packages = lock.get_mut("package").and_then(Value::as_array_mut);
    packages.with_context(name)?.retain(|package| {
        let text = |key| Some(package.get(key)?.as_str()?.to_owned());
        (text("name").zip(text("version"))).is_some_and(|key| licences.contains_key(&key))
    });
    let lock = lock.to_string();
    Ok(Linked {
        licences,
        lock,
        glibc: None,
    })
}

/// Reads `MIT|winnow v1.0.5`, which a path may follow.
fn entry(line: &str) -> Option<((String, String), String)> {
    let (licence, package) = line.split_once('|')?;
    let mut words = package.split(' ');
    let (name, version) = (words.next()?, words.next()?.strip_prefix('v')?);
    Some(((name.to_owned(), version.to_owned()), licence.to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const APP: &str = r#"
        [dependencies]
        direct.path = "../direct"
        macros.path = "../macros"
        [build-dependencies]
        builder.path = "../builder"
        [dev-dependencies]
        tester.path = "../tester"
        [target.'cfg(target_arch = "aarch64")'.dependencies]
        arm.path = "../arm"
    "#;

    #[test]
    fn only_crates_that_the_target_links_are_kept() -> Result<()> {
        let root = tempfile::tempdir()?;
        for (name, more) in [
            ("app", APP),
            ("direct", "[dependencies]\nindirect.path = '../indirect'"),
            ("indirect", ""),
            ("macros", "[lib]\nproc-macro = true"),
            ("builder", ""),
            ("tester", ""),
            ("arm", ""),
        ] {
            let folder = root.path().join(name);
            fs::create_dir_all(folder.join("src"))?;
            fs::write(folder.join("src/lib.rs"), "")?;
            let package = "version = '1.0.0'\nedition = '2024'\nlicense = 'MIT'";
            let manifest = format!("[package]\nname = '{name}'\n{package}\n{more}");
            fs::write(folder.join("Cargo.toml"), manifest)?;
        }
        let app = root.path().join("app");
        let generate = ["generate-lockfile", "--offline", "--quiet"];
        tool::output(Command::new("cargo").args(generate).current_dir(&app))?;

        for (target, expected) in [
            ("x86_64-unknown-linux-gnu", "app direct indirect"),
            ("aarch64-unknown-linux-gnu", "app arm direct indirect"),
        ] {
            let Linked { licences, lock, .. } = linked(&app, &app, target)?;
            let lock: Table = lock.parse()?;
            let packages = lock["package"].as_array().context("no packages")?;
            let names = packages.iter().filter_map(|it| it["name"].as_str());
            assert_eq!(names.collect::<Vec<_>>().join(" "), expected);
            assert_eq!(
                licences.values().collect::<Vec<_>>(),
                vec!["MIT"; packages.len()]
            );
        }
        Ok(())
    }
}
