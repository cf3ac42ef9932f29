//! Volumes with too little room, in bytes or in files.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use nix::mount::{MntFlags, MsFlags, mount, umount2};

use crate::site::{DIRECTORY, LIMIT, Site};
use crate::{between, moments};

/// What the app's three layers take, in KiB: 100 files of one page each.
const LAYERS: u32 = 1200;
/// What its two changed layers take as tars.
const NEW_TARS: u32 = 480;

pub(crate) struct Volume(PathBuf);

impl Volume {
    pub(crate) fn mount(path: PathBuf, limits: &str) -> Result<Self> {
        let options = format!("uid=1000,gid=1000,{limits}");
        mount(
            Some("tmpfs"),
            &path,
            Some("tmpfs"),
            MsFlags::empty(),
            Some(&*options),
        )?;
        Ok(Self(path))
    }
}

impl Drop for Volume {
    fn drop(&mut self) {
        let _ = umount2(&self.0, MntFlags::MNT_DETACH);
    }
}

/// Fills `folder`'s volume but for this many KiB, or else but for this many files.
fn fill(folder: &std::path::Path, in_bytes: bool, point: f64) -> Result<()> {
    fs::create_dir(folder)?;
    if in_bytes {
        let mut file = File::create(folder.join("all"))?;
        while file.write_all(&[0; 4096]).is_ok() {}
        let spare = u64::from(between(point, NEW_TARS)) << 10;
        return Ok(file.set_len(file.metadata()?.len() - spare)?);
    }
    let name = |number: u32| folder.join(number.to_string());
    (0..u32::MAX).find(|number| File::create(name(*number)).is_err());
    Ok((0..between(point, 8)).try_for_each(|number| fs::remove_file(name(number)))?)
}

#[test]
fn a_full_cache_only_warns() -> Result<()> {
    let Some(site) = Site::new(DIRECTORY)? else {
        return Ok(());
    };
    let _volume = Volume::mount(site.path("cache"), "size=4m,nr_inodes=64")?;
    site.prepare(0)?;
    site.succeed(&site.creator())?;
    let trials = [true, false].into_iter().flat_map(|in_bytes| {
        let points = moments(4).into_iter();
        points.map(move |point| (in_bytes, point))
    });
    for ((in_bytes, point), version) in trials.zip([1, 0].into_iter().cycle()) {
        site.prepare(version)?;
        fill(&site.path("cache/ballast"), in_bytes, point)?;
        let outcome = site.succeed(&site.creator())?;
        ensure!(
            outcome.output.to_lowercase().contains("no space left"),
            "{}",
            outcome.output
        );
        fs::remove_dir_all(site.path("cache/ballast"))?;
        site.check_after(&outcome, version)
            .context(outcome.output)?;
    }
    Ok(())
}

#[test]
fn a_full_layers_volume_or_temporary_folder_spoils_nothing() -> Result<()> {
    let Some(site) = Site::new(DIRECTORY)? else {
        return Ok(());
    };
    let trials = [("layers", LAYERS), ("tmp", 64)]
        .into_iter()
        .flat_map(|(folder, most)| {
            let points = moments(4).into_iter();
            points.map(move |point| (folder, between(point, most).max(4)))
        });
    for ((folder, room), version) in trials.zip([1, 0].into_iter().cycle()) {
        site.prepare(version)?;
        let volume = Volume::mount(site.path(folder), &format!("size={room}k"))?;
        let outcome = site.run(&site.creator(), LIMIT)?;
        drop(volume);
        let is_explained = outcome.output.to_lowercase().contains("no space left");
        ensure!(
            is_explained || (outcome.succeeded() && folder == "tmp"),
            "{}",
            outcome.output
        );
        site.check_after(&outcome, version)
            .context(outcome.output)?;
    }
    Ok(())
}
