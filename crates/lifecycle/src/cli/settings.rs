//! Each flag with its variable and its default, and the value that results.

use std::collections::HashMap;
use std::env;
use std::ffi::OsString;

use cnb_spec::api::PlatformApi;

/// In a path, stands for the layers directory.
pub(super) const LAYERS: &str = "<layers>";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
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
    use Kind::{Duration, List, Number, Switch, Text};
    &[
        setting("analyzed", Text, "CNB_ANALYZED_PATH", "<layers>/analyzed.toml", "what the analyzer found"),
        setting("app", Text, "CNB_APP_DIR", "/workspace", "the app's source"),
        setting("build-config", Text, "CNB_BUILD_CONFIG_DIR", "/cnb/build-config", "the builder's variables"),
        setting("build-image", Text, "CNB_BUILD_IMAGE", "", "the build image, for image extensions"),
        setting("buildpacks", Text, "CNB_BUILDPACKS_DIR", "/cnb/buildpacks", "the buildpacks"),
        setting("cache-dir", Text, "CNB_CACHE_DIR", "", "a cache directory"),
        setting("cache-image", Text, "CNB_CACHE_IMAGE", "", "a cache image, in place of a directory"),
        setting("daemon", Switch, "CNB_USE_DAEMON", "", "images are in the daemon at DOCKER_HOST"),
        setting("extended", Text, "CNB_EXTENDED_DIR", "<layers>/extended", "the extended run image"),
        setting("extensions", Text, "CNB_EXTENSIONS_DIR", "/cnb/extensions", "the image extensions"),
        setting("force", Switch, "CNB_FORCE_REBASE", "", "rebase even if that is unsafe"),
        setting("generated", Text, "CNB_GENERATED_DIR", "<layers>/generated", "the Dockerfiles of image extensions"),
        setting("gid", Number, "CNB_GROUP_ID", "", "the build user's group"),
        setting("group", Text, "CNB_GROUP_PATH", "<layers>/group.toml", "the buildpacks that passed"),
        setting("image", Text, "", "", "the old name of -run-image"),
        setting("insecure-registry", List, "CNB_INSECURE_REGISTRIES", "", "a registry without TLS, or with any certificate"),
        setting("kaniko-cache-ttl", Duration, "CNB_KANIKO_CACHE_TTL", "336h", "how long a Dockerfile's steps stay cached"),
        setting("kind", Text, "CNB_EXTEND_KIND", "build", "the image to extend: build or run"),
        setting("launch-cache", Text, "CNB_LAUNCH_CACHE_DIR", "", "a directory that speeds up -daemon"),
        setting("launcher", Text, "", "/cnb/lifecycle/launcher", "the launcher to put in the image"),
        setting("launcher-sbom", Text, "", "/cnb/lifecycle", "the directory of that launcher's SBOMs"),
        setting("layers", Text, "CNB_LAYERS_DIR", "/layers", "the layers directory"),
        setting("layout", Switch, "CNB_USE_LAYOUT", "", "images are OCI layouts"),
        setting("layout-dir", Text, "CNB_LAYOUT_DIR", "", "the directory of those layouts"),
        setting("log-level", Text, "CNB_LOG_LEVEL", "info", "debug, info, warn or error"),
        setting("no-color", Switch, "CNB_NO_COLOR", "", "print no colours"),
        setting("order", Text, "CNB_ORDER_PATH", "<layers>/order.toml", "the groups to try; if that is missing, /cnb/order.toml"),
        setting("parallel", Switch, "CNB_PARALLEL_EXPORT", "", "accepted: image and cache always go side by side"),
        setting("plan", Text, "CNB_PLAN_PATH", "<layers>/plan.toml", "the build plan"),
        setting("platform", Text, "CNB_PLATFORM_DIR", "/platform", "the platform's variables and bindings"),
        setting("previous-image", Text, "CNB_PREVIOUS_IMAGE", "", "the image to start from, if not IMAGE"),
        setting("process-type", Text, "CNB_PROCESS_TYPE", "", "the default process"),
        setting("project-metadata", Text, "CNB_PROJECT_METADATA_PATH", "<layers>/project-metadata.toml", "where the source came from"),
        setting("report", Text, "CNB_REPORT_PATH", "<layers>/report.toml", "where to report the result"),
        setting("run", Text, "CNB_RUN_PATH", "/cnb/run.toml", "the builder's run images"),
        setting("run-image", Text, "CNB_RUN_IMAGE", "", "the run image"),
        setting("skip-layers", Switch, "CNB_SKIP_LAYERS", "", "restore no layers"),
        setting("skip-restore", Switch, "CNB_SKIP_RESTORE", "", "restore no layers"),
        setting("stack", Text, "CNB_STACK_PATH", "/cnb/stack.toml", "the builder's run image"),
        setting("system", Text, "CNB_SYSTEM_PATH", "/cnb/system.toml", "buildpacks for every group"),
        setting("tag", List, "", "", "another name for the image"),
        setting("uid", Number, "CNB_USER_ID", "", "the build user"),
        setting("version", Switch, "", "", "print the version"),
        // No phase has it as a flag, since Go's would refuse that.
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

/// A command line. As in Go, a variable counts also in a phase that lacks its flag.
pub(super) struct Given {
    pub(super) api: PlatformApi,
    /// Numbers are in decimal.
    pub(super) flags: HashMap<&'static str, Vec<OsString>>,
    pub(super) words: Vec<String>,
}

impl Given {
    /// An empty variable is not set.
    pub(super) fn variable(flag: &str) -> Option<OsString> {
        let name = find(flag)
            .map(|setting| setting.variable)
            .filter(|it| !it.is_empty())?;
        env::var_os(name).filter(|value| !value.is_empty())
    }

    /// An empty flag is set, and so undoes the variable and the default.
    pub(super) fn stated(&self, flag: &str) -> Option<OsString> {
        let last = self.flags.get(flag).and_then(|values| values.last());
        last.cloned().or_else(|| Self::variable(flag))
    }

    pub(super) fn value(&self, flag: &str) -> OsString {
        self.stated(flag)
            .unwrap_or_else(|| self.default(flag).into())
    }

    pub(super) fn default(&self, flag: &str) -> &'static str {
        let default = find(flag).map_or("", |setting| setting.default);
        match default.strip_prefix(LAYERS) {
            Some(_) if flag == "order" && !self.api.seeks_order_in_layers() => "/cnb/order.toml",
            Some(file) if !self.api.keeps_files_in_layers() => file.trim_start_matches('/'),
            _ => default,
        }
    }

    pub(super) fn text(&self, flag: &str) -> String {
        self.value(flag).to_string_lossy().into_owned()
    }

    pub(super) fn optional(&self, flag: &str) -> Option<String> {
        Some(self.text(flag)).filter(|text| !text.is_empty())
    }

    pub(super) fn switch(&self, flag: &str) -> bool {
        boolean(&self.text(flag)).unwrap_or_default()
    }

    pub(super) fn number(&self, flag: &str) -> Option<u32> {
        self.text(flag).parse().ok()
    }

    /// The variable's values, which commas separate, and then the flags'.
    pub(super) fn list(&self, flag: &str) -> Vec<String> {
        let lossy = |value: &OsString| value.to_string_lossy().into_owned();
        let variable = Self::variable(flag).as_ref().map(lossy);
        let listed = variable
            .iter()
            .flat_map(|text| text.split(',').map(str::to_owned));
        listed
            .chain(self.flags.get(flag).into_iter().flatten().map(lossy))
            .collect()
    }
}
