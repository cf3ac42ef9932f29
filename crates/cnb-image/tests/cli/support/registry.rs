//! Debian's `docker-registry` on a loopback port, and a client that changes no byte.

use std::collections::HashMap;
use std::fs::{self, File};
use std::sync::Mutex;

use serde_json::{Value, json};

use super::http::Message;
use super::image::{Image, digest_of};
use super::sandbox::{Sandbox, Server, tool, wait_until};

const ACCEPT: &str = "application/vnd.oci.image.manifest.v1+json, \
    application/vnd.oci.image.index.v1+json, application/vnd.docker.distribution.manifest.v2+json, \
    application/vnd.docker.distribution.manifest.list.v2+json";

pub(crate) struct Registry {
    pub(crate) host: String,
    /// The repository that each blob was last pushed to.
    homes: Mutex<HashMap<String, String>>,
    _server: Server,
    _storage: Sandbox,
}

impl Registry {
    pub(crate) fn start() -> Option<Self> {
        Self::start_with(|_| {})
    }

    pub(crate) fn start_with(configure: impl FnOnce(&mut Value)) -> Option<Self> {
        let storage = Sandbox::new();
        let mut config = json!({
            "version": "0.1",
            "log": {"accesslog": {"disabled": true}},
            "storage": {"filesystem": {"rootdirectory": storage.path("data")}},
            "http": {"addr": "127.0.0.1:0"},
        });
        configure(&mut config);
        storage.write("config.yml", config.to_string());
        let log = File::create(storage.path("log")).unwrap();
        let mut command = storage.command(tool("docker-registry")?, "serve config.yml");
        let server = Server(command.stderr(log).spawn().unwrap());
        let mut host = None;
        wait_until(|| {
            let log = fs::read_to_string(storage.path("log")).unwrap();
            let rest = log.split_once("listening on ").map(|(_, rest)| rest);
            host = rest.and_then(|rest| Some(rest.split_once(['"', ','])?.0.to_owned()));
            host.is_some()
        });
        Some(Self {
            host: host.unwrap(),
            homes: Mutex::default(),
            _server: server,
            _storage: storage,
        })
    }

    /// The full reference for `REPOSITORY:TAG`.
    pub(crate) fn at(&self, name: &str) -> String {
        format!("{}/{name}", self.host)
    }

    /// A test image that records this registry as the home of its run image.
    pub(crate) fn app(&self, name: &str) -> Image {
        let port = self.host.rsplit_once(':').unwrap().1;
        Image::named(name).replacing(":5000/", &format!(":{port}/"))
    }

    pub(crate) fn push(&self, name: &str, image: &Image) -> String {
        let (repository, tag) = name.split_once(':').unwrap();
        let (manifest, config) = image.documents();
        for blob in image.blobs.iter().chain([&config]) {
            self.push_blob(repository, blob);
        }
        let put = Message::request("PUT", &format!("/v2/{repository}/manifests/{tag}")).with(
            "content-type",
            image.manifest["mediaType"].as_str().unwrap(),
        );
        assert_eq!(self.send(&put.with_body(&manifest[..])).status(), 201);
        digest_of(&manifest)
    }

    /// Mounts what was pushed before, which spares the registry a slow write to disk.
    fn push_blob(&self, repository: &str, blob: &[u8]) {
        let digest = digest_of(blob);
        let mut homes = self.homes.lock().unwrap();
        let uploads = format!("/v2/{repository}/blobs/uploads/");
        let request = match homes.get(&digest) {
            Some(home) if home == repository => return,
            Some(home) => {
                Message::request("POST", &format!("{uploads}?mount={digest}&from={home}"))
            }
            None => {
                let opened = self.send(&Message::request("POST", &uploads));
                let target = format!("{}&digest={digest}", opened.header("location").unwrap());
                Message::request("PUT", &target).with_body(blob)
            }
        };
        assert_eq!(self.send(&request).status(), 201);
        homes.insert(digest, repository.to_owned());
    }

    pub(crate) fn manifest(&self, name: &str) -> Option<Vec<u8>> {
        let (repository, tag) = name.split_once(':').unwrap();
        let get = Message::request("GET", &format!("/v2/{repository}/manifests/{tag}"));
        let response = self.send(&get.with("accept", ACCEPT));
        assert!(matches!(response.status(), 200 | 404), "{}", response.line);
        (response.status() == 200).then_some(response.body)
    }

    pub(crate) fn digest(&self, name: &str) -> Option<String> {
        self.manifest(name).as_deref().map(digest_of)
    }

    pub(crate) fn pull(&self, name: &str) -> Image {
        let repository = name.split_once(':').unwrap().0;
        Image::from_manifest(&self.manifest(name).unwrap(), |digest| {
            let target = format!("/v2/{repository}/blobs/{}", digest.as_str().unwrap());
            self.send(&Message::request("GET", &target)).body
        })
    }

    fn send(&self, request: &Message) -> Message {
        request.send(&self.host).unwrap()
    }
}
