//! A registry that fails, cuts transfers short and stalls.

use std::fs;

use anyhow::{Context, Result, ensure};
use builds::stage::Exit;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::proxy::Fault::{CutReply, CutRequest, Stall, Status};
use crate::site::{IMAGE, LIMIT, Site};
use crate::{between, moments};

/// Calls `trial` with request numbers spread over a rebuild from version 0 to 1.
/// It says whether there was such a request: their number varies a little from run to run.
fn at_each_request(parts: u32, mut trial: impl FnMut(&Site, u32) -> Result<bool>) -> Result<()> {
    let Some(site) = Site::new(IMAGE)? else {
        return Ok(());
    };
    site.prepare(1)?;
    let (outcome, requests, _) = site
        .proxy
        .with(|_, _| None, || site.succeed(&site.creator()));
    outcome?;
    for point in moments(parts) {
        for number in (0..=between(point, requests)).rev() {
            site.start_with(0)?;
            site.prepare(1)?;
            if trial(&site, number).with_context(|| format!("request {number} of {requests}"))? {
                break;
            }
            ensure!(number > 0, "no request came through the proxy");
        }
    }
    Ok(())
}

/// The digest of this layer's blob in the cache image.
fn cached_blob(site: &Site, layer: &str) -> Result<String> {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let registry = &site.stage.registry;
    let manifest: Value = serde_json::from_slice(&registry.manifest("cache", "1")?)?;
    let config = registry.blob("cache", &text(&manifest["config"]["digest"]))?;
    let config: Value = serde_json::from_slice(&config)?;
    let label = &config["config"]["Labels"]["io.buildpacks.lifecycle.cache.metadata"];
    let label: Value = serde_json::from_str(&text(label))?;
    let sha = &label["buildpacks"][0]["layers"][layer]["sha"];
    let mut diff_ids = config["rootfs"]["diff_ids"]
        .as_array()
        .into_iter()
        .flatten();
    let position = diff_ids.position(|it| it == sha).context("no such layer")?;
    Ok(text(&manifest["layers"][position]["digest"]))
}

#[test]
fn one_fault_is_overcome() -> Result<()> {
    let mut faults = [Status(503), CutRequest, CutReply].into_iter().cycle();
    at_each_request(2, |site, number| {
        let fault = faults.next();
        let plan = move |now, _: &str| fault.filter(|_| now == number);
        let (outcome, _, count) = site.proxy.with(plan, || site.succeed(&site.creator()));
        let outcome = outcome.with_context(|| format!("{fault:?}"))?;
        ensure!(!outcome.output.contains("Warning"), "{}", outcome.output);
        site.check_after(&outcome, 1).map(|_| count > 0)
    })
}

#[test]
fn a_registry_that_stops_serving_spoils_nothing() -> Result<()> {
    at_each_request(3, |site, number| {
        let plan = move |now, _: &str| (now >= number).then_some(Status(400));
        let (outcome, _, count) = site.proxy.with(plan, || site.run(&site.creator(), LIMIT));
        let outcome = outcome?;
        let is_told = outcome.output.contains("400");
        ensure!(
            (count == 0 || is_told) && outcome.exit != Exit::Timeout,
            "{}",
            outcome.output
        );
        site.check_after(&outcome, 1)
            .context(outcome.output)
            .map(|_| count > 0)
    })
}

#[test]
fn a_build_that_is_killed_while_the_registry_stalls_spoils_nothing() -> Result<()> {
    at_each_request(3, |site, number| {
        let pid_file = site.path("tmp/pid");
        let plan = move |now, _: &str| {
            let pid = fs::read_to_string(&pid_file)
                .ok()
                .filter(|_| now == number)?;
            kill(Pid::from_raw(pid.trim().parse().ok()?), Signal::SIGKILL).ok()?;
            Some(Stall)
        };
        let command = format!(
            "/bin/sh -c 'echo $$ >/tmp/pid; exec /cnb/lifecycle/{}'",
            site.creator()
        );
        let (outcome, _, count) = site.proxy.with(plan, || site.run(&command, LIMIT));
        let outcome = outcome?;
        ensure!(
            count == 0 || outcome.exit == Exit::Code(-9),
            "{}",
            outcome.output
        );
        site.check_after(&outcome, 1)
            .context(outcome.output)
            .map(|_| count > 0)
    })
}

#[test]
fn a_stalled_download_is_given_up_and_resumed() -> Result<()> {
    let Some(site) = Site::new(IMAGE)? else {
        return Ok(());
    };
    let layer = cached_blob(&site, "tools")?;
    let first = std::sync::Mutex::new(Some(Stall));
    let plan = move |_, line: &str| line.contains(&layer).then(|| first.lock().ok()?.take())?;
    site.prepare(1)?;
    let command = format!(
        "/usr/bin/env CNB_REGISTRY_TIMEOUT=10 /cnb/lifecycle/{}",
        site.creator()
    );
    let (outcome, _, count) = site.proxy.with(plan, || site.succeed(&command));
    let outcome = outcome?;
    ensure!(
        count == 1 && !outcome.output.contains("Warning"),
        "{}",
        outcome.output
    );
    site.check_after(&outcome, 1).map(drop)
}

#[test]
fn a_cache_image_that_cannot_be_downloaded_or_saved_only_warns() -> Result<()> {
    let Some(site) = Site::new(IMAGE)? else {
        return Ok(());
    };
    let download = format!("GET /v2/cache/blobs/{}", cached_blob(&site, "tools")?);
    for (refused, version, warning) in [
        (download, 1, "Skipping restore for layer ex/a:tools"),
        (
            "PUT /v2/cache/manifests/".to_owned(),
            0,
            "Failed to export cache",
        ),
    ] {
        site.prepare(version)?;
        let plan = move |_, line: &str| line.starts_with(&refused).then_some(Status(400));
        let (outcome, ..) = site.proxy.with(plan, || site.succeed(&site.creator()));
        let outcome = outcome?;
        ensure!(outcome.output.contains(warning), "{}", outcome.output);
        site.check_after(&outcome, version)
            .context(outcome.output)?;
    }
    Ok(())
}

#[test]
fn a_damaged_or_lost_blob_is_replaced_by_an_exporter_in_another_process() -> Result<()> {
    let Some(site) = Site::new(IMAGE)? else {
        return Ok(());
    };
    for is_lost in [true, false] {
        // It is the one layer that the app's image does not share.
        let blob = site.stage.registry.data(&cached_blob(&site, "downloads")?);
        let mut bytes = fs::read(&blob)?;
        bytes[100] ^= 1;
        if is_lost {
            fs::remove_file(&blob)
        } else {
            fs::write(&blob, bytes)
        }?;
        site.prepare(0)?;
        let outcome = site.succeed(&site.up_to_exporter()?)?;
        let told = "Adding cache layer 'ex/a:downloads'";
        ensure!(outcome.output.contains(told), "{}", outcome.output);
        site.check_after(&outcome, 0)?;
    }
    Ok(())
}
