//! Running an image under `runc`, as its user and with a read-only root.

use serde_json::json;

use super::image::{Image, expected};
use super::sandbox::{Run, Sandbox, root, tool};

/// Runs `web`, the entrypoint, or another process type.
pub(crate) fn run(image: &Image, process: &str) -> Option<Run> {
    let runc = root().and_then(|()| tool("runc"))?;
    let bundle = Sandbox::new();
    std::fs::create_dir(bundle.path("rootfs")).unwrap();
    for position in 0..image.blobs.len() {
        bundle.write("layer.tar", image.tar(position));
        bundle
            .run("tar", "-xpf layer.tar --numeric-owner -C rootfs")
            .ok();
    }
    let config = &image.config["config"];
    let mut env = config["Env"].as_array().unwrap().clone();
    let mut args = config["Entrypoint"].clone();
    match env
        .iter_mut()
        .find(|setting| **setting == "CNB_PROCESS_TYPE=web")
    {
        // Platform API 0.3 has no `/cnb/process`.
        Some(setting) => *setting = format!("CNB_PROCESS_TYPE={process}").into(),
        None if process == "web" => {}
        None => args = json!([format!("/cnb/process/{process}")]),
    }
    let spec = json!({
        "ociVersion": "1.0.2",
        "root": {"path": "rootfs", "readonly": true},
        "process": {
            "user": {"uid": 1000, "gid": 1000},
            "args": args,
            "env": env,
            "cwd": config["WorkingDir"].as_str().unwrap_or("/"),
            "noNewPrivileges": true,
        },
        "mounts": [
            {"destination": "/proc", "type": "proc", "source": "proc"},
            {"destination": "/dev", "type": "tmpfs", "source": "tmpfs"},
        ],
        "linux": {"namespaces": [{"type": "pid"}, {"type": "mount"}]},
    });
    bundle.write("config.json", spec.to_string());
    // The name is also that of a control group, which all the tests share.
    let name = format!(
        "cnb-image{}",
        bundle.path("").file_name().unwrap().display()
    );
    Some(bundle.run(runc, &format!("--root state run {name}")))
}

/// Checks that both process types print what they printed under the Go launcher.
pub(crate) fn assert_runs_like(image: &Image, name: &str) -> Option<()> {
    for process in ["web", "worker"] {
        let run = run(image, process)?.ok();
        assert_eq!(run.stdout, expected(name, process), "{name} {process}");
        assert_eq!(run.stderr, "");
    }
    Some(())
}
