//! A builder, a registry and a daemon that has pulled the run image.

use std::collections::HashMap;
use std::fs;
use std::io::{BufRead, BufReader, Read};

use cnb_oci::Digest;
use serde_json::Value;

use crate::relay::Relay;
use crate::support::builder::{Builder, Running, read};
use crate::support::engine::{Engine, Store, output, private_network, wait_for};
use crate::support::registry::{RUN_IMAGE, Registry};

pub(crate) const APP: &str = "localhost:5000/app:1";
/// The size of the run image, which is more than all the other layers together.
pub(crate) const BULK: usize = 3 << 20;

pub(crate) struct World {
    pub(crate) engine: Engine,
    pub(crate) registry: Registry,
    pub(crate) relay: Relay,
    pub(crate) builder: Builder,
}

impl World {
    pub(crate) fn new(store: Store) -> Option<Self> {
        testkit::launcher();
        private_network()?;
        let builder = Builder::new();
        let engine = Engine::start(store, &builder.path("run/daemon.sock"))?;
        let relay = Relay::start(&builder.path("run/docker.sock"), &engine.socket);
        builder.set_mode("run/docker.sock", 0o600);
        let world = Self {
            engine,
            registry: Registry::start()?,
            relay,
            builder,
        };
        world.pull_run_image(RUN_IMAGE, "v2s2", "old base");
        Some(world)
    }

    pub(crate) fn pull_run_image(&self, name: &str, family: &str, text: &str) {
        let mut bulk = vec![0; BULK];
        (fs::File::open("/dev/urandom").and_then(|mut it| it.read_exact(&mut bulk))).unwrap();
        (self.registry).publish_run_image(name, family, &format!("{text}\n"), &bulk);
        self.engine.docker(&format!("pull {name}"));
    }

    /// Starts a new build of `app`, whose buildpack also runs `script`.
    pub(crate) fn start(&self, app: &str, flags: &str, script: &str) -> Running {
        self.builder.new_build(app);
        self.builder.write("tmp/during-build", script);
        self.relay.take();
        (self.builder).start(&format!(
            "creator -daemon -run-image {RUN_IMAGE} {flags} {APP}"
        ))
    }

    /// Builds, and gives what was sent to the daemon.
    #[track_caller]
    pub(crate) fn build(&self, app: &str, flags: &str) -> Vec<u8> {
        self.start(app, flags, "").exits(0);
        self.relay.take()
    }

    /// Starts a build, and holds it in its buildpack until `meanwhile` is done.
    pub(crate) fn interrupted(&mut self, app: &str, meanwhile: impl FnOnce(&mut Self)) -> Running {
        let script = "mkfifo /tmp/go; cat /tmp/go";
        let mut build = self.start(app, "-launch-cache /launch-cache", script);
        wait_for(|| {
            assert!(
                build.process.try_wait().unwrap().is_none(),
                "{}",
                build.log()
            );
            self.builder.path("tmp/go").exists()
        });
        meanwhile(self);
        fs::write(self.builder.path("tmp/go"), "").unwrap();
        build
    }

    pub(crate) fn diff_ids(&self, name: &str) -> Value {
        let text = self.engine.docker(&format!("image inspect {name}"));
        serde_json::from_str::<Value>(&text).unwrap()[0]["RootFS"]["Layers"].take()
    }

    /// The IDs of all images, named or not.
    pub(crate) fn images(&self) -> Vec<String> {
        let listed = self.engine.docker("images -a -q --no-trunc");
        let mut ids: Vec<_> = listed.lines().map(str::to_owned).collect();
        ids.sort();
        ids
    }

    /// The reported image is the tagged one, and it runs and saves whole.
    #[track_caller]
    pub(crate) fn check(&self, base: &str, app: &str) {
        let id = self.engine.id(APP);
        let report = read(&self.builder.path("layers/report.toml"));
        assert!(
            report.contains(&format!("image-id = \"{}\"", &id[7..])),
            "{report}"
        );
        let printed = (self.engine).docker(&format!(
            "run --rm --pull never --network none -v /usr:/usr:ro {APP}"
        ));
        assert_eq!(printed, format!("{base}\nkept-layer\n{app}\n"));
        assert_eq!(self.saved_diff_ids(), self.diff_ids(APP));
    }

    fn saved_diff_ids(&self) -> Value {
        let path = self.builder.path("saved.tar");
        output(self.engine.command(&format!("save {APP} -o")).arg(&path));
        let mut files = HashMap::new();
        for entry in tar::Archive::new(fs::File::open(path).unwrap())
            .entries()
            .unwrap()
        {
            let entry = entry.unwrap();
            let name = entry.path().unwrap().to_str().unwrap().to_owned();
            let (mut entry, mut bytes) = (BufReader::new(entry), Vec::new());
            if entry.fill_buf().unwrap().starts_with(&[0x1f, 0x8b]) {
                flate2::read::MultiGzDecoder::new(entry).read_to_end(&mut bytes)
            } else {
                entry.read_to_end(&mut bytes)
            }
            .unwrap();
            files.insert(name, bytes);
        }
        let contents: Value = serde_json::from_slice(&files["manifest.json"]).unwrap();
        let layers = contents[0]["Layers"].as_array().unwrap().iter();
        (layers.map(|name| Digest::of(&files[name.as_str().unwrap()]).to_string())).collect()
    }

    #[track_caller]
    pub(crate) fn check_push(&self) {
        self.engine.docker(&format!("push {APP}"));
        // An archive makes skopeo unpack each layer and check it against its diff ID.
        let copy = tempfile::NamedTempFile::new().unwrap();
        let to = format!("docker-archive:{}", copy.path().display());
        (self.registry).skopeo(&format!(
            "copy -q --src-tls-verify=false docker://{APP} {to}"
        ));
        (self.registry).skopeo(&format!(
            "copy -q --src-tls-verify=false docker://{APP} oci:copy"
        ));
        assert_eq!(self.diff_ids_in_registry(APP), self.diff_ids(APP));
    }

    pub(crate) fn diff_ids_in_registry(&self, name: &str) -> Value {
        let words = format!("inspect --config --tls-verify=false docker://{name}");
        let mut config: Value = serde_json::from_str(&self.registry.skopeo(&words)).unwrap();
        config["rootfs"]["diff_ids"].take()
    }
}
