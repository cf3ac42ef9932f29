//! Whether this process is in a container, by the signs that kaniko goes by.

use std::path::Path;
use std::{env, fs};

use crate::error::{Error, Result};

const MARKERS: [&str; 4] = [
    "/.dockerenv",
    "/run/.containerenv",
    "/var/run/secrets/kubernetes.io/serviceaccount",
    "/__runsc_containers__",
];
/// WSL is not among them: its root is somebody's machine.
const RUNTIMES: &str =
    "docker rkt systemd-nspawn lxc openvz kube garden podman gvisor firejail container-other";

/// Fails unless this process is in a container, whose root nobody will miss.
pub fn require_container() -> Result<()> {
    let read = |path| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned();
    let names_runtime = |text: String| RUNTIMES.split(' ').any(|it| text.contains(it));
    let is_overlay_root = |line: &str| line.split(' ').skip(1).take(2).eq(["/", "overlay"]);
    if MARKERS.iter().any(|it| Path::new(it).exists())
        || names_runtime(env::var("container").unwrap_or_default())
        || names_runtime(read("/run/systemd/container"))
        || names_runtime(read("/proc/self/cgroup"))
        || read("/proc/self/mounts").lines().any(is_overlay_root)
    {
        return Ok(());
    }
    Err(Error::new(
        "refusing to run outside of a container: a Dockerfile is applied to the root that this program runs in",
    )
    .cure("start it in a container of the image to extend"))
}
