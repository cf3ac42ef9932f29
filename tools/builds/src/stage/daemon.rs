//! A stand-in for Docker's classic image store, in memory, with the routes that a lifecycle uses.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use flate2::read::MultiGzDecoder;
use serde_json::{Value, json};

use super::http::{Reply, Request, Server};
use super::run_image::RunImage;
use crate::digest::{digest, hex_of};

/// The value of `DOCKER_HOST` that leads to it.
pub const DOCKER_HOST: &str = "tcp://127.0.0.1:5003";
const PORT: u16 = 5003;
const RUN: &str = "localhost:5000/run:";

pub struct Daemon {
    store: Arc<Mutex<Store>>,
    _server: Server,
}

#[derive(Default)]
struct Store {
    /// Configs by image ID, and layers' tars by diff ID.
    blobs: BTreeMap<String, Vec<u8>>,
    tags: BTreeMap<String, String>,
}

impl Daemon {
    pub(super) fn start() -> io::Result<Self> {
        let store = Arc::<Mutex<Store>>::default();
        let shared = Arc::clone(&store);
        let server = Server::start(PORT, move |request| {
            let answer = lock(&shared).answer(&request);
            answer.unwrap_or_else(|error| say(500, &json!({"message": format!("{error:#}")})))
        })?;
        Ok(Self {
            store,
            _server: server,
        })
    }

    /// Leaves only the run images, under the names that they have in the registry.
    pub fn reset(&self) -> Result<()> {
        let mut store = Store::default();
        for image in RunImage::ALL {
            let [config, layer] = image.blobs();
            store.add(inflated(layer)?);
            let id = store.add(config.to_vec());
            store.tags.insert(format!("{RUN}{}", image.tag), id);
        }
        *lock(&self.store) = store;
        Ok(())
    }

    /// Every name but the run images', with its image ID.
    pub fn tags(&self) -> Vec<(String, String)> {
        let tags = lock(&self.store).tags.clone().into_iter();
        tags.filter(|(name, _)| !name.starts_with(RUN)).collect()
    }

    /// A config by its image ID, or a layer's tar by its diff ID.
    pub fn blob(&self, digest: &str) -> io::Result<Vec<u8>> {
        let found = lock(&self.store).blobs.get(digest).cloned();
        found.ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

fn lock(store: &Mutex<Store>) -> MutexGuard<'_, Store> {
    store.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Store {
    fn add(&mut self, blob: Vec<u8>) -> String {
        let name = digest(&blob);
        self.blobs.insert(name.clone(), blob);
        name
    }

    fn answer(&mut self, request: &Request) -> Result<Reply> {
        let path = request.path();
        let Some((_, route)) = path.split_once("/images/") else {
            let about =
                json!({"ApiVersion": "1.44", "Os": "linux", "OSType": "linux", "Arch": "amd64"});
            return Ok(say(200, &about));
        };
        let (name, action) = match route.rsplit_once('/') {
            _ if route == "load" => return self.load(&request.body),
            Some((name, action)) => (name.to_owned(), action),
            None => (request.parameter("names").unwrap_or_default(), route),
        };
        let by_id = format!("sha256:{}", name.trim_start_matches("sha256:"));
        let id = self.tags.get(&name).cloned().unwrap_or(by_id);
        let Some(config) = self.blobs.get(&id) else {
            return Ok(say(
                404,
                &json!({"message": format!("No such image: {name}")}),
            ));
        };
        let config: Value = serde_json::from_slice(config)?;
        Ok(match action {
            "json" => say(200, &self.inspect(&id, &config)),
            "history" => say(200, &history(&config)),
            "get" => Reply {
                status: 200,
                body: self.save(&id, &config)?,
                ..Reply::default()
            },
            "tag" => {
                let [repository, tag] = ["repo", "tag"].map(|it| request.parameter(it));
                let name = format!("{}:{}", repository.context("repo")?, tag.context("tag")?);
                self.tags.insert(name, id);
                say(201, &Value::Null)
            }
            _ => say(404, &json!({"message": "page not found"})),
        })
    }

    fn inspect(&self, id: &str, config: &Value) -> Value {
        let tags = self.tags.iter().filter(|(_, it)| *it == id);
        json!({
            "Id": id,
            "RepoTags": tags.map(|(name, _)| name).collect::<Vec<_>>(),
            "Os": config["os"],
            "Architecture": config["architecture"],
            "Created": config["created"],
            "Config": config["config"],
            "RootFS": {"Type": "layers", "Layers": diff_ids(config)},
        })
    }

    fn save(&self, id: &str, config: &Value) -> Result<Vec<u8>> {
        let mut archive = tar::Builder::new(Vec::new());
        let mut append = |name: &str, data: &[u8]| {
            let mut header = tar::Header::new_ustar();
            header.set_size(data.len().try_into()?);
            header.set_mode(0o644);
            anyhow::Ok(archive.append_data(&mut header, name, data)?)
        };
        let (config_name, mut layers) = (format!("{}.json", hex_of(id)), Vec::new());
        append(&config_name, &self.blobs[id])?;
        for diff_id in diff_ids(config) {
            let name = format!("{}.tar", hex_of(diff_id));
            append(&name, self.blobs.get(diff_id).context("a layer is gone")?)?;
            layers.push(name);
        }
        let manifest = json!([{"Config": config_name, "Layers": layers}]);
        append("manifest.json", manifest.to_string().as_bytes())?;
        Ok(archive.into_inner()?)
    }

    /// As Docker does, it reads a layer's file only if it lacks that layer.
    fn load(&mut self, archive: &[u8]) -> Result<Reply> {
        let mut files = BTreeMap::new();
        for entry in tar::Archive::new(archive).entries()? {
            let (mut entry, mut data) = (entry?, Vec::new());
            entry.read_to_end(&mut data)?;
            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            files.insert(name.trim_start_matches('/').to_owned(), data);
        }
        let file = |name: &Value| {
            let name = name.as_str().unwrap_or_default().trim_start_matches('/');
            files.get(name).with_context(|| format!("no file {name}"))
        };
        let manifest: Value = serde_json::from_slice(file(&"manifest.json".into())?)?;
        let (listed, config) = (&manifest[0], file(&manifest[0]["Config"])?);
        for (at, diff_id) in diff_ids(&serde_json::from_slice(config)?)
            .into_iter()
            .enumerate()
        {
            if !self.blobs.contains_key(diff_id) {
                let added = self.add(inflated(file(&listed["Layers"][at])?)?);
                ensure!(added == diff_id, "invalid diffID for layer {at}");
            }
        }
        let id = self.add(config.clone());
        for tag in texts(&listed["RepoTags"]) {
            self.tags.insert(tag.to_owned(), id.clone());
        }
        Ok(say(
            200,
            &json!({"stream": format!("Loaded image ID: {id}\n")}),
        ))
    }
}

fn history(config: &Value) -> Value {
    let steps = config["history"].as_array().into_iter().flatten().rev();
    let step = |step: &Value| {
        let size = u8::from(step["empty_layer"] != true);
        json!({"Id": "<missing>", "Created": 0, "CreatedBy": step["created_by"], "Size": size})
    };
    steps.map(step).collect()
}

fn diff_ids(config: &Value) -> Vec<&str> {
    texts(&config["rootfs"]["diff_ids"])
}

fn texts(list: &Value) -> Vec<&str> {
    let items = list.as_array().into_iter().flatten();
    items.filter_map(Value::as_str).collect()
}

fn inflated(layer: &[u8]) -> io::Result<Vec<u8>> {
    if !layer.starts_with(b"\x1f\x8b") {
        return Ok(layer.to_vec());
    }
    let mut tar = Vec::new();
    MultiGzDecoder::new(layer).read_to_end(&mut tar)?;
    Ok(tar)
}

fn say(status: u16, value: &Value) -> Reply {
    let headers = [
        ("Api-Version", "1.44"),
        ("Content-Type", "application/json"),
    ];
    Reply {
        status,
        headers: headers.map(|(name, it)| (name, it.to_owned())).into(),
        body: value.to_string().into(),
    }
}
