//! A program's SBOMs, written by syft from a lock file of the linked crates.
//!
//! They end up in images, so whatever differs between two runs of syft is taken out: the same
//! program must give the same image digest.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cnb_image::Digest;
use serde_json::{Value, json};

use crate::archive::File;
use crate::crates::Linked;
use crate::program::Program;
use crate::{glibc, tool};

/// SPDX demands a date. This is the one that the lifecycle gives images.
const CREATED: &str = "1980-01-01T00:00:01Z";

/// The three files that the exporter looks for.
pub(crate) fn describe(
    name: &str,
    version: &str,
    program: &Program,
    linked: &Linked,
) -> Result<[File; 3]> {
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    fs::write(folder.join("Cargo.lock"), &linked.lock)?;
    let source = ["--source-name", name, "--source-version", version];
    let mut native = syft(
        folder,
        &[&["scan", "dir:.", "-o=syft-json"], &source[..]].concat(),
    )?;
    add_licences(&mut native, linked)?;
    if let Some(version) = &linked.glibc {
        add_glibc(&mut native, version)?;
    }
    forget_lock_file(&mut native)?;
    remove(&mut native, "/descriptor", "configuration")?;
    fs::write(folder.join("syft.json"), native.to_string())?;

    let mut cyclonedx = syft(folder, &["convert", "syft.json", "-o=cyclonedx-json"])?;
    remove(&mut cyclonedx, "", "serialNumber")?;
    remove(&mut cyclonedx, "/metadata", "timestamp")?;

    let mut spdx = syft(folder, &["convert", "syft.json", "-o=spdx-json"])?;
    let namespace = format!("urn:cnb-launcher:{}", Digest::of(&program.bytes));
    *field(&mut spdx, "/documentNamespace")? = namespace.into();
    *field(&mut spdx, "/creationInfo/created")? = CREATED.into();

    let documents = [("cdx", cyclonedx), ("spdx", spdx), ("syft", native)];
    Ok(documents.map(|(format, document)| {
        let name = format!("{name}.sbom.{format}.json");
        File::text(&name, format!("{document}\n"))
    }))
}

fn syft(folder: &Path, arguments: &[&str]) -> Result<Value> {
    let output = tool::output(
        Command::new("syft")
            .args(arguments)
            .env("SYFT_CHECK_FOR_APP_UPDATE", "false")
            .env("SYFT_LOG_LEVEL", "error")
            .current_dir(folder),
    )?;
    serde_json::from_str(&output).context("the output of syft")
}

/// A lock file has no licences, so syft cannot know them.
fn add_licences(document: &mut Value, linked: &Linked) -> Result<()> {
    let packages = field(document, "/artifacts")?.as_array_mut();
    let packages = packages.context("syft listed no packages")?;
    let (found, expected) = (packages.len(), linked.licences.len());
    ensure!(
        found == expected,
        "syft listed {found} of {expected} crates"
    );
    for ((name, version), licence) in &linked.licences {
        let package = (packages.iter_mut())
            .find(|package| package["name"] == **name && package["version"] == **version)
            .with_context(|| format!("syft did not list {name} {version}"))?;
        ensure!(!licence.is_empty(), "{name} {version} declares no licence");
        package["licenses"] = declared(licence);
    }
    Ok(())
}

fn declared(licence: &str) -> Value {
    // Old crates write `MIT/Apache-2.0`.
    let choices: Vec<_> = licence.split('/').map(str::trim).collect();
    let licence = choices.join(" OR ");
    json!([{
        "value": licence, "spdxExpression": licence, "type": "declared",
        "urls": [], "locations": [],
    }])
}

fn add_glibc(document: &mut Value, version: &str) -> Result<()> {
    let cpe = format!("cpe:2.3:a:gnu:glibc:{version}:*:*:*:*:*:*:*");
    let packages = field(document, "/artifacts")?.as_array_mut();
    packages.context("syft listed no packages")?.push(json!({
        "id": "glibc", "name": "glibc", "version": version, "type": "binary",
        "locations": [], "licenses": declared(glibc::LICENCE),
        "cpes": [{"cpe": cpe, "source": "declared"}],
        "purl": format!("pkg:generic/glibc@{version}"),
    }));
    Ok(())
}

/// syft lists the file that it read, which is no part of the release.
fn forget_lock_file(document: &mut Value) -> Result<()> {
    if let Value::Array(relations) = field(document, "/artifactRelationships")? {
        relations.retain(|relation| relation["type"] != "evident-by");
    }
    remove(document, "", "files")
}

fn field<'a>(document: &'a mut Value, pointer: &str) -> Result<&'a mut Value> {
    (document.pointer_mut(pointer)).with_context(|| format!("syft wrote no {pointer}"))
}

fn remove(document: &mut Value, parent: &str, key: &str) -> Result<()> {
    if let Value::Object(object) = field(document, parent)? {
        object.shift_remove(key);
    }
    Ok(())
}
