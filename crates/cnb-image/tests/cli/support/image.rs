//! An image held whole in memory, to be edited into a test's input or compared with its output.

use std::fmt::Write as _;
use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

pub(crate) const LIFECYCLE: &str = "io.buildpacks.lifecycle.metadata";
pub(crate) const BUILD: &str = "io.buildpacks.build.metadata";
pub(crate) const LAUNCHER: &str = "/cnb/lifecycle/launcher";

pub(crate) fn testdata() -> PathBuf {
    testkit::repository().join("tools/testdata/images")
}

pub(crate) fn expected(image: &str, process: &str) -> String {
    fs::read_to_string(testdata().join(format!("expected/{image}-{process}.txt"))).unwrap()
}

pub(crate) fn app_images() -> Vec<String> {
    let names = fs::read_dir(testdata()).unwrap();
    let names = names.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let apps: Vec<_> = names.filter(|name| name.starts_with("app-")).collect();
    assert_eq!(apps.len(), 8);
    apps
}

pub(crate) fn digest_of(bytes: &[u8]) -> String {
    digest_text(&Sha256::digest(bytes))
}

pub(crate) fn digest_text(hash: &[u8]) -> String {
    hash.iter().fold("sha256:".to_owned(), |mut text, byte| {
        write!(text, "{byte:02x}").unwrap();
        text
    })
}

pub(crate) fn blob_path(layout: &Path, digest: &Value) -> PathBuf {
    layout
        .join("blobs")
        .join(digest.as_str().unwrap().replace(':', "/"))
}

pub(crate) fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// Writes a blob into a layout and returns its descriptor.
pub(crate) fn store(layout: &Path, media_type: &Value, bytes: &[u8]) -> Value {
    let digest = digest_of(bytes).into();
    fs::create_dir_all(layout.join("blobs/sha256")).unwrap();
    fs::write(blob_path(layout, &digest), bytes).unwrap();
    json!({"mediaType": media_type, "size": bytes.len(), "digest": digest})
}

/// Makes a descriptor the layout's only image.
pub(crate) fn set_root(layout: &Path, mut descriptor: Value) {
    descriptor["annotations"] = json!({"org.opencontainers.image.ref.name": "latest"});
    let index = json!({"schemaVersion": 2, "manifests": [descriptor]});
    fs::write(layout.join("index.json"), index.to_string()).unwrap();
    fs::write(
        layout.join("oci-layout"),
        r#"{"imageLayoutVersion":"1.0.0"}"#,
    )
    .unwrap();
}

pub(crate) fn root_of(layout: &Path) -> Value {
    read_json(&layout.join("index.json"))["manifests"][0].take()
}

/// A tar of programs.
pub(crate) fn tar_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (path, content) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        header.set_mode(0o755);
        header.set_uid(0);
        header.set_gid(0);
        header.set_mtime(0);
        tar.append_data(&mut header, path.trim_start_matches('/'), *content)
            .unwrap();
    }
    tar.into_inner().unwrap()
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    gzip.write_all(bytes).unwrap();
    gzip.finish().unwrap()
}

#[derive(Debug, PartialEq)]
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) header: Vec<u8>,
    pub(crate) link: Option<PathBuf>,
    pub(crate) content: Vec<u8>,
}

#[derive(Clone)]
pub(crate) struct Image {
    pub(crate) manifest: Value,
    pub(crate) config: Value,
    pub(crate) blobs: Vec<Vec<u8>>,
}

impl Image {
    pub(crate) fn named(name: &str) -> Self {
        Self::from_layout(&testdata().join(name))
    }

    pub(crate) fn from_layout(layout: &Path) -> Self {
        Self::from_descriptor(layout, &root_of(layout))
    }

    pub(crate) fn from_descriptor(layout: &Path, descriptor: &Value) -> Self {
        let blob = |digest: &Value| fs::read(blob_path(layout, digest)).unwrap();
        Self::from_manifest(&blob(&descriptor["digest"]), blob)
    }

    /// Also checks every digest and size.
    pub(crate) fn from_manifest(manifest: &[u8], fetch: impl Fn(&Value) -> Vec<u8>) -> Self {
        let blob = |descriptor: &Value| {
            let bytes = fetch(&descriptor["digest"]);
            assert_eq!(descriptor["digest"], digest_of(&bytes));
            assert_eq!(descriptor["size"], bytes.len());
            bytes
        };
        let manifest: Value = serde_json::from_slice(manifest).unwrap();
        Self {
            config: serde_json::from_slice(&blob(&manifest["config"])).unwrap(),
            blobs: manifest["layers"]
                .as_array()
                .unwrap()
                .iter()
                .map(blob)
                .collect(),
            manifest,
        }
    }

    /// The manifest and the config. Those of an unedited test image keep their digests.
    pub(crate) fn documents(&self) -> (Vec<u8>, Vec<u8>) {
        let config = self.config.to_string().into_bytes();
        let mut manifest = self.manifest.clone();
        manifest["config"]["digest"] = digest_of(&config).into();
        manifest["config"]["size"] = config.len().into();
        (manifest.to_string().into_bytes(), config)
    }

    pub(crate) fn store(&self, layout: &Path) -> Value {
        let (manifest, config) = self.documents();
        for blob in self.blobs.iter().chain([&config]) {
            store(layout, &Value::Null, blob);
        }
        store(layout, &self.manifest["mediaType"], &manifest)
    }

    pub(crate) fn save(&self, layout: &Path) {
        set_root(layout, self.store(layout));
    }

    pub(crate) fn diff_ids(&self) -> &Vec<Value> {
        self.config["rootfs"]["diff_ids"].as_array().unwrap()
    }

    pub(crate) fn labels(&mut self) -> &mut serde_json::Map<String, Value> {
        self.config["config"]["Labels"].as_object_mut().unwrap()
    }

    pub(crate) fn with_label(mut self, name: &str, value: &str) -> Self {
        self.labels().insert(name.to_owned(), value.into());
        self
    }

    pub(crate) fn label(&self, name: &str) -> Value {
        serde_json::from_str(self.config["config"]["Labels"][name].as_str().unwrap()).unwrap()
    }

    pub(crate) fn editing_label(self, name: &str, edit: impl FnOnce(&mut Value)) -> Self {
        let mut label = self.label(name);
        edit(&mut label);
        self.with_label(name, &label.to_string())
    }

    /// Replaces text anywhere in the config, labels included.
    pub(crate) fn replacing(mut self, old: &str, new: &str) -> Self {
        let text = self.config.to_string();
        assert!(text.contains(old), "the config has no {old}");
        self.config = serde_json::from_str(&text.replace(old, new)).unwrap();
        self
    }

    /// The runtime config, with the labels that hold JSON parsed.
    pub(crate) fn runtime_config(&self) -> Value {
        let mut config = self.config["config"].clone();
        for label in config["Labels"].as_object_mut().unwrap().values_mut() {
            if let Ok(parsed) = serde_json::from_str(label.as_str().unwrap()) {
                *label = parsed;
            }
        }
        config
    }

    /// The layer that the lifecycle label names under `key`.
    pub(crate) fn position(&self, key: &str) -> usize {
        let wanted = &self.label(LIFECYCLE)[key]["sha"];
        self.diff_ids().iter().position(|id| id == wanted).unwrap()
    }

    pub(crate) fn tar(&self, position: usize) -> Vec<u8> {
        let mut tar = Vec::new();
        let mut gzip = flate2::read::MultiGzDecoder::new(&self.blobs[position][..]);
        gzip.read_to_end(&mut tar).unwrap();
        assert_eq!(self.diff_ids()[position], digest_of(&tar));
        tar
    }

    pub(crate) fn entries(&self, position: usize) -> Vec<Entry> {
        let tar = self.tar(position);
        let mut archive = tar::Archive::new(&tar[..]);
        let entries = archive.entries().unwrap().map(Result::unwrap);
        let read = |mut entry: tar::Entry<&[u8]>| {
            let mut content = Vec::new();
            entry.read_to_end(&mut content).unwrap();
            Entry {
                name: String::from_utf8(entry.path_bytes().into_owned()).unwrap(),
                header: entry.header().as_bytes().to_vec(),
                link: entry.link_name().unwrap().map(Into::into),
                content,
            }
        };
        entries.map(read).collect()
    }

    /// The uppermost entry with this absolute path.
    pub(crate) fn file(&self, path: &str) -> Option<Entry> {
        let mut entries = (0..self.blobs.len()).rev().flat_map(|at| self.entries(at));
        entries.find(|entry| entry.name.trim_start_matches('/') == &path[1..])
    }

    pub(crate) fn set_blob(&mut self, position: usize, blob: Vec<u8>) {
        self.manifest["layers"][position]["digest"] = digest_of(&blob).into();
        self.manifest["layers"][position]["size"] = blob.len().into();
        self.blobs[position] = blob;
    }

    /// Replaces a layer, and its diff ID wherever the config has it.
    pub(crate) fn with_layer(mut self, position: usize, tar: &[u8]) -> Self {
        self.set_blob(position, gzip(tar));
        let old = self.diff_ids()[position].clone();
        self.replacing(old.as_str().unwrap(), &digest_of(tar))
    }

    pub(crate) fn with_files(self, key: &str, files: &[(&str, &[u8])]) -> Self {
        let position = self.position(key);
        self.with_layer(position, &tar_of(files))
    }

    pub(crate) fn inserting_layer(mut self, position: usize, tar: &[u8]) -> Self {
        let insert = |list: &mut Value, item| list.as_array_mut().unwrap().insert(position, item);
        let descriptor = self.manifest["layers"][0].clone();
        insert(&mut self.manifest["layers"], descriptor);
        insert(
            &mut self.config["rootfs"]["diff_ids"],
            digest_of(tar).into(),
        );
        insert(&mut self.config["history"], json!({}));
        self.blobs.insert(position, Vec::new());
        self.set_blob(position, gzip(tar));
        self
    }
}
