//! A large layer is uploaded while it is compressed, before its digest is known.

use std::fs;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, ensure};

use crate::proxy::Fault;
use crate::rig::{Rig, files_in};
use crate::site::{DIRECTORY, IMAGE};
use crate::whole;

/// Just large enough, and quick to compress.
const MAKE: &str = "seq 90000 >$L/l/file; truncate -s 16M $L/l/file";

struct Built {
    log: String,
    succeeded: bool,
    requests: Vec<String>,
}

impl Built {
    /// How many requests have this method and hold this text.
    fn count(&self, method: &str, text: &str) -> usize {
        let is_meant = |line: &&String| line.starts_with(method) && line.contains(text);
        self.requests.iter().filter(is_meant).count()
    }
}

fn build(rig: &Rig, script: &str, words: &str, fault: Option<Fault>) -> Result<Built> {
    rig.prepare(&[script])?;
    let requests = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&requests);
    let plan = move |_, line: &str| {
        seen.lock().expect("no panic").push(line.to_owned());
        fault.filter(|_| line.starts_with("PATCH"))
    };
    let creator = || rig.run(&format!("creator {words}"), &[]);
    let outcome = rig.proxy.with(plan, creator).0?;
    let requests = requests.lock().expect("no panic").clone();
    Ok(Built {
        succeeded: outcome.succeeded(),
        log: outcome.output,
        requests,
    })
}

/// A build that must succeed in silence, with the layer in the image as `app:TAG`.
fn launched(rig: &Rig, cache: &str, tag: &str, fault: Option<Fault>) -> Result<Built> {
    let script = format!("layer l 'launch cache'; {MAKE}");
    let words = format!("{cache} localhost:5002/app:{tag}");
    let built = build(rig, &script, &words, fault)?;
    let is_silent = !built.log.contains("Warning");
    ensure!(built.succeeded && is_silent, "{}", built.log);
    whole::image(&rig.stage, "app", tag)?;
    Ok(built)
}

/// The hexadecimal digest of the image's largest blob.
fn largest(rig: &Rig, repository: &str, tag: &str) -> Result<String> {
    let layers = rig.layers(repository, tag)?;
    let digest = layers.into_iter().max().context("no layer")?.1;
    Ok(digest.replace("sha256:", ""))
}

/// Whether the one `PUT` of this blob went to the one upload that was streamed.
fn was_only_streamed(built: &Built, hex: &str) -> bool {
    let patch = (built.requests.iter()).find_map(|it| it.strip_prefix("PATCH "));
    let upload = patch.and_then(|it| it.split('?').next()).unwrap_or("none");
    let is_its_put = |it: &String| it.starts_with("PUT") && it.contains(upload) && it.contains(hex);
    (built.count("PATCH", ""), built.count("PUT", hex)) == (1, 1)
        && built.requests.iter().any(is_its_put)
}

#[test]
fn it_is_sent_once_for_the_image_and_the_cache() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    for cache in [DIRECTORY, IMAGE] {
        rig.reset()?;
        let built = launched(&rig, cache, "1", None)?;
        let hex = largest(&rig, "app", "1")?;
        ensure!(was_only_streamed(&built, &hex), "{:#?}", built.requests);
        let again = launched(&rig, cache, "1", None)?;
        ensure!(again.count("PATCH", "") + again.count("PUT", &hex) == 0);
    }
    whole::image(&rig.stage, "cache", "1")?;

    rig.reset()?;
    let words = format!("{IMAGE} localhost:5002/app:1");
    let built = build(&rig, &format!("layer l cache; {MAKE}"), &words, None)?;
    ensure!(was_only_streamed(&built, &largest(&rig, "cache", "1")?));
    ensure!(built.count("PATCH", "/v2/cache/") == 1);
    whole::image(&rig.stage, "cache", "1").map(drop)
}

#[test]
fn a_registry_that_takes_no_stream_gets_the_same_image() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    launched(&rig, DIRECTORY, "1", None)?;
    let right = rig.stage.registry.manifest("app", "1")?;
    for fault in [Fault::Status(411), Fault::CutRequest, Fault::CutReply] {
        rig.reset()?;
        let built = launched(&rig, DIRECTORY, "1", Some(fault))?;
        ensure!(built.count("PATCH", "") == 1, "{:#?}", built.requests);
        ensure!(rig.stage.registry.manifest("app", "1")? == right);
    }
    Ok(())
}

#[test]
fn a_blob_that_the_registry_turns_out_to_have_is_kept_unless_it_is_damaged() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    launched(&rig, DIRECTORY, "1", None)?;
    let hex = largest(&rig, "app", "1")?;
    // A new tag has no previous image to say that the layer is there.
    let built = launched(&rig, DIRECTORY, "2", None)?;
    ensure!(built.count("PUT", &hex) == 0, "{:#?}", built.requests);
    ensure!(largest(&rig, "app", "2")? == hex);

    let stored = rig.stage.registry.data(&format!("sha256:{hex}"));
    fs::File::options()
        .write(true)
        .open(stored)?
        .set_len(1000)?;
    launched(&rig, DIRECTORY, "3", None)?;
    ensure!(largest(&rig, "app", "3")? != hex);
    Ok(())
}

#[test]
fn a_layer_that_cannot_be_read_to_its_end_becomes_no_blob() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    let script = format!("layer l launch; {MAKE}; echo >$L/l/last; chmod 0 $L/l/last");
    let built = build(&rig, &script, "localhost:5002/app:1", None)?;
    let is_named = built.log.contains("l/last");
    ensure!(!built.succeeded && is_named, "{}", built.log);
    let patch = (built.requests.iter()).find_map(|it| it.strip_prefix("PATCH "));
    let upload = patch.and_then(|it| it.split('?').next());
    let upload = upload.context("nothing was streamed")?;
    let ends = [built.count("PUT", upload), built.count("DELETE", upload)];
    ensure!(ends == [0, 1], "{:#?}", built.requests);
    ensure!(files_in(&rig.repository("app").join("_manifests")).is_empty());
    Ok(())
}
