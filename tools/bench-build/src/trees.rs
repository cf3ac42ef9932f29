//! The files of the workloads: real programs and small files from `/usr`, and random bytes for
//! jars, which are already compressed.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use walkdir::WalkDir;

const MB: u64 = 1_000_000;
const JAR: usize = 400_000;

#[derive(Clone, Copy)]
pub(crate) enum Tree {
    Jre,
    Node,
    M2,
    Jars,
    Modules,
    Classes,
    /// So many copies of 5,000 small files.
    Files(u8),
    /// One file with so many copies of 40 MB of programs.
    Bytes(u8),
    Sparse,
}

impl Tree {
    pub(crate) fn name(self) -> String {
        match self {
            Self::Jre => "jre",
            Self::Node => "node",
            Self::M2 => "m2",
            Self::Jars => "jars",
            Self::Modules => "modules",
            Self::Classes => "classes",
            Self::Files(copies) => return format!("files-{copies}"),
            Self::Bytes(copies) => return format!("bytes-{copies}"),
            Self::Sparse => "sparse",
        }
        .to_owned()
    }

    /// Puts it in `folder`, as hard links to the copy in `store`, which is made on first use.
    pub(crate) fn place(self, store: &Path, folder: &Path) -> Result<()> {
        let name = self.name();
        let original = store.join(&name);
        if !original.exists() {
            self.make(&original)
                .with_context(|| format!("preparing {name}"))?;
        }
        for entry in WalkDir::new(original) {
            let entry = entry?;
            let target = folder.join(entry.path().strip_prefix(store)?);
            if entry.file_type().is_dir() {
                fs::create_dir(target)?;
            } else {
                fs::hard_link(entry.path(), target)?;
            }
        }
        Ok(())
    }

    fn make(self, root: &Path) -> Result<()> {
        let a_folder = if matches!(self, Self::Jars) { 50 } else { 8 };
        let mut count = 0;
        let mut create = || {
            let folder = root.join((count / a_folder).to_string());
            fs::create_dir_all(&folder)?;
            count += 1;
            File::create(folder.join(format!("file-{}", count - 1)))
        };
        let sources = match self {
            Self::Jre => take_bytes(&mut programs(), 180 * MB)?,
            Self::Node => {
                let mut programs = programs();
                take_bytes(&mut programs, 180 * MB)?;
                take_bytes(&mut programs, 120 * MB)?
            }
            Self::Modules => small_files(0, 30_000)?,
            Self::Classes => small_files(30_000, 500)?,
            Self::Files(copies) => vec![small_files(0, 5000)?; copies.into()].concat(),
            Self::M2 | Self::Jars => {
                let mut jar = vec![0; JAR];
                for seed in if matches!(self, Self::M2) {
                    0..300
                } else {
                    300..400
                } {
                    fastrand::Rng::with_seed(seed).fill(&mut jar);
                    io::copy(&mut &jar[..], &mut create()?)?;
                }
                return Ok(());
            }
            Self::Bytes(copies) => {
                let (mut file, sources) = (create()?, take_bytes(&mut programs(), 40 * MB)?);
                for _ in 0..copies {
                    let mut left = 40 * MB;
                    for source in &sources {
                        left -= io::copy(&mut File::open(source)?.take(left), &mut file)?;
                    }
                }
                return Ok(());
            }
            Self::Sparse => return Ok(create()?.set_len(9 << 30)?),
        };
        for source in sources {
            io::copy(&mut File::open(source)?, &mut create()?)?;
        }
        Ok(())
    }
}

/// Files that are not compressed, with their sizes: each folder's own, then those of its folders.
fn host_files(sizes: std::ops::RangeInclusive<u64>) -> impl Iterator<Item = (PathBuf, u64)> {
    let walk =
        WalkDir::new("/usr").sort_by_key(|it| (it.file_type().is_dir(), it.file_name().to_owned()));
    walk.into_iter().flatten().filter_map(move |entry| {
        let kind = entry.path().extension().unwrap_or_default();
        let is_plain =
            entry.file_type().is_file() && !["gz", "png", "jar"].iter().any(|it| kind == *it);
        let size = entry.metadata().ok()?.len();
        (is_plain && sizes.contains(&size)).then(|| (entry.into_path(), size))
    })
}

fn programs() -> impl Iterator<Item = (PathBuf, u64)> {
    host_files(1 << 20..=40 << 20)
}

fn take_bytes(
    files: &mut impl Iterator<Item = (PathBuf, u64)>,
    wanted: u64,
) -> Result<Vec<PathBuf>> {
    let (mut taken, mut total) = (Vec::new(), 0);
    for (path, size) in files {
        taken.push(path);
        total += size;
        if total >= wanted {
            return Ok(taken);
        }
    }
    bail!("/usr has too few files of 1 to 40 MiB")
}

fn small_files(skipped: usize, count: usize) -> Result<Vec<PathBuf>> {
    let files = host_files(1..=16 << 10).skip(skipped).take(count);
    let files: Vec<_> = files.map(|(path, _)| path).collect();
    if files.len() < count {
        bail!(
            "/usr has fewer than {} files of up to 16 KiB",
            skipped + count
        );
    }
    Ok(files)
}
