//! The labels of app images, run images and builders. Those that hold JSON are edited as trees,
//! so that an edit keeps the order of keys, and the keys that it does not know.

mod descriptor;
mod lifecycle;
mod tree;

pub use self::descriptor::{ApiLists, Descriptor, GO_COMMIT, GO_RELEASE, GO_REPOSITORY};
pub use self::lifecycle::{LifecycleLabel, Role};
pub use self::tree::Object;

/// Which layer of an app is which: see [`LifecycleLabel`].
pub const LIFECYCLE: &str = "io.buildpacks.lifecycle.metadata";
/// An app's buildpacks, processes and launcher.
pub const BUILD: &str = "io.buildpacks.build.metadata";
/// `false` on an app whose run image an extension changed in a way that a rebase would lose.
pub const REBASABLE: &str = "io.buildpacks.rebasable";
/// The stack of a base image, from before targets.
pub const STACK_ID: &str = "io.buildpacks.stack.id";
/// What a base image has beyond its stack: see [`mixins`].
pub const MIXINS: &str = "io.buildpacks.stack.mixins";
/// A base image's distribution.
pub const DISTRO_NAME: &str = "io.buildpacks.base.distro.name";
/// The version of that distribution.
pub const DISTRO_VERSION: &str = "io.buildpacks.base.distro.version";
/// Starts the labels that describe a stack.
pub const STACK_PREFIX: &str = "io.buildpacks.stack.";
/// Starts the labels that describe a base image.
pub const BASE_PREFIX: &str = "io.buildpacks.base.";

/// Starts the labels of a run image that provides the launcher.
pub const PROVIDED_PREFIX: &str = "io.buildpacks.run-image.launcher.";
/// Where that launcher is.
pub const PROVIDED_PATH: &str = "io.buildpacks.run-image.launcher.path";
/// Its release.
pub const PROVIDED_VERSION: &str = "io.buildpacks.run-image.launcher.version";
/// The Platform APIs that it speaks.
pub const PROVIDED_PLATFORM_APIS: &str = "io.buildpacks.run-image.launcher.platform-apis";
/// The Buildpack APIs that it speaks.
pub const PROVIDED_BUILDPACK_APIS: &str = "io.buildpacks.run-image.launcher.buildpack-apis";

/// What `pack` records of a builder.
pub const BUILDER: &str = "io.buildpacks.builder.metadata";
/// A builder's buildpacks: see [`modules`].
pub const BUILDPACK_LAYERS: &str = "io.buildpacks.buildpack.layers";
/// A builder's image extensions, likewise.
pub const EXTENSION_LAYERS: &str = "io.buildpacks.extension.layers";
/// A builder's `[[order-extensions]]`, as JSON.
pub const ORDER_EXTENSIONS: &str = "io.buildpacks.buildpack.order-extensions";
/// The release of a lifecycle, by which platforms turn features on.
pub const LIFECYCLE_VERSION: &str = "io.buildpacks.lifecycle.version";
/// The APIs that a lifecycle speaks: see [`ApiLists`].
pub const LIFECYCLE_APIS: &str = "io.buildpacks.lifecycle.apis";
/// The release of this lifecycle, where [`LIFECYCLE_VERSION`] has that of Go's.
pub const OWN_VERSION: &str = "io.buildpacks.lifecycle.cnb-launcher-version";

/// Records another launcher in the [`BUILD`] label.
pub fn set_launcher(build_label: &mut Object, version: &str, repository: &str) {
    let git = serde_json::json!({"repository": repository, "commit": ""});
    tree::set(build_label, &["launcher", "version"], version);
    tree::set(build_label, &["launcher", "source", "git"], git);
}

/// The names in the [`MIXINS`] label, without their `run:` or `build:`.
pub fn mixins(label: &[u8]) -> serde_json::Result<Vec<String>> {
    let mixins: Option<Vec<String>> = serde_json::from_slice(label)?;
    let name = |mixin: String| match mixin.split_once(':') {
        Some((_, name)) => name.to_owned(),
        None => mixin,
    };
    Ok(mixins.into_iter().flatten().map(name).collect())
}

/// A buildpack or an extension in a builder.
#[derive(Debug, PartialEq, Eq)]
pub struct Module<'a> {
    /// Its ID.
    pub id: &'a str,
    /// Its Buildpack API.
    pub api: Option<&'a str>,
    /// The builder's layer that holds it.
    pub diff_id: Option<&'a str>,
}

/// What the [`BUILDPACK_LAYERS`] or [`EXTENSION_LAYERS`] label lists, by ID and then by version.
pub fn modules(label: &Object) -> Vec<Module<'_>> {
    let versions = label.iter().flat_map(|(id, versions)| {
        let versions = versions.as_object().into_iter().flat_map(Object::values);
        versions.map(move |module| Module {
            id,
            api: tree::text(&module["api"]),
            diff_id: tree::text(&module["layerDiffID"]),
        })
    });
    versions.collect()
}
