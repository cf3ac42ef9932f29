use std::fs;
use std::path::Path;
use std::sync::Mutex;

use cnb_oci::Digest;
use cnb_oci::blob::Blob;
use cnb_oci::gzip::BLOCK;
use cnb_oci::image::layer::Layer;
use cnb_oci::json::Object;
use tempfile::TempDir;

use super::*;
use crate::error::Error;
use crate::layer::{Contents, Owner};

/// Keeps layers in memory, and checks each against its digests.
#[derive(Default)]
struct Store<'a> {
    folder: Option<&'a Path>,
    layers: Mutex<Vec<Layer>>,
    refuses: bool,
    after_hashing: Option<&'a (dyn Fn() + Sync)>,
}

impl Destination for Store<'_> {
    fn form(&self) -> Form {
        self.folder.map_or(Form::Gzip, |it| Form::TarIn(it.into()))
    }

    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        self.after_hashing.inspect(|act| act());
        let layers = self.layers.lock().unwrap();
        Ok(layers.iter().find(|it| it.diff_id == *diff_id).cloned())
    }

    fn add(&self, _: &str, packed: Packed) -> Result<Layer> {
        if self.refuses {
            return Err(Error::new("refused"));
        }
        let layer = match packed {
            Packed::Gzip(layer) => layer,
            Packed::Tar { diff_id, file, .. } => {
                Layer::new(Object::new(), Blob::from_bytes(fs::read(file)?), diff_id)
            }
        };
        layer.read(|_| Ok(())).unwrap();
        self.layers.lock().unwrap().push(layer.clone());
        Ok(layer)
    }
}

impl<'a> Store<'a> {
    fn of_tars(folder: &'a Path) -> Self {
        Self {
            folder: Some(folder),
            ..Self::default()
        }
    }

    fn holding(layer: Layer) -> Self {
        Self {
            layers: vec![layer].into(),
            ..Self::default()
        }
    }

    fn refusing() -> Self {
        Self {
            refuses: true,
            ..Self::default()
        }
    }
}

fn layer_folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("file"), b"content".repeat(BLOCK / 2)).unwrap();
    folder
}

fn job(folder: &Path, may_be_unchanged: bool) -> Job {
    Job {
        name: "layer".to_owned(),
        context: "creating layer".to_owned(),
        contents: Contents::folder(folder, Owner { uid: 1, gid: 1 }).unwrap(),
        to_image: true,
        to_cache: true,
        may_be_unchanged,
    }
}

fn upload_all(
    jobs: Vec<Job>,
    image: &dyn Destination,
    cache: Option<&dyn Destination>,
) -> Vec<Result<Uploaded>> {
    let damaged = DamagedBlobs::read(Path::new("/nonexistent"), false);
    upload(jobs, image, cache, &PreparedLayers::default(), &damaged)
}

fn both(job: Job, image: &Store, cache: &Store) -> (Placed, Result<Placed>) {
    let uploaded = upload_all(vec![job], image, Some(cache)).remove(0).unwrap();
    (uploaded.in_image.unwrap(), uploaded.in_cache.unwrap())
}

#[test]
fn a_layer_is_packed_for_each_destination_and_then_reused() {
    let (folder, tars) = (layer_folder(), tempfile::tempdir().unwrap());
    let (image, cache) = (Store::default(), Store::of_tars(tars.path()));
    for (hashes_first, reused) in [(false, false), (true, true)] {
        let (in_image, in_cache) = both(job(folder.path(), hashes_first), &image, &cache);
        let in_cache = in_cache.unwrap();
        assert_eq!((in_image.reused, in_cache.reused), (reused, reused));
        assert_eq!(in_image.layer.diff_id, in_cache.layer.blob.digest);
    }
    assert_eq!(image.layers.into_inner().unwrap().len(), 1);
}

#[test]
fn what_one_destination_has_compressed_serves_the_other_if_it_is_sound() {
    let folder = layer_folder();
    let new = || Store::default();
    let ours = both(job(folder.path(), false), &new(), &new()).0.layer;
    let recompressed = |change: u8| {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
        ours.read(|tar| std::io::copy(tar, &mut gzip)).unwrap();
        std::io::Write::write_all(&mut gzip, &vec![0; change.into()]).unwrap();
        let blob = Blob::from_bytes(gzip.finish().unwrap());
        Layer::new(ours.descriptor.clone(), blob, ours.diff_id.clone())
    };
    let (sound, false_one) = (recompressed(0), recompressed(1));
    for (image, cache, expected) in [
        (Store::holding(sound.clone()), new(), [&sound, &sound]),
        (new(), Store::holding(sound.clone()), [&sound, &sound]),
        (new(), Store::holding(false_one.clone()), [&ours, &ours]),
    ] {
        let (in_image, in_cache) = both(job(folder.path(), true), &image, &cache);
        let digests = [in_image, in_cache.unwrap()].map(|it| it.layer.blob.digest);
        assert_eq!(digests, expected.map(|it| it.blob.digest.clone()));
    }
}

#[test]
fn only_the_images_failure_fails_the_layer() {
    let folder = layer_folder();
    let nowhere = folder.path().join("nowhere");
    for cache in [Store::refusing(), Store::of_tars(&nowhere)] {
        let (_, in_cache) = both(job(folder.path(), true), &Store::default(), &cache);
        assert!(in_cache.is_err());
    }
    let jobs = (0..20).map(|_| job(folder.path(), false)).collect();
    let results = upload_all(jobs, &Store::refusing(), None);
    let errors: Vec<_> = results
        .into_iter()
        .map(|it| it.err().unwrap().to_string())
        .collect();
    assert_eq!(errors, ["creating layer: refused"; 20]);

    let unreadable = Job {
        to_image: false,
        ..job(&nowhere, false)
    };
    let jobs = vec![unreadable, job(folder.path(), false)];
    let results = upload_all(jobs, &Store::default(), Some(&Store::default()));
    assert!(matches!(results[..], [Err(_), Ok(_)]));
}

#[test]
fn two_destinations_never_get_different_layers_under_one_name() {
    let (folder, tars) = (layer_folder(), tempfile::tempdir().unwrap());
    let cache = Store::of_tars(tars.path());
    both(job(folder.path(), false), &Store::default(), &cache)
        .1
        .unwrap();
    let path = folder.path().join("file");
    let rewrite = || {
        let file = fs::File::options().write(true).open(&path).unwrap();
        std::os::unix::fs::FileExt::write_all_at(&file, b"changed", 0).unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
    };
    let image = Store {
        after_hashing: Some(&rewrite),
        ..Store::default()
    };
    let error = upload_all(vec![job(folder.path(), true)], &image, Some(&cache))
        .remove(0)
        .err();
    assert!(
        error
            .unwrap()
            .to_string()
            .contains(&format!("{} changed", path.display()))
    );
}
