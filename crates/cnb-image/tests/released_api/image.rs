//! The released items of `cnb_image`.

use cnb_image::Digest as _;
use cnb_image::Error as _;
use cnb_image::Network as _;
use cnb_image::Place as _;
use cnb_image::Reference as _;
use cnb_image::Result as _;
use cnb_image::Which as _;
use cnb_image::format::api as _;
use cnb_image::format::api::Api as _;
use cnb_image::format::api::BuildpackApi as _;
use cnb_image::format::api::Phase as _;
use cnb_image::format::api::PlatformApi as _;
use cnb_image::format::api::Supported as _;
use cnb_image::format::api::comma_separated as _;
use cnb_image::format::api::covers as _;
use cnb_image::format::docker_archive as _;
use cnb_image::format::docker_archive::Contents as _;
use cnb_image::format::docker_archive::Extent as _;
use cnb_image::format::docker_archive::INDEX as _;
use cnb_image::format::docker_archive::LAYOUT as _;
use cnb_image::format::docker_archive::LAYOUT_VERSION as _;
use cnb_image::format::docker_archive::MANIFEST as _;
use cnb_image::format::docker_archive::Saved as _;
use cnb_image::format::docker_archive::blob_digest as _;
use cnb_image::format::docker_archive::blob_name as _;
use cnb_image::format::docker_archive::contents as _;
use cnb_image::format::docker_archive::read as _;
use cnb_image::format::elf as _;
use cnb_image::format::elf::Note as _;
use cnb_image::format::elf::Program as _;
use cnb_image::format::elf::is_dynamic as _;
use cnb_image::format::elf::read as _;
use cnb_image::format::elf::read_note as _;
use cnb_image::format::go_build as _;
use cnb_image::format::go_build::GoBuild as _;
use cnb_image::format::go_build::read as _;
use cnb_image::format::labels::Role as _;
use cnb_image::format::labels::with_launcher as _;
use cnb_image::format::layer_tar as _;
use cnb_image::format::layer_tar::Compression as _;
use cnb_image::format::layer_tar::Node as _;
use cnb_image::format::layer_tar::absolute as _;
use cnb_image::format::layer_tar::decompress as _;
use cnb_image::format::layer_tar::find as _;
use cnb_image::format::layer_tar::is_within as _;
use cnb_image::format::layer_tar::resolve_link as _;
use cnb_image::format::layer_tar::walk as _;
use cnb_image::format::layer_tar::whiteout as _;
use cnb_image::format::metadata as _;
use cnb_image::format::metadata::Buildpack as _;
use cnb_image::format::metadata::Metadata as _;
use cnb_image::format::metadata::Process as _;
use cnb_image::format::metadata::read as _;

fn cli_main(arguments: &[std::ffi::OsString]) -> std::process::ExitCode {
    cnb_image::cli::main(arguments)
}
fn labels_lifecycle_shape(it: cnb_image::format::labels::Lifecycle) {
    let cnb_image::format::labels::Lifecycle { .. } = it;
}
fn lifecycle_parse(label: &[u8]) -> cnb_oci::error::Result<cnb_image::format::labels::Lifecycle> {
    cnb_image::format::labels::Lifecycle::parse(label)
}
fn lifecycle_encode(it: &cnb_image::format::labels::Lifecycle) -> String {
    cnb_image::format::labels::Lifecycle::encode(it)
}
fn lifecycle_diff_id(
    it: &cnb_image::format::labels::Lifecycle,
    role: cnb_spec::labels::Role,
) -> cnb_oci::error::Result<Option<cnb_oci::digest::Digest>> {
    cnb_image::format::labels::Lifecycle::diff_id(it, role)
}
fn lifecycle_set_diff_id(
    it: &mut cnb_image::format::labels::Lifecycle,
    role: cnb_spec::labels::Role,
    diff_id: &cnb_oci::digest::Digest,
) {
    cnb_image::format::labels::Lifecycle::set_diff_id(it, role, diff_id)
}
fn lifecycle_link<'s>(it: &'s cnb_image::format::labels::Lifecycle) -> Option<&'s str> {
    cnb_image::format::labels::Lifecycle::link(it)
}
fn lifecycle_set_link(it: &mut cnb_image::format::labels::Lifecycle, target: Option<&str>) {
    cnb_image::format::labels::Lifecycle::set_link(it, target)
}
fn lifecycle_exported_layers(
    it: &cnb_image::format::labels::Lifecycle,
) -> Vec<cnb_oci::digest::Digest> {
    cnb_image::format::labels::Lifecycle::exported_layers(it)
}
fn lifecycle_run_image_names<'s>(
    it: &'s cnb_image::format::labels::Lifecycle,
) -> Vec<Vec<&'s str>> {
    cnb_image::format::labels::Lifecycle::run_image_names(it)
}
fn lifecycle_set_run_image_reference(
    it: &mut cnb_image::format::labels::Lifecycle,
    reference: &str,
) {
    cnb_image::format::labels::Lifecycle::set_run_image_reference(it, reference)
}
fn lifecycle_set_run_image_name(it: &mut cnb_image::format::labels::Lifecycle, name: &str) {
    cnb_image::format::labels::Lifecycle::set_run_image_name(it, name)
}
fn labels_lifecycle_traits(
    it: cnb_image::format::labels::Lifecycle,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn labels_mixins(label: &[u8]) -> cnb_oci::error::Result<Vec<String>> {
    cnb_image::format::labels::mixins(label)
}
fn listed_shape(it: cnb_image::Listed) {
    let cnb_image::Listed { name, job } = it;
    let _: String = name;
    let _: cnb_oci::error::Result<cnb_image::Job> = job;
}
fn listed_traits(it: cnb_image::Listed) -> impl Send + Sync + std::fmt::Debug {
    it
}
fn for_each<T: Sync>(items: &[T], jobs: usize, work: impl Fn(&T) + Sync) {
    cnb_image::for_each(items, jobs, work)
}
fn read_list(bytes: &[u8], list_name: &str) -> Vec<cnb_image::Listed> {
    cnb_image::read_list(bytes, list_name)
}
fn image_report_shape(it: cnb_image::ImageReport) {
    let cnb_image::ImageReport {
        platform,
        digest,
        platform_api,
        buildpack_apis,
        buildpacks,
        processes,
        run_image,
        launcher,
        compatible,
        unsupported,
        go_binaries,
    } = it;
    let _: String = platform;
    let _: cnb_oci::digest::Digest = digest;
    let _: Option<String> = platform_api;
    let _: Vec<String> = buildpack_apis;
    let _: Vec<cnb_lifecycle::exported::metadata::Buildpack> = buildpacks;
    let _: Vec<cnb_lifecycle::exported::metadata::Process> = processes;
    let _: Option<String> = run_image;
    let _: cnb_image::LauncherReport = launcher;
    let _: bool = compatible;
    let _: Vec<String> = unsupported;
    let _: Option<Vec<cnb_image::GoBinary>> = go_binaries;
}
fn image_report_traits(
    it: cnb_image::ImageReport,
) -> impl Send + Sync + std::fmt::Debug + serde::Serialize {
    it
}
fn inspection_shape(it: cnb_image::Inspection) {
    let cnb_image::Inspection {
        image,
        digest,
        images,
        warnings,
    } = it;
    let _: String = image;
    let _: cnb_oci::digest::Digest = digest;
    let _: Vec<cnb_image::ImageReport> = images;
    let _: Vec<String> = warnings;
}
fn inspection_traits(
    it: cnb_image::Inspection,
) -> impl Send + Sync + std::fmt::Debug + serde::Serialize {
    it
}
fn launcher_kind_shape(it: cnb_image::LauncherKind) {
    match it {
        cnb_image::LauncherKind::Go => {}
        cnb_image::LauncherKind::Ours => {}
        cnb_image::LauncherKind::Link => {}
        cnb_image::LauncherKind::Unknown => {}
    }
}
fn launcher_kind_traits(
    it: cnb_image::LauncherKind,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq + serde::Serialize {
    it
}
fn launcher_report_shape(it: cnb_image::LauncherReport) {
    let cnb_image::LauncherReport {
        kind,
        size,
        version,
        link,
    } = it;
    let _: cnb_image::LauncherKind = kind;
    let _: Option<usize> = size;
    let _: Option<String> = version;
    let _: Option<String> = link;
}
fn launcher_report_traits(
    it: cnb_image::LauncherReport,
) -> impl Send + Sync + std::fmt::Debug + serde::Serialize {
    it
}
fn inspect(
    context: &cnb_image::Context,
    place: &cnb_oci::place::Place,
    with_scan: bool,
) -> cnb_oci::error::Result<cnb_image::Inspection> {
    cnb_image::inspect(context, place, with_scan)
}
fn provide(
    context: &cnb_image::Context,
    job: &cnb_image::Job,
    source: &cnb_image::LauncherSource,
) -> cnb_oci::error::Result<cnb_image::Outcome> {
    cnb_image::provide(context, job, source)
}
fn rebase_shape(it: cnb_image::Rebase) {
    let cnb_image::Rebase { .. } = it;
}
fn rebase_new(
    context: &cnb_image::Context,
    run_image: Option<cnb_oci::place::Place>,
    launcher: Option<&cnb_image::Replacement>,
) -> cnb_oci::error::Result<cnb_image::Rebase> {
    cnb_image::Rebase::new(context, run_image, launcher)
}
fn rebase_run(
    it: &cnb_image::Rebase,
    context: &cnb_image::Context,
    job: &cnb_image::Job,
) -> cnb_oci::error::Result<cnb_image::Outcome> {
    cnb_image::Rebase::run(it, context, job)
}
fn rebase_traits(it: cnb_image::Rebase) -> impl Send + Sync {
    it
}
fn go_binary_shape(it: cnb_image::GoBinary) {
    let cnb_image::GoBinary {
        path,
        size,
        layer,
        build,
    } = it;
    let _: String = path;
    let _: u64 = size;
    let _: cnb_oci::digest::Digest = layer;
    let _: cnb_lifecycle::exported::go_build::GoBuild = build;
}
fn go_binary_traits(
    it: cnb_image::GoBinary,
) -> impl Send + Sync + Clone + std::fmt::Debug + serde::Serialize {
    it
}
fn replacement_shape(it: cnb_image::Replacement) {
    match it {
        cnb_image::Replacement::Launcher { 0: field0 } => {
            let _: cnb_image::LauncherSource = field0;
        }
        cnb_image::Replacement::Link => {}
    }
}
fn replacement_traits(it: cnb_image::Replacement) -> impl Send + Sync + Clone + std::fmt::Debug {
    it
}
fn swap_shape(it: cnb_image::Swap) {
    let cnb_image::Swap { .. } = it;
}
fn swap_new(
    context: &cnb_image::Context,
    replacement: &cnb_image::Replacement,
) -> cnb_oci::error::Result<cnb_image::Swap> {
    cnb_image::Swap::new(context, replacement)
}
fn swap_run(
    it: &cnb_image::Swap,
    context: &cnb_image::Context,
    job: &cnb_image::Job,
) -> cnb_oci::error::Result<cnb_image::Outcome> {
    cnb_image::Swap::run(it, context, job)
}
fn swap_traits(it: cnb_image::Swap) -> impl Send + Sync {
    it
}
fn swap_lifecycle_shape(it: cnb_image::SwapLifecycle) {
    let cnb_image::SwapLifecycle { .. } = it;
}
fn swap_lifecycle_new(
    context: &cnb_image::Context,
    source: &cnb_image::LifecycleSource,
) -> cnb_oci::error::Result<cnb_image::SwapLifecycle> {
    cnb_image::SwapLifecycle::new(context, source)
}
fn swap_lifecycle_run(
    it: &cnb_image::SwapLifecycle,
    context: &cnb_image::Context,
    job: &cnb_image::Job,
) -> cnb_oci::error::Result<cnb_image::Outcome> {
    cnb_image::SwapLifecycle::run(it, context, job)
}
fn swap_lifecycle_traits(it: cnb_image::SwapLifecycle) -> impl Send + Sync {
    it
}
fn context_shape(it: cnb_image::Context) {
    let cnb_image::Context { force, dry_run, .. } = it;
    let _: bool = force;
    let _: bool = dry_run;
}
fn context_new(network: cnb_oci::place::registry::Network) -> cnb_image::Context {
    cnb_image::Context::new(network)
}
fn context_traits(it: cnb_image::Context) -> impl Send + Sync {
    it
}
fn job_shape(it: cnb_image::Job) {
    let cnb_image::Job { image, to } = it;
    let _: cnb_oci::place::Place = image;
    let _: Option<cnb_oci::place::Place> = to;
}
fn job_traits(it: cnb_image::Job) -> impl Send + Sync + Clone + std::fmt::Debug {
    it
}
fn outcome_shape(it: cnb_image::Outcome) {
    let cnb_image::Outcome {
        old_digest,
        new_digest,
        replaced_digest,
        warnings,
    } = it;
    let _: cnb_oci::digest::Digest = old_digest;
    let _: cnb_oci::digest::Digest = new_digest;
    let _: Option<cnb_oci::digest::Digest> = replaced_digest;
    let _: Vec<String> = warnings;
}
fn outcome_changed(it: &cnb_image::Outcome) -> bool {
    cnb_image::Outcome::changed(it)
}
fn outcome_traits(it: cnb_image::Outcome) -> impl Send + Sync + Clone + std::fmt::Debug {
    it
}
fn write_launcher_layout(
    folder: &std::path::Path,
    tag: &str,
    launchers: &[std::path::PathBuf],
) -> cnb_oci::error::Result<cnb_oci::digest::Digest> {
    cnb_image::write_launcher_layout(folder, tag, launchers)
}
fn write_lifecycle_layout(
    folder: &std::path::Path,
    tag: &str,
    lifecycles: &[std::path::PathBuf],
    base: &[u8],
) -> cnb_oci::error::Result<cnb_oci::digest::Digest> {
    cnb_image::write_lifecycle_layout(folder, tag, lifecycles, base)
}
fn launcher_source_shape(it: cnb_image::LauncherSource) {
    match it {
        cnb_image::LauncherSource::Beside => {}
        cnb_image::LauncherSource::Files { 0: field0 } => {
            let _: Vec<std::path::PathBuf> = field0;
        }
        cnb_image::LauncherSource::Image { 0: field0 } => {
            let _: cnb_oci::place::Place = field0;
        }
    }
}
fn launcher_source_traits(
    it: cnb_image::LauncherSource,
) -> impl Send + Sync + Clone + std::fmt::Debug {
    it
}
fn phases() -> [&'static str; 7] {
    cnb_image::PHASES
}
fn lifecycle_source_shape(it: cnb_image::LifecycleSource) {
    match it {
        cnb_image::LifecycleSource::Beside => {}
        cnb_image::LifecycleSource::Files { 0: field0 } => {
            let _: Vec<std::path::PathBuf> = field0;
        }
        cnb_image::LifecycleSource::Image { 0: field0 } => {
            let _: cnb_oci::place::Place = field0;
        }
    }
}
fn lifecycle_source_traits(
    it: cnb_image::LifecycleSource,
) -> impl Send + Sync + Clone + std::fmt::Debug {
    it
}
