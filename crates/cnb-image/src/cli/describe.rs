//! An inspection as text for people.

use crate::{GoBinary, ImageReport, Inspection, LauncherKind, LauncherReport};

pub(super) fn lines(inspection: &Inspection) -> Vec<String> {
    let mut lines = vec![
        format!("{:15}{}", "Image", inspection.image),
        format!("{:15}{}", "Digest", inspection.digest),
    ];
    for image in &inspection.images {
        lines.push(String::new());
        for (mut heading, values) in rows(image) {
            for value in values {
                lines.push(format!("{:15}{value}", std::mem::take(&mut heading)));
            }
        }
    }
    lines
}

fn rows(image: &ImageReport) -> [(&'static str, Vec<String>); 8] {
    let platform_api = image.platform_api.as_deref().unwrap_or("not set");
    let buildpacks = (image.buildpacks.iter())
        .map(|it| format!("{} {} (Buildpack API {})", it.id, it.version, it.api));
    let processes = image.processes.iter().map(|process| {
        let words: Vec<_> = process
            .command
            .iter()
            .chain(&process.args)
            .map(quoted)
            .collect();
        format!("{}: {}", process.kind, words.join(" "))
    });
    let verdict = if image.compatible {
        "can run this image".to_owned()
    } else {
        format!(
            "cannot run this image, which needs {}",
            image.unsupported.join(", ")
        )
    };
    let go_binaries = match image.go_binaries.as_deref() {
        None => vec!["not searched for; use --scan".to_owned()],
        Some([]) => vec!["none".to_owned()],
        Some(found) => found.iter().map(go_binary).collect(),
    };
    [
        ("Platform", vec![image.platform.clone()]),
        ("Platform API", vec![platform_api.to_owned()]),
        ("Buildpacks", buildpacks.collect()),
        ("Processes", processes.collect()),
        ("Run image", image.run_image.iter().cloned().collect()),
        ("Launcher", vec![launcher(&image.launcher)]),
        ("cnb-launcher", vec![verdict]),
        ("Go binaries", go_binaries),
    ]
}

fn quoted(word: &String) -> String {
    if word.is_empty() || word.contains([' ', '"', '\'']) {
        format!("{word:?}")
    } else {
        word.clone()
    }
}

fn launcher(launcher: &LauncherReport) -> String {
    let kind = match launcher.kind {
        LauncherKind::Go => "Go".to_owned(),
        LauncherKind::Ours => "cnb-launcher".to_owned(),
        LauncherKind::Unknown => "unknown".to_owned(),
        LauncherKind::Link => format!("a link to {}", launcher.link.as_deref().unwrap_or_default()),
    };
    let version = launcher.version.iter().map(|it| format!("version {it}"));
    let size = launcher.size.map(|size| format!("{size} bytes"));
    let parts: Vec<_> = [kind].into_iter().chain(version).chain(size).collect();
    parts.join(", ")
}

fn go_binary(binary: &GoBinary) -> String {
    let build = &binary.build;
    let known = [&build.go_version, &build.module]
        .into_iter()
        .flatten()
        .cloned();
    let details: Vec<_> = known.chain([format!("{} bytes", binary.size)]).collect();
    format!("{} ({})", binary.path, details.join(", "))
}
