//! Images that Go refuses.

use super::rewritten::Rewritten;
use crate::compare::generate::tree::LINKED_FILE;

pub(super) fn infer_platform_api(this: &mut Rewritten) {
    let image = &mut this.image;
    if image.has_platform_api() {
        return;
    }
    let api = if image
        .processes
        .iter()
        .any(|process| process.command_is_array)
    {
        "0.15"
    } else if image
        .buildpacks
        .iter()
        .any(|buildpack| buildpack.api.is_some())
    {
        "0.9"
    } else {
        "0.3"
    };
    image.set_env("CNB_PLATFORM_API", api);
    if image
        .rest
        .env
        .get("CNB_DEPRECATION_MODE")
        .is_none_or(String::is_empty)
    {
        image.set_env("CNB_DEPRECATION_MODE", "quiet");
    }
}

pub(super) fn default_buildpack_api(this: &mut Rewritten) {
    let image = &mut this.image;
    for buildpack in &mut image.buildpacks {
        buildpack.api.get_or_insert("0.2");
    }
}

pub(super) fn move_plain_files(this: &mut Rewritten) {
    let image = this.image.clone();
    let links = image
        .rest
        .links
        .iter()
        .filter(|(_, target)| *target == LINKED_FILE);
    let files: Vec<_> = image
        .rest
        .files
        .keys()
        .chain(links.map(|link| link.0))
        .cloned()
        .collect();
    let is_type = |name: &str| image.processes.iter().any(|process| process.kind == name);
    for path in files {
        let new_path = match *path.split('/').collect::<Vec<_>>() {
            ["", "layers", _]
            | [
                "",
                "layers",
                _,
                _,
                "env" | "env.launch" | "exec.d" | "profile.d",
            ] => None,
            // The file still counts as a helper, a profile or a variable of the folder above.
            ["", "layers", _, _, "exec.d" | "profile.d", name] if is_type(name) => {
                Some(format!("{path}!"))
            }
            ["", "layers", buildpack, _, "env.launch", name] if is_type(name) => {
                let mut owners = image
                    .buildpacks
                    .iter()
                    .filter(|owner| owner.id.replace('/', "_") == buildpack);
                let prepends =
                    owners.any(|owner| matches!(owner.api, None | Some("0.2" | "0.3" | "0.4")));
                Some(format!("{path}.{}", if prepends { "" } else { "override" }))
            }
            _ => continue,
        };
        this.rename(&path, new_path.as_deref());
    }
}

/// Go looks for `./run` in the app's directory, and then executes the one in `working-dir`.
pub(super) fn mirror_relative_command(this: &mut Rewritten) {
    const IN_APP_DIR: &str = "/workspace/run";
    let image = &mut this.image;
    let mut relative = image
        .processes
        .iter()
        .filter(|process| process.direct && process.command[0] == "./run");
    let Some(folder) = relative.find_map(|process| process.working_dir.as_deref()) else {
        return;
    };
    let target = match folder {
        "" | "/app" => return,
        "sub" => "/workspace/sub/run".to_owned(),
        _ => format!("{folder}/run"),
    };
    // If that one cannot run either, the error is about the first.
    let is_program = image
        .rest
        .links
        .get(&target)
        .is_some_and(|link| link == "/bin/probe")
        || image
            .rest
            .files
            .get(&target)
            .is_some_and(|file| file.bytes().starts_with(b"#!"));
    let is_barred = |path: &str| {
        let mode = image
            .rest
            .modes
            .get(path)
            .and_then(|mode| u32::from_str_radix(mode, 8).ok());
        mode.is_some_and(|mode| {
            mode & if image.rest.uid.is_some() {
                0o001
            } else {
                0o111
            } == 0
        })
    };
    let is_opened = image.rest.modes.contains_key(&target) && !is_barred(&target);
    if !(is_program || is_opened) || is_barred(&target) || is_barred("/workspace/sub") {
        return;
    }
    this.rename(IN_APP_DIR, None);
    let image = &mut this.image;
    image.rest.dirs.retain(|path| path != IN_APP_DIR);
    image.rest.links.insert(IN_APP_DIR.into(), target);
}

pub(super) fn drop_lone_dashes(this: &mut Rewritten) {
    let image = &mut this.image;
    if image.rest.argv != ["launcher", "--"] {
        return;
    }
    image.rest.argv.pop();
    // Under Platform API 0.3, a bare launcher would start the default process.
    let api = image.rest.env.get("CNB_PLATFORM_API");
    if api.is_some_and(|api| api == "0.3") {
        image.set_env("CNB_PLATFORM_API", "0.4");
        image.set_env("CNB_PROCESS_TYPE", "");
        let named = |api| format!("Platform requested deprecated API '{api}'");
        this.stand_ins.push((named("0.4"), named("0.3")));
    }
}
