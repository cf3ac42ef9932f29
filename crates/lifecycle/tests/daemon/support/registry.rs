//! A registry on the private network, and the run images that daemons pull from it.

use std::fs::{self, File};
use std::io::Write;
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command};

use cnb_oci::Digest;
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use super::engine::{need, output, wait_for};

pub(crate) const RUN_IMAGE: &str = "localhost:5000/run:v1";
const CREATED: &str = "2020-01-01T00:00:00Z";

pub(crate) struct Registry {
    process: Child,
    home: tempfile::TempDir,
}

impl Registry {
    pub(crate) fn start() -> Option<Self> {
        need("skopeo")?;
        let mut command = Command::new(need("docker-registry")?);
        let home = tempfile::tempdir().unwrap();
        let storage = json!({"filesystem": {"rootdirectory": "data"}});
        let settings =
            json!({"version": "0.1", "storage": storage, "http": {"addr": "127.0.0.1:5000"}});
        fs::write(home.path().join("settings"), settings.to_string()).unwrap();
        let log = File::create(home.path().join("log")).unwrap();
        command.args(["serve", "settings"]).current_dir(&home);
        let process = command.stdout(log.try_clone().unwrap()).stderr(log).spawn();
        let registry = Self {
            process: process.unwrap(),
            home,
        };
        wait_for(|| TcpStream::connect("127.0.0.1:5000").is_ok());
        Some(registry)
    }

    #[track_caller]
    pub(crate) fn skopeo(&self, words: &str) -> String {
        let mut command = Command::new("skopeo");
        command.arg("--insecure-policy").current_dir(&self.home);
        output(command.args(words.split_whitespace()))
    }

    /// Publishes an image for two platforms, with `bulk` in one layer and `/base.txt` in another.
    /// It has links into `/usr`, so that with the machine's mounted there it can run programs.
    pub(crate) fn publish_run_image(&self, name: &str, family: &str, text: &str, bulk: &[u8]) {
        let layout = tempfile::tempdir().unwrap();
        let put = |kind: &str, bytes: &[u8]| put(layout.path(), kind, bytes);
        let (mut layers, mut diff_ids) = (Vec::new(), Vec::new());
        for (file, content) in [("bulk", bulk), ("base.txt", text.as_bytes())] {
            let tar = layer(file, content);
            let mut gzip = GzEncoder::new(Vec::new(), flate2::Compression::fast());
            gzip.write_all(&tar).unwrap();
            layers.push(put("layer.v1.tar+gzip", &gzip.finish().unwrap()));
            diff_ids.push(Digest::of(&tar));
        }
        let manifests = ["s390x", cpu()].map(|cpu| {
            let config = json!({
                "architecture": cpu, "os": "linux", "created": CREATED,
                "config": {"User": "1000", "Env": ["PATH=/usr/bin"], "Labels": {"io.buildpacks.stack.id": "test"}},
                "rootfs": {"type": "layers", "diff_ids": diff_ids},
                "history": [{"created": CREATED, "created_by": "bulk"}, {"created": CREATED, "created_by": "text"}],
            });
            let config = put("config.v1+json", config.to_string().as_bytes());
            let manifest = last_in_an_archive(&json!({"config": config, "layers": layers}));
            let mut entry = put("manifest.v1+json", manifest.as_bytes());
            entry["platform"] = json!({"os": "linux", "architecture": cpu});
            entry
        });
        let index = |manifests: &[Value]| {
            let kind = "application/vnd.oci.image.index.v1+json";
            json!({"schemaVersion": 2, "mediaType": kind, "manifests": manifests}).to_string()
        };
        let root = put("index.v1+json", index(&manifests).as_bytes());
        fs::write(layout.path().join("index.json"), index(&[root])).unwrap();
        let from = layout.path().display();
        self.skopeo(&format!(
            "copy -q --all -f {family} --dest-tls-verify=false oci:{from} docker://{name}"
        ));
    }
}

impl Drop for Registry {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn cpu() -> &'static str {
    if cfg!(target_arch = "aarch64") {
        "arm64"
    } else {
        "amd64"
    }
}

/// The containerd store saves blobs in the order of their digests. This is the slowest case for
/// a reader that wants only the manifest.
fn last_in_an_archive(parts: &Value) -> String {
    let mut attempts = (0..100_000).map(|attempt| {
        let mut manifest = parts.clone();
        manifest["schemaVersion"] = 2.into();
        manifest["mediaType"] = "application/vnd.oci.image.manifest.v1+json".into();
        manifest["annotations"] = json!({"attempt": attempt.to_string()});
        manifest.to_string()
    });
    let found = attempts.find(|text| Digest::of(text.as_bytes()).hex().starts_with("ff"));
    found.unwrap()
}

fn put(layout: &Path, kind: &str, bytes: &[u8]) -> Value {
    let (digest, folder) = (Digest::of(bytes), layout.join("blobs/sha256"));
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join(digest.hex()), bytes).unwrap();
    json!({"mediaType": format!("application/vnd.oci.image.{kind}"), "digest": digest, "size": bytes.len()})
}

fn layer(file: &str, content: &[u8]) -> Vec<u8> {
    let header = |kind, size: usize| {
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(kind);
        header.set_size(size as u64);
        header.set_mode(0o644);
        header
    };
    let mut tar = tar::Builder::new(Vec::new());
    let mut regular = header(tar::EntryType::Regular, content.len());
    tar.append_data(&mut regular, file, content).unwrap();
    for name in ["bin", "lib", "lib64"] {
        let (mut link, target) = (header(tar::EntryType::Symlink, 0), format!("usr/{name}"));
        tar.append_link(&mut link, name, target).unwrap();
    }
    tar.into_inner().unwrap()
}
