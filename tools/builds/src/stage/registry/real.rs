//! `docker-registry`: open on one port, and behind `builder:example` on the next.

use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Result, ensure};
use serde_json::json;

use crate::stage::process::without_forks;
use crate::sys;

pub(super) const OPEN: u16 = 5000;
pub(super) const LOCKED: u16 = 5001;
const HTPASSWD: &str = "builder:$2b$04$Ckve.Evhb1OXwbkDU7FaYuxA6rDSoXoAcCOymazu8hzNwoKySkiBW";
const START_LIMIT: Duration = Duration::from_mins(2);

pub(super) struct Servers(Vec<Child>);

impl Servers {
    /// Both keep their images in `root`, and their settings beside it.
    pub(super) fn start(program: &Path, root: &Path) -> Result<Self> {
        let logins = root.with_file_name("htpasswd");
        let mut servers = Self(Vec::new());
        fs::write(&logins, HTPASSWD)?;
        for port in [OPEN, LOCKED] {
            let mut config = json!({
                "version": "0.1",
                "log": {"level": "error", "accesslog": {"disabled": true}},
                "storage": {"filesystem": {"rootdirectory": root}, "delete": {"enabled": true}},
                "http": {"addr": format!("127.0.0.1:{port}")},
            });
            if port == LOCKED {
                config["auth"] = json!({"htpasswd": {"realm": "cases", "path": logins}});
            }
            let path = root.with_file_name(format!("{port}.yml"));
            fs::write(&path, config.to_string())?;
            let mut command = Command::new(program);
            // It takes settings from variables. Rarer collections leave more CPU to the builds.
            command
                .arg("serve")
                .arg(path)
                .env_clear()
                .env("GOGC", "800");
            command.stdout(Stdio::null()).stderr(Stdio::null());
            sys::tie_to_thread(&mut command);
            servers.0.push(without_forks(|| command.spawn())?);
        }
        let started = Instant::now();
        for (port, server) in [OPEN, LOCKED].into_iter().zip(&mut servers.0) {
            while TcpStream::connect(("127.0.0.1", port)).is_err() {
                let starting = server.try_wait()?.is_none() && started.elapsed() < START_LIMIT;
                ensure!(starting, "docker-registry did not start");
                thread::sleep(Duration::from_millis(20));
            }
        }
        Ok(servers)
    }
}

impl Drop for Servers {
    fn drop(&mut self) {
        for server in &mut self.0 {
            let _ = server.kill();
            let _ = server.wait();
        }
    }
}
