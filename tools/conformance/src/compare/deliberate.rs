//! The deliberate differences from Go, each as a rewrite of the image.
//!
//! A rewrite gives Go an image on which it does what the launcher is designed to do on the
//! original. It excuses a difference only if the two outcomes are then equal in full.

use std::fmt::Write;

use super::Image;
use super::generate::tree::LINKED_FILE;
use super::generate::words::UNPARSABLE;
use crate::Case;
use crate::case::Content;

pub struct Rule {
    pub name: &'static str,
    rewrite: fn(&mut Image),
}

/// Rewrites are combined in this order.
pub const RULES: [Rule; 13] = [
    Rule {
        name: "an unset Platform API is inferred",
        rewrite: infer_platform_api,
    },
    Rule {
        name: "a buildpack with no API is 0.2",
        rewrite: default_buildpack_api,
    },
    Rule {
        name: "a plain file in a folder's place is passed over",
        rewrite: move_plain_files,
    },
    Rule {
        name: "a relative command is looked up from working-dir",
        rewrite: mirror_relative_command,
    },
    Rule {
        name: "a lone -- is no command",
        rewrite: drop_lone_dashes,
    },
    Rule {
        name: "shell words: echo's flags survive",
        rewrite: protect_echo_flags,
    },
    Rule {
        name: "shell words: no word is a glob",
        rewrite: protect_wildcards,
    },
    Rule {
        name: "shell words: white space survives",
        rewrite: protect_white_space,
    },
    Rule {
        name: "shell words: an unparsable word arrives as typed",
        rewrite: protect_unparsable,
    },
    Rule {
        name: "shell: paths stay text",
        rewrite: protect_paths,
    },
    Rule {
        name: "shell: .profile is not looked up on PATH",
        rewrite: drop_profiles_on_path,
    },
    Rule {
        name: NO_BASH_ON_PATH,
        rewrite: pin_bash,
    },
    Rule {
        name: NO_BASH_ON_PATH,
        rewrite: link_bash,
    },
];

const NO_BASH_ON_PATH: &str = "shell: /bin/bash serves if PATH has no bash";
const APP_PROFILE: &str = "/workspace/.profile";
const SPECIAL_IN_QUOTES: [char; 4] = ['\\', '$', '"', '`'];

impl Rule {
    /// `None` if the image has nothing that the rule is about.
    pub fn apply(&self, image: &Image) -> Option<Image> {
        let mut rewritten = image.clone();
        (self.rewrite)(&mut rewritten);
        (rewritten != *image).then_some(rewritten)
    }
}

fn infer_platform_api(image: &mut Image) {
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

fn default_buildpack_api(image: &mut Image) {
    for buildpack in &mut image.buildpacks {
        buildpack.api.get_or_insert("0.2");
    }
}

fn move_plain_files(image: &mut Image) {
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
        rename(&mut image.rest, &path, new_path.as_deref());
    }
}

/// Go looks for `./run` in the app's directory, and then executes the one in `working-dir`.
fn mirror_relative_command(image: &mut Image) {
    const IN_APP_DIR: &str = "/workspace/run";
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
    rename(&mut image.rest, IN_APP_DIR, None);
    image.rest.dirs.retain(|path| path != IN_APP_DIR);
    image.rest.links.insert(IN_APP_DIR.into(), target);
}

fn drop_lone_dashes(image: &mut Image) {
    if image.rest.argv == ["launcher", "--"] {
        image.rest.argv = vec!["launcher".into()];
    }
}

fn protect_echo_flags(image: &mut Image) {
    for word in shell_words(image) {
        let letters = word.strip_prefix('-').unwrap_or_default();
        if !letters.is_empty() && letters.chars().all(|letter| "neE".contains(letter)) {
            *word = format!("-n\"; printf %s \"{word}");
        }
    }
}

fn protect_wildcards(image: &mut Image) {
    for word in shell_words(image) {
        for wildcard in ["*", "?", "["] {
            *word = word.replace(wildcard, &literal(wildcard));
        }
    }
}

fn protect_white_space(image: &mut Image) {
    for word in shell_words(image) {
        for space in ["  ", "\t", "\n"] {
            *word = word.replace(space, &literal(space));
        }
    }
}

fn protect_unparsable(image: &mut Image) {
    for word in shell_words(image).filter(|word| UNPARSABLE.contains(&word.as_str())) {
        *word = literal(word);
    }
}

/// Go pastes these paths between double quotes.
fn protect_paths(image: &mut Image) {
    let paths: Vec<_> = image
        .rest
        .files
        .keys()
        .chain(image.rest.links.keys())
        .cloned()
        .collect();
    for path in paths {
        if let Some((layer, name)) = path.split_once("/profile.d/") {
            let tame = format!("{layer}/profile.d/{}", name.replace(SPECIAL_IN_QUOTES, "_"));
            rename(&mut image.rest, &path, Some(&tame));
        }
    }
    let shell_processes = image.processes.iter_mut().filter(|process| !process.direct);
    for folder in shell_processes.filter_map(|process| process.working_dir.as_mut()) {
        for special in SPECIAL_IN_QUOTES {
            *folder = folder.replace(special, &format!("\\{special}"));
        }
    }
}

/// The launcher sources `./.profile`, and the script can see that name.
fn drop_profiles_on_path(image: &mut Image) {
    if let Some(Content::Text(script)) = image.rest.files.get_mut(APP_PROFILE) {
        *script = script.replace("${BASH_SOURCE%/*}", ".");
    }
    let paths: Vec<_> = image.rest.files.keys().cloned().collect();
    for path in paths.iter().filter(|path| path.ends_with("/bin/.profile")) {
        rename(&mut image.rest, path, None);
        image
            .rest
            .dirs
            .push(path.trim_end_matches("/.profile").into());
    }
}

/// Go ends its script with `exec bash`, which consults the shell's table before `PATH`.
fn pin_bash(image: &mut Image) {
    let case = &mut image.rest;
    let mut paths = case.files.keys().chain(case.links.keys());
    if case.env.contains_key("PATH")
        || case.unset.contains(&"PATH".into())
        || paths.any(|path| path.contains("/PATH"))
    {
        case.dirs.retain(|path| path != APP_PROFILE);
        let script = case
            .files
            .remove(APP_PROFILE)
            .filter(|_| !case.modes.contains_key(APP_PROFILE));
        case.modes.remove(APP_PROFILE);
        let pin = Content::from("\nhash -p /bin/bash bash\n");
        // An earlier profile may have gone there, and `.profile` is a relative path.
        case.files.insert("/tmp/.profile".into(), pin.clone());
        let parts = script.into_iter().chain([pin]);
        case.files
            .insert(APP_PROFILE.into(), Content::Parts(parts.collect()));
    }
}

/// The same where no `.profile` is read, as with a relative app directory.
fn link_bash(image: &mut Image) {
    if image
        .rest
        .env
        .get("PATH")
        .is_some_and(|path| path == "/opt/bin")
    {
        image
            .rest
            .links
            .insert("/opt/bin/bash".into(), "/bin/bash".into());
    }
}

/// The words that Go may evaluate, each as `eval echo "WORD"`.
fn shell_words(image: &mut Image) -> impl Iterator<Item = &mut String> {
    let processes = image.processes.iter_mut().filter(|process| !process.direct);
    processes
        .flat_map(|process| process.command.iter_mut().skip(1).chain(&mut process.args))
        .chain(image.rest.argv.iter_mut().skip(1))
}

/// What stands for exactly `text` inside such a word.
fn literal(text: &str) -> String {
    let mut quoted = String::from("\"$'");
    for byte in text.bytes() {
        let _ = write!(quoted, "\\x{byte:02x}");
    }
    quoted + "'\""
}

/// Moves a file or a link with its mode, or removes it.
fn rename(case: &mut Case, from: &str, to: Option<&str>) {
    let to = || to.map(String::from);
    let (file, link, mode) = (
        case.files.remove(from),
        case.links.remove(from),
        case.modes.remove(from),
    );
    case.files.extend(to().zip(file));
    case.links.extend(to().zip(link));
    case.modes.extend(to().zip(mode));
}
