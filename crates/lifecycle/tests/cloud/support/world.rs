//! A network with nothing but loopback, on which the clouds' registries have their real names and
//! every service of a cloud is pointed at one mock.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard};

use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::http::{Request, Response, serve};
use super::registry::Registry;

pub(crate) const ECR: &str = "123456789012.dkr.ecr.eu-west-1.amazonaws.com";
pub(crate) const ECR_FIPS: &str = "123456789012.dkr-ecr-fips.us-east-2.on.aws";
pub(crate) const ECR_CHINA: &str = "123456789012.dkr.ecr.cn-north-1.amazonaws.com.cn";
pub(crate) const ECR_PUBLIC: &str = "public.ecr.aws";
pub(crate) const ACR: &str = "team.azurecr.io";
pub(crate) const ACR_CHINA: &str = "team.azurecr.cn";
pub(crate) const GAR: &str = "europe-docker.pkg.dev";
pub(crate) const LOOKALIKES: [&str; 3] = [
    "123456789012.dkr.ecr.eu-west-1.amazonaws.com.example.org",
    "team.azurecr.io.example.org",
    "europe-docker.pkg.dev.example.org",
];
/// Where the mock of the clouds' services is.
pub(crate) const CLOUD: &str = "http://127.0.0.1:8000";

type Handler = Arc<dyn Fn(&Request) -> Option<Response> + Send + Sync>;

struct Cloud {
    handler: Handler,
    log: Vec<Request>,
}

pub(crate) struct World {
    folder: tempfile::TempDir,
    registry: Arc<Mutex<Registry>>,
    cloud: Arc<Mutex<Cloud>>,
}

impl World {
    /// Moves the calling thread, and so all that it starts, into namespaces of its own.
    pub(crate) fn enter() -> Option<Self> {
        let (ip, _) = (tool("ip")?, tool("openssl")?);
        // Building it may need the network.
        testkit::launcher();
        if let Err(error) = unshare(CloneFlags::CLONE_NEWNET | CloneFlags::CLONE_NEWNS) {
            testkit::skip(&format!("namespaces need root: {error}"));
            return None;
        }
        let world = Self {
            folder: tempfile::tempdir().unwrap(),
            registry: Arc::new(Mutex::new(Registry::new())),
            cloud: Arc::new(Mutex::new(Cloud {
                handler: Arc::new(|_| Some(Response::new(404, ""))),
                log: Vec::new(),
            })),
        };
        world.set_mode("", 0o755);
        world.run(ip, "link set lo up");
        let hosts = [ECR, ECR_FIPS, ECR_CHINA, ECR_PUBLIC, ACR, ACR_CHINA, GAR];
        let hosts = [&hosts[..], &LOOKALIKES].concat();
        let file = world.write(
            "hosts",
            format!("127.0.0.1 localhost {}\n", hosts.join(" ")),
        );
        let none = None::<&str>;
        mount(none, "/", none, MsFlags::MS_REC | MsFlags::MS_PRIVATE, none).unwrap();
        mount(
            Some(file.as_str()),
            "/etc/hosts",
            none,
            MsFlags::MS_BIND,
            none,
        )
        .unwrap();

        let cloud = Arc::clone(&world.cloud);
        let as_cloud = move |request: &Request| {
            cloud.lock().unwrap().log.push(request.clone());
            let handler = Arc::clone(&cloud.lock().unwrap().handler);
            handler(request)
        };
        serve(8000, None, as_cloud.clone());
        let registry = Arc::clone(&world.registry);
        serve(443, Some(world.certify(&hosts)), move |request| {
            if request.target.starts_with("/v2/") || request.path() == "/oauth2/token" {
                Some(registry.lock().unwrap().answer(request))
            } else {
                as_cloud(request)
            }
        });
        Some(world)
    }

    fn certify(&self, hosts: &[&str]) -> Arc<ServerConfig> {
        let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
        self.run(
            "openssl",
            &format!("{new} -keyout ca.key -out ca.crt -subj /CN=ca"),
        );
        let words = format!(
            "{new} -keyout server.key -out server.crt -subj /CN=server -CA ca.crt -CAkey ca.key \
             -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1,DNS:{}",
            hosts.join(",DNS:")
        );
        self.run("openssl", &words);
        let certificate = CertificateDer::from_pem_file(self.path("server.crt")).unwrap();
        let key = PrivateKeyDer::from_pem_file(self.path("server.key")).unwrap();
        // For its lack of post-quantum algorithms, which a mock does not need.
        #[allow(deprecated)]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config =
            ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let config = config.unwrap().with_no_client_auth();
        Arc::new(config.with_single_cert(vec![certificate], key).unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Replaces the file, as Kubernetes does, with one that only root may read. Gives its path.
    pub(crate) fn write_secret(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let _ = fs::remove_file(self.path(name));
        let path = self.write(name, content);
        self.set_mode(name, 0o600);
        path
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        self.set_mode(name, 0o755);
        path.display().to_string()
    }

    pub(crate) fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }

    pub(crate) fn registry(&self) -> MutexGuard<'_, Registry> {
        self.registry.lock().unwrap()
    }

    /// Has the registry take this login and no other.
    pub(crate) fn accept(&self, login: &str) {
        self.registry().accepted = vec![login.to_owned()];
    }

    /// `handler` answers for the clouds, also for Azure's exchange. With `None` it stays silent.
    pub(crate) fn cloud(
        &self,
        handler: impl Fn(&Request) -> Option<Response> + Send + Sync + 'static,
    ) {
        self.cloud.lock().unwrap().handler = Arc::new(handler);
    }

    /// What the clouds were asked since the last call.
    pub(crate) fn requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.cloud.lock().unwrap().log)
    }

    /// Both `variables` (`NAME=value`) and `words` are split at spaces.
    pub(crate) fn command(
        &self,
        variables: &str,
        program: impl AsRef<OsStr>,
        words: &str,
    ) -> Command {
        let mut command = Command::new(program);
        command.args(words.split_whitespace()).env_clear();
        command.current_dir(&self.folder).stdin(Stdio::null());
        for name in [
            "AWS_ENDPOINT_URL",
            "AWS_EC2_METADATA_SERVICE_ENDPOINT",
            "AZURE_AUTHORITY_HOST",
            "AZURE_POD_IDENTITY_AUTHORITY_HOST",
        ] {
            command.env(name, CLOUD);
        }
        command
            .env("GCE_METADATA_HOST", CLOUD.trim_start_matches("http://"))
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("HOME", self.folder.path())
            .env("SSL_CERT_FILE", self.path("ca.crt"))
            .envs(variables.split(' ').filter_map(|it| it.split_once('=')));
        command
    }

    #[track_caller]
    pub(crate) fn run(&self, program: impl AsRef<OsStr>, words: &str) {
        let output = self.command("", program, words).output().unwrap();
        assert!(output.status.success(), "{words}: {output:?}");
    }
}

pub(crate) fn tool(name: &str) -> Option<PathBuf> {
    let found = testkit::find_tool(name);
    if found.is_none() {
        testkit::skip(&format!("{name} is not installed"));
    }
    found
}
