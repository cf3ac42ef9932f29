//! Whether an image or a cache directory has all that it names.

use std::fs;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use builds::Stage;
use flate2::read::MultiGzDecoder;
use serde_json::Value;
use sha2::{Digest, Sha256};

fn is_named(data: &[u8], name: &Value) -> bool {
    let hex = Sha256::digest(data)
        .into_iter()
        .map(|it| format!("{it:02x}"));
    *name == format!("sha256:{}", hex.collect::<Vec<_>>().concat())
}

/// The digest of its config.
pub(crate) fn image(stage: &Stage, repository: &str, tag: &str) -> Result<String> {
    let manifest: Value = serde_json::from_slice(&stage.registry.manifest(repository, tag)?)?;
    let fetch = |descriptor: &Value| {
        let digest = descriptor["digest"].as_str().unwrap_or_default();
        let blob = stage.registry.blob(repository, digest);
        let blob = blob.with_context(|| format!("{repository}:{tag} lacks {digest}"))?;
        ensure!(is_named(&blob, &descriptor["digest"]) && descriptor["size"] == blob.len());
        Ok(blob)
    };
    let config: Value = serde_json::from_slice(&fetch(&manifest["config"])?)?;
    let diff_ids = config["rootfs"]["diff_ids"]
        .as_array()
        .context("no diff IDs")?;
    for (at, diff_id) in diff_ids.iter().enumerate() {
        let mut tar = Vec::new();
        MultiGzDecoder::new(&fetch(&manifest["layers"][at])?[..]).read_to_end(&mut tar)?;
        ensure!(
            is_named(&tar, diff_id),
            "{repository}:{tag} has another {diff_id}"
        );
    }
    Ok(manifest["config"]["digest"].to_string())
}

pub(crate) fn directory(committed: &Path) -> Result<()> {
    let metadata = fs::read(committed.join("io.buildpacks.lifecycle.cache.metadata"))?;
    let metadata: Value = serde_json::from_slice(&metadata)?;
    let layers = metadata["buildpacks"][0]["layers"].as_object();
    let layers: Vec<_> = (layers
        .context("no layers")?
        .values()
        .chain([&metadata["sbom"]]))
    .collect();
    ensure!(
        layers.len() == 4 && fs::read_dir(committed)?.count() == 6,
        "{metadata}"
    );
    for layer in layers {
        let name = format!("{}.tar", layer["sha"].as_str().unwrap_or_default());
        let tar = fs::read(committed.join(&name)).with_context(|| name.clone())?;
        ensure!(is_named(&tar, &layer["sha"]), "{name} has other content");
    }
    Ok(())
}
