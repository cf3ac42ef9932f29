//! Each flag with its variable and its default.

use std::ffi::OsStr;

use cnb_spec::spelling;

/// In a path, stands for the layers directory.
pub(super) const LAYERS: &str = "<layers>";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    Path,
    Switch,
    Number,
    Duration,
    List,
}

pub(super) struct Setting {
    pub(super) flag: &'static str,
    pub(super) kind: Kind,
    /// Empty if there is none.
    pub(super) variable: &'static str,
    pub(super) default: &'static str,
    pub(super) help: &'static str,
}

impl Setting {
    /// The value without what a file saved on Windows leaves around it. A path keeps its blanks.
    pub(super) fn trim<'a>(&self, value: &'a OsStr) -> &'a OsStr {
        match value.to_str() {
            Some(text) if self.kind == Kind::Path => {
                text.trim_matches(['\r', '\n', '\u{feff}']).as_ref()
            }
            Some(text) => spelling::trim(text).as_ref(),
            None => value,
        }
    }
}

const fn setting(
    flag: &'static str,
    kind: Kind,
    variable: &'static str,
    default: &'static str,
    help: &'static str,
) -> Setting {
    Setting {
        flag,
        kind,
        variable,
        default,
        help,
    }
}

#[rustfmt::skip]
pub(super) const SETTINGS: &[Setting] = {
    use Kind::{Duration, List, Number, Path, Switch, Text};
    &[
        setting("analyzed", Path, "CNB_ANALYZED_PATH", "<layers>/analyzed.toml", "what the analyzer found"),
        setting("app", Path, "CNB_APP_DIR", "/workspace", "the app's source"),
        setting("build-config", Path, "CNB_BUILD_CONFIG_DIR", "/cnb/build-config", "the builder's variables"),
        setting("build-image", Text, "CNB_BUILD_IMAGE", "", "the build image, for image extensions"),
        setting("buildpacks", Path, "CNB_BUILDPACKS_DIR", "/cnb/buildpacks", "the buildpacks"),
        setting("cache-dir", Path, "CNB_CACHE_DIR", "", "a cache directory"),
        setting("cache-image", Text, "CNB_CACHE_IMAGE", "", "a cache image, in place of a directory"),
        setting("daemon", Switch, "CNB_USE_DAEMON", "", "images are in the daemon at DOCKER_HOST"),
        setting("extended", Path, "CNB_EXTENDED_DIR", "<layers>/extended", "the extended run image"),
        setting("extensions", Path, "CNB_EXTENSIONS_DIR", "/cnb/extensions", "the image extensions"),
        setting("force", Switch, "CNB_FORCE_REBASE", "", "rebase even if that is unsafe"),
        setting("generated", Path, "CNB_GENERATED_DIR", "<layers>/generated", "the Dockerfiles of image extensions"),
        setting("gid", Number, "CNB_GROUP_ID", "", "the build user's group"),
        setting("group", Path, "CNB_GROUP_PATH", "<layers>/group.toml", "the buildpacks that passed"),
        setting("image", Text, "", "", "the old name of -run-image"),
        setting("insecure-registry", List, "CNB_INSECURE_REGISTRIES", "", "a registry without TLS, or with any certificate"),
        setting("kaniko-cache-ttl", Duration, "CNB_KANIKO_CACHE_TTL", "336h", "how long a Dockerfile's steps stay cached"),
        setting("kind", Text, "CNB_EXTEND_KIND", "build", "the image to extend: build or run"),
        setting("launch-cache", Path, "CNB_LAUNCH_CACHE_DIR", "", "a directory that speeds up -daemon"),
        setting("launcher", Path, "", "/cnb/lifecycle/launcher", "the launcher to put in the image"),
        setting("launcher-sbom", Path, "", "/cnb/lifecycle", "the directory of that launcher's SBOMs"),
        setting("layers", Path, "CNB_LAYERS_DIR", "/layers", "the layers directory"),
        setting("layout", Switch, "CNB_USE_LAYOUT", "", "images are OCI layouts"),
        setting("layout-dir", Path, "CNB_LAYOUT_DIR", "", "the directory of those layouts"),
        setting("log-level", Text, "CNB_LOG_LEVEL", "info", "debug, info, warn or error"),
        setting("no-color", Switch, "CNB_NO_COLOR", "", "print no colours"),
        setting("order", Path, "CNB_ORDER_PATH", "<layers>/order.toml", "the groups to try; if that is missing, /cnb/order.toml"),
        setting("parallel", Switch, "CNB_PARALLEL_EXPORT", "", "accepted: image and cache always go side by side"),
        setting("plan", Path, "CNB_PLAN_PATH", "<layers>/plan.toml", "the build plan"),
        setting("platform", Path, "CNB_PLATFORM_DIR", "/platform", "the platform's variables and bindings"),
        setting("previous-image", Text, "CNB_PREVIOUS_IMAGE", "", "the image to start from, if not IMAGE"),
        setting("process-type", Text, "CNB_PROCESS_TYPE", "", "the default process"),
        setting("project-metadata", Path, "CNB_PROJECT_METADATA_PATH", "<layers>/project-metadata.toml", "where the source came from"),
        setting("report", Path, "CNB_REPORT_PATH", "<layers>/report.toml", "where to report the result"),
        setting("run", Path, "CNB_RUN_PATH", "/cnb/run.toml", "the builder's run images"),
        setting("run-image", Text, "CNB_RUN_IMAGE", "", "the run image"),
        setting("skip-layers", Switch, "CNB_SKIP_LAYERS", "", "restore no layers"),
        setting("skip-restore", Switch, "CNB_SKIP_RESTORE", "", "restore no layers"),
        setting("stack", Path, "CNB_STACK_PATH", "/cnb/stack.toml", "the builder's run image"),
        setting("system", Path, "CNB_SYSTEM_PATH", "/cnb/system.toml", "buildpacks for every group"),
        setting("tag", List, "", "", "another name for the image"),
        setting("uid", Number, "CNB_USER_ID", "", "the build user"),
        setting("version", Switch, "", "", "print the version"),
        // No phase has these as flags.
        setting("exec-env", Text, "CNB_EXEC_ENV", "production", "what the image is for"),
        setting("platform-api", Text, "CNB_PLATFORM_API", "", "the Platform API"),
        setting("work-ahead", Switch, "CNB_WORK_AHEAD", "true", "export layers while later buildpacks run"),
    ]
};

pub(super) fn find(flag: &str) -> Option<&'static Setting> {
    SETTINGS.iter().find(|setting| setting.flag == flag)
}

/// Go's `strconv.ParseBool`.
pub(super) fn boolean(text: &str) -> Option<bool> {
    match text {
        "1" | "t" | "T" | "true" | "TRUE" | "True" => Some(true),
        "0" | "f" | "F" | "false" | "FALSE" | "False" => Some(false),
        _ => None,
    }
}
