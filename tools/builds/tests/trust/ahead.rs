//! Working ahead changes nothing but the time. Buildpack `b` acts once the layer of `a` has been
//! packed, which it knows by the upload that follows.

use std::fs;
use std::sync::{Arc, Mutex};

use anyhow::{Result, ensure};

use crate::disk::Volume;
use crate::proxy::Fault;
use crate::rig::{Rig, files_in};
use crate::site::{DIRECTORY, IMAGE};
use crate::whole;

const MAKE: &str = "layer l 'launch cache'; seq 40000 >$L/l/file";
/// Once a mapped page is dirty, further writes to it move none of the file's times.
const MAP: &str = r#"mkfifo /tmp/in /tmp/out
/usr/bin/python3 -ISc 'import mmap,os,sys
m=mmap.mmap(os.open(sys.argv[1],2),0);m[0]=65;os.write(1,b"\n");os.read(0,1);m[0]=66;os.write(1,b"\n")' \
  $L/l/file 0<>/tmp/in 1<>/tmp/out 2>/dev/null &
read -r </tmp/out"#;
const WAIT: &str = "A=$L/../ex_a; until [ -e /out/sent ]; do sleep 0.02; done";
const FINAL: &str = "Layer 'ex/a:l' was packed ahead";
const CHANGED: &str = "Layer 'ex/a:l' changed after it was packed ahead";

fn creator(cache: &str) -> String {
    format!("creator -log-level debug {cache} localhost:5002/app:1")
}

/// Runs `work`, and lets `b` go on at the first `PATCH`. Gives the requests too.
fn with_signal<T>(
    rig: &Rig,
    fault: fn(&str) -> Option<Fault>,
    work: impl FnOnce() -> T,
) -> (T, Vec<String>) {
    let (sent, requests) = (rig.path("out/sent"), Arc::new(Mutex::new(Vec::new())));
    let seen = Arc::clone(&requests);
    let plan = move |_, line: &str| {
        if line.starts_with("PATCH") {
            fs::write(&sent, "").expect("/out can be written");
        }
        seen.lock().expect("no panic").push(line.to_owned());
        fault(line)
    };
    let result = rig.proxy.with(plan, work).0;
    (result, requests.lock().expect("no panic").clone())
}

/// The manifests, the cache directory's files, and the blobs that the registry shows.
fn result(rig: &Rig) -> Result<(Vec<Vec<u8>>, Vec<std::path::PathBuf>)> {
    let mut files = files_in(&rig.path("cache"));
    let mut contents = Vec::new();
    for (repository, tag) in rig.stage.registry.tags() {
        whole::image(&rig.stage, &repository, &tag)?;
        contents.push(rig.stage.registry.manifest(&repository, &tag)?);
        files.extend(files_in(&rig.repository(&repository).join("_layers")));
    }
    files.sort();
    contents.extend(files.iter().flat_map(fs::read));
    Ok((contents, files))
}

/// Builds with and without working ahead, and gives the log and the requests of the first.
fn compare(
    rig: &Rig,
    cache: &str,
    [first, second]: [&str; 2],
    fault: fn(&str) -> Option<Fault>,
) -> Result<(String, Vec<String>)> {
    let (first, second) = (format!("{MAKE}\n{first}"), format!("{WAIT}\n{second}"));
    rig.reset()?;
    rig.prepare(&[&first, &second])?;
    fs::write(rig.path("out/sent"), "")?;
    let plain = rig.succeed(&[&creator(cache)], &[("CNB_WORK_AHEAD", "false")])?;
    ensure!(!plain.contains("packed ahead"), "{plain}");
    let right = result(rig)?;

    rig.reset()?;
    rig.prepare(&[&first, &second])?;
    let (log, requests) = with_signal(rig, fault, || rig.succeed(&[&creator(cache)], &[]));
    let log = log?;
    ensure!(result(rig)? == right, "{second}: {log}");
    let up_to_times = |log: &str| {
        let lines = log.lines().take_while(|it| !it.starts_with("Buildpack  "));
        let lines = lines.filter(|it| !it.contains("packed ahead"));
        lines.map(str::to_owned).collect::<Vec<_>>()
    };
    ensure!(up_to_times(&log) == up_to_times(&plain), "{log}\n{plain}");
    Ok((log, requests))
}

#[test]
fn a_layer_that_stays_as_it_was_is_sent_once() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    for cache in [DIRECTORY, IMAGE] {
        let (log, requests) = compare(&rig, cache, ["", ""], |_| None)?;
        ensure!(log.contains(FINAL), "{log}");
        let patch = requests.iter().find_map(|it| it.strip_prefix("PATCH "));
        let upload = patch.and_then(|it| it.split('?').next()).unwrap_or("none");
        let hex = &rig.layers("app", "1")?[1].1["sha256:".len()..];
        let puts = requests.iter().filter(|it| it.starts_with("PUT"));
        let puts: Vec<_> = puts.filter(|it| it.contains(hex)).collect();
        ensure!(puts.len() == 1 && puts[0].contains(upload), "{requests:#?}");
    }
    Ok(())
}

#[test]
fn a_later_change_is_never_missed() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    let undated =
        "touch -r $A/l/file /tmp/date; printf X 1<>$A/l/file; touch -r /tmp/date $A/l/file";
    let hold = "mkfifo /tmp/in /tmp/out; { exec 3<>$L/l/file; read -r; printf X >&3; echo; } 0<>/tmp/in 1<>/tmp/out 2>&- &";
    let wake = "{ echo >/tmp/in; read -r; } </tmp/out";
    let mut changes = vec![
        (DIRECTORY, ["", undated], Some(CHANGED)),
        (IMAGE, ["", "echo more >$A/l/more"], Some(CHANGED)),
        (DIRECTORY, [hold, wake], Some(CHANGED)),
        (IMAGE, ["", "L=$A; types l cache"], Some(FINAL)),
        (DIRECTORY, ["", "L=$A; types l launch"], Some(FINAL)),
        (IMAGE, ["", "rm -r $A/l $A/l.toml"], None),
    ];
    if testkit::find_tool("/usr/bin/python3").is_some() {
        changes.push((DIRECTORY, [MAP, wake], Some(CHANGED)));
    } else {
        testkit::skip("a write through a mapping needs python3");
    }
    for (cache, scripts, verdict) in changes {
        let (log, _) = compare(&rig, cache, scripts, |_| None)?;
        let found = [FINAL, CHANGED].into_iter().find(|it| log.contains(it));
        ensure!(found == verdict, "{scripts:?}: {log}");
    }
    Ok(())
}

#[test]
fn an_upload_that_fails_or_lapses_is_made_again_in_silence() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    let faults: [fn(&str) -> Option<Fault>; 3] = [
        |line| line.starts_with("PATCH").then_some(Fault::Status(405)),
        |line| line.starts_with("PATCH").then_some(Fault::CutRequest),
        |line| {
            static OPEN: Mutex<Option<String>> = Mutex::new(None);
            let (method, rest) = line.split_once(' ')?;
            let (upload, mut open) = (rest.split('?').next()?, OPEN.lock().unwrap());
            if method == "PATCH" {
                *open = Some(upload.to_owned());
            }
            (method == "PUT" && open.as_deref() == Some(upload)).then_some(Fault::Status(404))
        },
    ];
    for fault in faults {
        let (log, _) = compare(&rig, DIRECTORY, ["", ""], fault)?;
        ensure!(log.contains(FINAL), "{log}");
    }
    Ok(())
}

#[test]
fn a_build_that_fails_or_is_killed_leaves_nothing() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    for (cache, end) in [(IMAGE, "exit 1"), (DIRECTORY, "kill -KILL $PPID")] {
        rig.reset()?;
        rig.prepare(&[MAKE, &format!("{WAIT}; {end}")])?;
        let (outcome, requests) = with_signal(&rig, |_| None, || rig.run(&creator(cache), &[]));
        ensure!(!outcome?.succeeded());
        let mut left = files_in(&rig.path("cache"));
        left.extend(files_in(&rig.path("tmp")));
        left.retain(|path| !path.ends_with("plan.toml"));
        for repository in ["app", "cache"] {
            left.extend(files_in(&rig.repository(repository).join("_layers")));
        }
        ensure!(left.is_empty(), "{left:?}");
        let mut after_sending = requests.iter().skip_while(|it| !it.starts_with("PATCH"));
        let is_cancelled = after_sending.any(|it| it.starts_with("DELETE"));
        ensure!(is_cancelled || end != "exit 1", "{requests:#?}");
    }
    Ok(())
}

#[test]
fn what_waits_gives_way_to_a_buildpack_that_fills_the_disk() -> Result<()> {
    let Some(rig) = Rig::new()? else {
        return Ok(());
    };
    // The volume is just above the reserve, and the ballast takes it below.
    let fill = "free() { stat -f -c %a /tmp; }; before=$(free)
        head -c 8M /dev/zero >/tmp/ballast
        until [ $(($(free) + 2048)) -gt $before ]; do sleep 0.02; done";
    rig.prepare(&[MAKE, &format!("{WAIT}; {fill}")])?;
    let _volume = Volume::mount(rig.path("tmp"), "size=260m")?;
    let (log, _) = with_signal(&rig, |_| None, || rig.succeed(&[&creator(DIRECTORY)], &[]));
    let log = log?;
    ensure!(
        !log.contains("packed ahead") && !log.contains("Warning"),
        "{log}"
    );
    whole::image(&rig.stage, "app", "1").map(drop)
}
