//! A registry that has damaged or lost a blob. Exit code 0 means that every tag can be pulled.

use std::fs;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use anyhow::{Context, Result, ensure};

use crate::proxy::Fault;
use crate::rig::Rig;
use crate::whole;

const CACHE: &str = "-cache-image localhost:5002/cache:1";
const BOTH: &str = "types both 'launch cache'; mkdir -p $L/both; seq 30000 >$L/both/file";
const LIST: &str = "layers/.dropped-cache-layers";

fn largest(rig: &Rig) -> Result<String> {
    Ok(rig.layers("app", "1")?.into_iter().max().context("none")?.1)
}

fn damage(rig: &Rig, digest: &str) -> Result<()> {
    let path = rig.stage.registry.data(digest);
    let mut bytes = fs::read(&path)?;
    let middle = bytes.len() / 2;
    bytes[middle] ^= 0xff;
    Ok(fs::write(path, bytes)?)
}

fn build(rig: &Rig, in_phases: bool, flags: &str, tag: &str) -> Result<String> {
    let app = format!("localhost:5002/app:{tag}");
    let commands = if in_phases {
        vec![
            format!("analyzer {app}"),
            "detector".to_owned(),
            format!("restorer {CACHE} {flags}"),
            "builder".to_owned(),
            format!("exporter {CACHE} {app}"),
        ]
    } else {
        vec![format!("creator {CACHE} {flags} {app}")]
    };
    rig.prepare(&[BOTH])?;
    let log = rig.succeed(
        &commands.iter().map(String::as_str).collect::<Vec<_>>(),
        &[],
    )?;
    whole::image(&rig.stage, "app", tag).with_context(|| log.clone())?;
    whole::image(&rig.stage, "cache", "1").with_context(|| log.clone())?;
    ensure!(!rig.path(LIST).exists());
    Ok(log)
}

#[test]
fn a_damaged_blob_is_never_named_again_whoever_finds_it() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    // The restorer finds it in the first two, and the exporter in the last.
    for (in_phases, flags) in [(false, ""), (true, ""), (true, "-skip-layers")] {
        rig.reset()?;
        build(&rig, false, "", "1")?;
        damage(&rig, &largest(&rig)?)?;
        build(&rig, in_phases, flags, "2")?;
        // The older tag still names it, and only the cache image knows better.
        let log = build(&rig, in_phases, "", "1")?;
        ensure!(!log.contains("Warning"), "{log}");
    }
    Ok(())
}

#[test]
fn a_damaged_sbom_layer_is_replaced_and_no_layer_loses_its_sbom() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    let script = "[ ! -f $L/l.toml ] || echo KEPT; layer l launch";
    let phases = ["analyzer", "detector", "restorer", "builder", "exporter"].map(|it| match it {
        "analyzer" | "exporter" => format!("{it} localhost:5002/app:1"),
        _ => it.to_owned(),
    });
    let mut logs = Vec::new();
    for number in 0..3 {
        if number == 1 {
            damage(&rig, &rig.layers("app", "1")?[2].1)?;
        }
        rig.prepare(&[script])?;
        logs.push(rig.succeed(&phases.each_ref().map(String::as_str), &[])?);
        whole::image(&rig.stage, "app", "1")?;
    }
    ensure!(logs[1].contains("Skipping the SBOM layer"), "{}", logs[1]);
    let kept: Vec<_> = logs.iter().map(|log| log.contains("KEPT")).collect();
    ensure!(kept == [false, false, true], "{logs:?}");
    Ok(())
}

#[test]
fn a_blob_that_vanishes_during_the_build_is_sent_again_or_the_build_fails() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    let (make, keep) = ("layer l launch; seq 30000 >$L/l/file", "types l launch");
    for (script, has_files) in [(make, true), (keep, false)] {
        rig.reset()?;
        rig.prepare(&[make])?;
        rig.succeed(&["creator localhost:5002/app:1"], &[])?;
        let blob = rig.stage.registry.data(&largest(&rig)?);
        rig.prepare(&[&format!("{script}; echo 2 >app.txt; touch /out/built")])?;
        // After the export's first upload has begun, and so after it has chosen to reuse it.
        let (built, puts) = (rig.path("out/built"), AtomicU32::new(0));
        let prune = move |_, line: &str| {
            if built.exists() && line.starts_with("PUT") && puts.fetch_add(1, SeqCst) == 0 {
                fs::remove_file(&blob).unwrap();
            }
            None
        };
        let command = "creator -tag localhost:5002/other:2 -previous-image localhost:5002/app:1 localhost:5002/app:2";
        let outcome = rig.proxy.with(prune, || rig.run(command, &[])).0?;
        ensure!(outcome.succeeded() == has_files, "{}", outcome.output);
        if has_files {
            whole::image(&rig.stage, "app", "2")?;
            whole::image(&rig.stage, "other", "2")?;
        } else {
            let is_explained = outcome.output.contains("no longer has the blob");
            ensure!(is_explained, "{}", outcome.output);
            ensure!(rig.stage.registry.tags().len() == 1);
        }
    }
    Ok(())
}

#[test]
fn a_blob_that_is_out_of_reach_is_not_called_corrupt() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    build(&rig, false, "", "1")?;
    let digest = largest(&rig)?;
    rig.prepare(&[BOTH])?;
    let busy = move |_, line: &str| line.contains(&digest).then_some(Fault::Status(503));
    let analyze = || rig.succeed(&["analyzer localhost:5002/app:1"], &[]);
    let log = rig.proxy.with(busy, analyze).0?;
    ensure!(log.contains("503") && !log.contains("corrupt"), "{log}");
    Ok(())
}

#[test]
fn a_damaged_config_is_not_written_again_by_the_same_build() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    let spoil = |repository| {
        damage(
            &rig,
            whole::image(&rig.stage, repository, "1")?.trim_matches('"'),
        )
    };
    for in_phases in [false, true] {
        rig.reset()?;
        build(&rig, false, "", "1")?;
        spoil("app")?;
        spoil("cache")?;
        build(&rig, in_phases, "", "1")?;
        // With no cache image to remember the damage.
        rig.prepare(&[BOTH])?;
        rig.succeed(&["creator localhost:5002/app:1"], &[])?;
        whole::image(&rig.stage, "app", "1")?;
    }
    Ok(())
}

#[test]
fn a_blob_of_the_wrong_length_is_not_named_again() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    let (script, creator) = (
        "layer l launch; seq 30000 >$L/l/file",
        "creator localhost:5002/app:1",
    );
    rig.prepare(&[script])?;
    rig.succeed(&[creator], &[])?;
    let blob = fs::File::options()
        .write(true)
        .open(rig.stage.registry.data(&largest(&rig)?))?;
    blob.set_len(1000)?;
    rig.prepare(&[script])?;
    let log = rig.succeed(&[creator], &[])?;
    whole::image(&rig.stage, "app", "1").context(log).map(drop)
}
