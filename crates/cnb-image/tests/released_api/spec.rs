//! The released items of `cnb_spec`.

use cnb_spec::Error as _;
use cnb_spec::Result as _;

fn api_phase_shape(it: cnb_spec::api::Phase) {
    match it {
        cnb_spec::api::Phase::Analyze => {}
        cnb_spec::api::Phase::Detect => {}
        cnb_spec::api::Phase::Restore => {}
        cnb_spec::api::Phase::Build => {}
        cnb_spec::api::Phase::Export => {}
        cnb_spec::api::Phase::Create => {}
        cnb_spec::api::Phase::Rebase => {}
    }
}
fn api_phase_traits(
    it: cnb_spec::api::Phase,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq {
    it
}
fn api_api_shape(it: cnb_spec::api::Api) {
    let cnb_spec::api::Api { .. } = it;
}
fn api_oldest_buildpack() -> cnb_spec::api::Api {
    cnb_spec::api::Api::OLDEST_BUILDPACK
}
fn api_parse(text: &str) -> Option<cnb_spec::api::Api> {
    cnb_spec::api::Api::parse(text)
}
fn api_has_targets(it: cnb_spec::api::Api) -> bool {
    cnb_spec::api::Api::has_targets(it)
}
fn api_rebaser_is_supported(it: cnb_spec::api::Api) -> bool {
    cnb_spec::api::Api::rebaser_is_supported(it)
}
fn api_rebaser_takes_previous_image(it: cnb_spec::api::Api) -> bool {
    cnb_spec::api::Api::rebaser_takes_previous_image(it)
}
fn api_rebaser_takes_insecure_registries(it: cnb_spec::api::Api) -> bool {
    cnb_spec::api::Api::rebaser_takes_insecure_registries(it)
}
fn api_api_traits(
    it: cnb_spec::api::Api,
) -> impl Send
+ Sync
+ Clone
+ Copy
+ std::fmt::Debug
+ PartialEq
+ Eq
+ PartialOrd
+ Ord
+ std::fmt::Display {
    it
}
fn api_platform_api_shape(it: cnb_spec::api::PlatformApi) {
    let cnb_spec::api::PlatformApi { 0: field0 } = it;
    let _: cnb_spec::api::Api = field0;
}
fn platform_api_shows_bom_versions_at_top_level(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::shows_bom_versions_at_top_level(it)
}
fn platform_api_makes_old_web_processes_default(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::makes_old_web_processes_default(it)
}
fn platform_api_creator_writes_group_and_plan(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::creator_writes_group_and_plan(it)
}
fn platform_api_collects_sbom_files(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::collects_sbom_files(it)
}
fn platform_api_keeps_bom_in_files(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::keeps_bom_in_files(it)
}
fn platform_api_has_command_lists(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::has_command_lists(it)
}
fn platform_api_detector_matches_targets(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::detector_matches_targets(it)
}
fn platform_api_detector_matches_exec_env(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::detector_matches_exec_env(it)
}
fn platform_api_has_system_buildpacks(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::has_system_buildpacks(it)
}
fn platform_api_has_flag(
    it: cnb_spec::api::PlatformApi,
    phase: cnb_spec::api::Phase,
    flag: &str,
) -> bool {
    cnb_spec::api::PlatformApi::has_flag(it, phase, flag)
}
fn platform_api_has_two_digit_exit_codes(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::has_two_digit_exit_codes(it)
}
fn platform_api_keeps_files_in_layers(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::keeps_files_in_layers(it)
}
fn platform_api_seeks_order_in_layers(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::seeks_order_in_layers(it)
}
fn platform_api_analyzes_first(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::analyzes_first(it)
}
fn platform_api_always_runs_restorer(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::always_runs_restorer(it)
}
fn platform_api_has_run_file(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::has_run_file(it)
}
fn platform_api_has_process_links(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::has_process_links(it)
}
fn platform_api_takes_default_process_from_buildpacks(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::takes_default_process_from_buildpacks(it)
}
fn platform_api_sets_image_working_dir(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::sets_image_working_dir(it)
}
fn platform_api_reports_manifest_size(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::reports_manifest_size(it)
}
fn platform_api_reports_build_bom_of(
    it: cnb_spec::api::PlatformApi,
    buildpack: cnb_spec::api::BuildpackApi,
) -> bool {
    cnb_spec::api::PlatformApi::reports_build_bom_of(it, buildpack)
}
fn platform_api_has_sbom_layers(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::has_sbom_layers(it)
}
fn platform_api_takes_source_date_epoch(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::takes_source_date_epoch(it)
}
fn platform_api_exports_own_sboms(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::exports_own_sboms(it)
}
fn platform_api_keeps_history(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::keeps_history(it)
}
fn platform_api_extends_run_images(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::extends_run_images(it)
}
fn platform_api_labels_exec_env(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::labels_exec_env(it)
}
fn platform_api_rebaser_reports_manifest_size(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::rebaser_reports_manifest_size(it)
}
fn platform_api_restorer_identifies_images(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::restorer_identifies_images(it)
}
fn platform_api_deletes_old_cache_image(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::deletes_old_cache_image(it)
}
fn platform_api_restores_launch_layers_from_cache_alone(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::restores_launch_layers_from_cache_alone(it)
}
fn platform_api_restorer_checks_run_image_access(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::restorer_checks_run_image_access(it)
}
fn platform_api_parse(text: &str) -> Option<cnb_spec::api::PlatformApi> {
    cnb_spec::api::PlatformApi::parse(text)
}
fn platform_api_supported() -> impl Iterator<Item = cnb_spec::api::PlatformApi> {
    cnb_spec::api::PlatformApi::supported()
}
fn platform_api_is_deprecated(it: cnb_spec::api::PlatformApi) -> bool {
    cnb_spec::api::PlatformApi::is_deprecated(it)
}
fn api_platform_api_traits(
    it: cnb_spec::api::PlatformApi,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq + std::fmt::Display {
    it
}
fn api_buildpack_api_shape(it: cnb_spec::api::BuildpackApi) {
    let cnb_spec::api::BuildpackApi { 0: field0 } = it;
    let _: cnb_spec::api::Api = field0;
}
fn buildpack_api_has_plan_versions_at_top_level(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::has_plan_versions_at_top_level(it)
}
fn buildpack_api_has_build_toml(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::has_build_toml(it)
}
fn buildpack_api_overrides_env_by_default(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::overrides_env_by_default(it)
}
fn buildpack_api_has_types_table(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::has_types_table(it)
}
fn buildpack_api_has_default_processes(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::has_default_processes(it)
}
fn buildpack_api_has_sbom_files(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::has_sbom_files(it)
}
fn buildpack_api_tolerates_plan_versions_at_top_level(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::tolerates_plan_versions_at_top_level(it)
}
fn buildpack_api_gets_paths_as_variables(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::gets_paths_as_variables(it)
}
fn buildpack_api_has_working_dirs(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::has_working_dirs(it)
}
fn buildpack_api_has_command_lists(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::has_command_lists(it)
}
fn buildpack_api_has_targets(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::has_targets(it)
}
fn buildpack_api_has_exec_env(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::has_exec_env(it)
}
fn buildpack_api_parse(text: &str) -> Option<cnb_spec::api::BuildpackApi> {
    cnb_spec::api::BuildpackApi::parse(text)
}
fn buildpack_api_supported() -> impl Iterator<Item = cnb_spec::api::BuildpackApi> {
    cnb_spec::api::BuildpackApi::supported()
}
fn buildpack_api_is_deprecated(it: cnb_spec::api::BuildpackApi) -> bool {
    cnb_spec::api::BuildpackApi::is_deprecated(it)
}
fn api_buildpack_api_traits(
    it: cnb_spec::api::BuildpackApi,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq + std::fmt::Display {
    it
}
fn api_supported_shape(it: cnb_spec::api::Supported) {
    let cnb_spec::api::Supported {
        platform,
        buildpack,
    } = it;
    let _: Vec<cnb_spec::api::Api> = platform;
    let _: Vec<cnb_spec::api::Api> = buildpack;
}
fn supported_by_this_release() -> cnb_spec::api::Supported {
    cnb_spec::api::Supported::by_this_release()
}
fn supported_parse<'a>(
    platform: impl IntoIterator<Item = &'a str>,
    buildpack: impl IntoIterator<Item = &'a str>,
) -> Option<cnb_spec::api::Supported> {
    cnb_spec::api::Supported::parse(platform, buildpack)
}
fn api_supported_traits(
    it: cnb_spec::api::Supported,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn api_covers(supported: &[cnb_spec::api::Api], wanted: &str) -> bool {
    cnb_spec::api::covers(supported, wanted)
}
fn api_comma_separated(apis: &[cnb_spec::api::Api]) -> String {
    cnb_spec::api::comma_separated(apis)
}
fn buildpack_descriptor_shape(it: cnb_spec::buildpack::Descriptor) {
    let cnb_spec::buildpack::Descriptor {
        api,
        buildpack,
        order,
        ..
    } = it;
    let _: String = api;
    let _: cnb_spec::buildpack::Info = buildpack;
    let _: Vec<cnb_spec::buildpack::Group> = order;
}
fn descriptor_targets(
    it: &cnb_spec::buildpack::Descriptor,
    has_bin_build: impl FnOnce() -> bool,
) -> Vec<cnb_spec::buildpack::SupportedTarget> {
    cnb_spec::buildpack::Descriptor::targets(it, has_bin_build)
}
fn descriptor_runs_in(it: &cnb_spec::buildpack::Descriptor, exec_env: &str) -> bool {
    cnb_spec::buildpack::Descriptor::runs_in(it, exec_env)
}
fn buildpack_descriptor_traits(
    it: cnb_spec::buildpack::Descriptor,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned {
    it
}
fn buildpack_distro_shape(it: cnb_spec::buildpack::Distro) {
    let cnb_spec::buildpack::Distro { name, version } = it;
    let _: String = name;
    let _: String = version;
}
fn buildpack_distro_traits(
    it: cnb_spec::buildpack::Distro,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_info_shape(it: cnb_spec::buildpack::Info) {
    let cnb_spec::buildpack::Info {
        id,
        version,
        name,
        homepage,
        clear_env,
        exec_env,
        sbom_formats,
    } = it;
    let _: String = id;
    let _: String = version;
    let _: String = name;
    let _: String = homepage;
    let _: bool = clear_env;
    let _: Vec<String> = exec_env;
    let _: Vec<String> = sbom_formats;
}
fn buildpack_info_traits(
    it: cnb_spec::buildpack::Info,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned {
    it
}
fn buildpack_supported_target_shape(it: cnb_spec::buildpack::SupportedTarget) {
    let cnb_spec::buildpack::SupportedTarget {
        os,
        arch,
        arch_variant,
        distros,
    } = it;
    let _: String = os;
    let _: String = arch;
    let _: String = arch_variant;
    let _: Vec<cnb_spec::buildpack::Distro> = distros;
}
fn buildpack_supported_target_traits(
    it: cnb_spec::buildpack::SupportedTarget,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_group_shape(it: cnb_spec::buildpack::Group) {
    let cnb_spec::buildpack::Group {
        group,
        group_extensions,
    } = it;
    let _: Vec<cnb_spec::buildpack::GroupEntry> = group;
    let _: Vec<cnb_spec::buildpack::GroupEntry> = group_extensions;
}
fn buildpack_group_traits(
    it: cnb_spec::buildpack::Group,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_group_entry_shape(it: cnb_spec::buildpack::GroupEntry) {
    let cnb_spec::buildpack::GroupEntry {
        id,
        version,
        api,
        homepage,
        extension,
        optional,
    } = it;
    let _: String = id;
    let _: String = version;
    let _: String = api;
    let _: String = homepage;
    let _: bool = extension;
    let _: bool = optional;
}
fn group_entry_new(id: &str, version: &str) -> cnb_spec::buildpack::GroupEntry {
    cnb_spec::buildpack::GroupEntry::new(id, version)
}
fn group_entry_buildpack_api(it: &cnb_spec::buildpack::GroupEntry) -> cnb_spec::api::BuildpackApi {
    cnb_spec::buildpack::GroupEntry::buildpack_api(it)
}
fn group_entry_folder(it: &cnb_spec::buildpack::GroupEntry) -> String {
    cnb_spec::buildpack::GroupEntry::folder(it)
}
fn buildpack_group_entry_traits(
    it: cnb_spec::buildpack::GroupEntry,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::Serialize
+ serde::de::DeserializeOwned
+ std::fmt::Display {
    it
}
fn buildpack_order_shape(it: cnb_spec::buildpack::Order) {
    let cnb_spec::buildpack::Order { order, extensions } = it;
    let _: Vec<cnb_spec::buildpack::Group> = order;
    let _: Vec<cnb_spec::buildpack::Group> = extensions;
}
fn buildpack_order_traits(
    it: cnb_spec::buildpack::Order,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned {
    it
}
fn buildpack_system_shape(it: cnb_spec::buildpack::System) {
    let cnb_spec::buildpack::System { .. } = it;
}
fn system_around(
    it: &cnb_spec::buildpack::System,
    group: &cnb_spec::buildpack::Group,
) -> [Vec<cnb_spec::buildpack::GroupEntry>; 2] {
    cnb_spec::buildpack::System::around(it, group)
}
fn buildpack_system_traits(
    it: cnb_spec::buildpack::System,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned {
    it
}
fn buildpack_escape_id(id: &str) -> String {
    cnb_spec::buildpack::escape_id(id)
}
fn buildpack_buildpack_layers_shape(it: cnb_spec::buildpack::BuildpackLayers) {
    let cnb_spec::buildpack::BuildpackLayers {
        id,
        version,
        layers,
        store,
    } = it;
    let _: String = id;
    let _: String = version;
    let _: Option<std::collections::BTreeMap<String, cnb_spec::buildpack::LayerRecord>> = layers;
    let _: Option<cnb_spec::buildpack::Store> = store;
}
fn buildpack_layers_layer<'s>(
    it: &'s cnb_spec::buildpack::BuildpackLayers,
    name: &str,
) -> Option<&'s cnb_spec::buildpack::LayerRecord> {
    cnb_spec::buildpack::BuildpackLayers::layer(it, name)
}
fn buildpack_buildpack_layers_traits(
    it: cnb_spec::buildpack::BuildpackLayers,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_layer_file_shape(it: cnb_spec::buildpack::LayerFile) {
    let cnb_spec::buildpack::LayerFile {
        data,
        build,
        launch,
        cache,
    } = it;
    let _: cnb_spec::value::Value = data;
    let _: bool = build;
    let _: bool = launch;
    let _: bool = cache;
}
fn layer_file_read(
    path: &std::path::Path,
    api: cnb_spec::api::BuildpackApi,
) -> cnb_spec::error::Result<(cnb_spec::buildpack::LayerFile, Option<&'static str>)> {
    cnb_spec::buildpack::LayerFile::read(path, api)
}
fn layer_file_write(
    it: &cnb_spec::buildpack::LayerFile,
    path: &std::path::Path,
    api: cnb_spec::api::BuildpackApi,
) -> cnb_spec::error::Result<()> {
    cnb_spec::buildpack::LayerFile::write(it, path, api)
}
fn buildpack_layer_file_traits(
    it: cnb_spec::buildpack::LayerFile,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_layer_record_shape(it: cnb_spec::buildpack::LayerRecord) {
    let cnb_spec::buildpack::LayerRecord {
        sha,
        data,
        build,
        launch,
        cache,
    } = it;
    let _: String = sha;
    let _: cnb_spec::value::Value = data;
    let _: bool = build;
    let _: bool = launch;
    let _: bool = cache;
}
fn layer_record_new(
    sha: String,
    file: cnb_spec::buildpack::LayerFile,
) -> cnb_spec::buildpack::LayerRecord {
    cnb_spec::buildpack::LayerRecord::new(sha, file)
}
fn layer_record_file(it: &cnb_spec::buildpack::LayerRecord) -> cnb_spec::buildpack::LayerFile {
    cnb_spec::buildpack::LayerRecord::file(it)
}
fn buildpack_layer_record_traits(
    it: cnb_spec::buildpack::LayerRecord,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_store_shape(it: cnb_spec::buildpack::Store) {
    let cnb_spec::buildpack::Store { metadata } = it;
    let _: Option<cnb_spec::value::Table> = metadata;
}
fn buildpack_store_traits(
    it: cnb_spec::buildpack::Store,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_build_metadata_shape(it: cnb_spec::buildpack::BuildMetadata) {
    let cnb_spec::buildpack::BuildMetadata {
        bom,
        buildpacks,
        extensions,
        labels,
        processes,
        slices,
        default_process_type,
    } = it;
    let _: Vec<cnb_spec::buildpack::BomEntry> = bom;
    let _: Vec<cnb_spec::buildpack::GroupEntry> = buildpacks;
    let _: Vec<cnb_spec::buildpack::GroupEntry> = extensions;
    let _: Vec<cnb_spec::buildpack::Label> = labels;
    let _: Vec<cnb_spec::buildpack::Process> = processes;
    let _: Vec<cnb_spec::buildpack::Slice> = slices;
    let _: String = default_process_type;
}
fn build_metadata_path(layers: &std::path::Path) -> std::path::PathBuf {
    cnb_spec::buildpack::BuildMetadata::path(layers)
}
fn build_metadata_read(
    path: &std::path::Path,
) -> cnb_spec::error::Result<cnb_spec::buildpack::BuildMetadata> {
    cnb_spec::buildpack::BuildMetadata::read(path)
}
fn build_metadata_write(
    it: &cnb_spec::buildpack::BuildMetadata,
    path: &std::path::Path,
    api: cnb_spec::api::PlatformApi,
) -> cnb_spec::error::Result<()> {
    cnb_spec::buildpack::BuildMetadata::write(it, path, api)
}
fn build_metadata_label(
    it: &cnb_spec::buildpack::BuildMetadata,
    api: cnb_spec::api::PlatformApi,
    launcher: &cnb_spec::buildpack::Launcher,
) -> cnb_spec::error::Result<String> {
    cnb_spec::buildpack::BuildMetadata::label(it, api, launcher)
}
fn buildpack_build_metadata_traits(
    it: cnb_spec::buildpack::BuildMetadata,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_git_shape(it: cnb_spec::buildpack::Git) {
    let cnb_spec::buildpack::Git { repository, commit } = it;
    let _: String = repository;
    let _: String = commit;
}
fn buildpack_git_traits(
    it: cnb_spec::buildpack::Git,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + PartialEq + Eq + serde::Serialize {
    it
}
fn buildpack_launcher_shape(it: cnb_spec::buildpack::Launcher) {
    let cnb_spec::buildpack::Launcher { version, source } = it;
    let _: String = version;
    let _: cnb_spec::buildpack::Source = source;
}
fn buildpack_launcher_traits(
    it: cnb_spec::buildpack::Launcher,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + PartialEq + Eq + serde::Serialize {
    it
}
fn buildpack_source_shape(it: cnb_spec::buildpack::Source) {
    let cnb_spec::buildpack::Source { git } = it;
    let _: cnb_spec::buildpack::Git = git;
}
fn buildpack_source_traits(
    it: cnb_spec::buildpack::Source,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + PartialEq + Eq + serde::Serialize {
    it
}
fn buildpack_bom_entry_shape(it: cnb_spec::buildpack::BomEntry) {
    let cnb_spec::buildpack::BomEntry {
        name,
        version,
        metadata,
        buildpack,
    } = it;
    let _: String = name;
    let _: String = version;
    let _: Option<cnb_spec::value::Table> = metadata;
    let _: cnb_spec::buildpack::GroupEntry = buildpack;
}
fn bom_entry_new(
    item: cnb_spec::buildpack::Require,
    buildpack: cnb_spec::buildpack::GroupEntry,
) -> cnb_spec::buildpack::BomEntry {
    cnb_spec::buildpack::BomEntry::new(item, buildpack)
}
fn buildpack_bom_entry_traits(
    it: cnb_spec::buildpack::BomEntry,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_build_toml_shape(it: cnb_spec::buildpack::BuildToml) {
    let cnb_spec::buildpack::BuildToml { bom, unmet } = it;
    let _: Vec<cnb_spec::buildpack::Require> = bom;
    let _: Vec<cnb_spec::buildpack::Named> = unmet;
}
fn buildpack_build_toml_traits(
    it: cnb_spec::buildpack::BuildToml,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned {
    it
}
fn buildpack_label_shape(it: cnb_spec::buildpack::Label) {
    let cnb_spec::buildpack::Label { key, value } = it;
    let _: String = key;
    let _: String = value;
}
fn buildpack_label_traits(
    it: cnb_spec::buildpack::Label,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_launch_toml_shape(it: cnb_spec::buildpack::LaunchToml) {
    let cnb_spec::buildpack::LaunchToml {
        bom,
        labels,
        processes,
        slices,
    } = it;
    let _: Vec<cnb_spec::buildpack::Require> = bom;
    let _: Vec<cnb_spec::buildpack::Label> = labels;
    let _: Vec<cnb_spec::buildpack::Process> = processes;
    let _: Vec<cnb_spec::buildpack::Slice> = slices;
}
fn launch_toml_read(
    path: &std::path::Path,
    api: cnb_spec::api::BuildpackApi,
) -> cnb_spec::error::Result<cnb_spec::buildpack::LaunchToml> {
    cnb_spec::buildpack::LaunchToml::read(path, api)
}
fn buildpack_launch_toml_traits(
    it: cnb_spec::buildpack::LaunchToml,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default {
    it
}
fn buildpack_slice_shape(it: cnb_spec::buildpack::Slice) {
    let cnb_spec::buildpack::Slice { paths } = it;
    let _: Option<Vec<String>> = paths;
}
fn slice_patterns<'s>(it: &'s cnb_spec::buildpack::Slice) -> &'s [String] {
    cnb_spec::buildpack::Slice::patterns(it)
}
fn buildpack_slice_traits(
    it: cnb_spec::buildpack::Slice,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_alternative_shape(it: cnb_spec::buildpack::Alternative) {
    let cnb_spec::buildpack::Alternative { requires, provides } = it;
    let _: Vec<cnb_spec::buildpack::Require> = requires;
    let _: Vec<cnb_spec::buildpack::Named> = provides;
}
fn buildpack_alternative_traits(
    it: cnb_spec::buildpack::Alternative,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + PartialEq + serde::de::DeserializeOwned
{
    it
}
fn buildpack_build_plan_shape(it: cnb_spec::buildpack::BuildPlan) {
    let cnb_spec::buildpack::BuildPlan { .. } = it;
}
fn build_plan_into_alternatives(
    it: cnb_spec::buildpack::BuildPlan,
) -> Vec<cnb_spec::buildpack::Alternative> {
    cnb_spec::buildpack::BuildPlan::into_alternatives(it)
}
fn buildpack_build_plan_traits(
    it: cnb_spec::buildpack::BuildPlan,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned {
    it
}
fn buildpack_buildpack_plan_shape(it: cnb_spec::buildpack::BuildpackPlan) {
    let cnb_spec::buildpack::BuildpackPlan { entries } = it;
    let _: Vec<cnb_spec::buildpack::Require> = entries;
}
fn buildpack_buildpack_plan_traits(
    it: cnb_spec::buildpack::BuildpackPlan,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_named_shape(it: cnb_spec::buildpack::Named) {
    let cnb_spec::buildpack::Named { name } = it;
    let _: String = name;
}
fn buildpack_named_traits(
    it: cnb_spec::buildpack::Named,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + PartialEq + Eq + serde::de::DeserializeOwned
{
    it
}
fn buildpack_plan_shape(it: cnb_spec::buildpack::Plan) {
    let cnb_spec::buildpack::Plan { entries } = it;
    let _: Vec<cnb_spec::buildpack::PlanEntry> = entries;
}
fn plan_of(it: &cnb_spec::buildpack::Plan, id: &str) -> cnb_spec::buildpack::BuildpackPlan {
    cnb_spec::buildpack::Plan::of(it, id)
}
fn plan_remove_met(it: &mut cnb_spec::buildpack::Plan, is_met: impl Fn(&str) -> bool) {
    cnb_spec::buildpack::Plan::remove_met(it, is_met)
}
fn buildpack_plan_traits(
    it: cnb_spec::buildpack::Plan,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_plan_entry_shape(it: cnb_spec::buildpack::PlanEntry) {
    let cnb_spec::buildpack::PlanEntry {
        providers,
        requires,
    } = it;
    let _: Vec<cnb_spec::buildpack::GroupEntry> = providers;
    let _: Vec<cnb_spec::buildpack::Require> = requires;
}
fn buildpack_plan_entry_traits(
    it: cnb_spec::buildpack::PlanEntry,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_require_shape(it: cnb_spec::buildpack::Require) {
    let cnb_spec::buildpack::Require {
        name,
        version,
        metadata,
    } = it;
    let _: String = name;
    let _: String = version;
    let _: Option<cnb_spec::value::Table> = metadata;
}
fn require_metadata_version<'s>(
    it: &'s cnb_spec::buildpack::Require,
) -> Option<&'s cnb_spec::value::Value> {
    cnb_spec::buildpack::Require::metadata_version(it)
}
fn require_move_version_to_metadata(it: &mut cnb_spec::buildpack::Require) {
    cnb_spec::buildpack::Require::move_version_to_metadata(it)
}
fn require_copy_version_from_metadata(it: &mut cnb_spec::buildpack::Require) {
    cnb_spec::buildpack::Require::copy_version_from_metadata(it)
}
fn buildpack_require_traits(
    it: cnb_spec::buildpack::Require,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_command_shape(it: cnb_spec::buildpack::Command) {
    let cnb_spec::buildpack::Command { words, .. } = it;
    let _: Vec<String> = words;
}
fn buildpack_command_traits(
    it: cnb_spec::buildpack::Command,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ From<Vec<String>>
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn buildpack_process_shape(it: cnb_spec::buildpack::Process) {
    let cnb_spec::buildpack::Process {
        kind,
        command,
        args,
        direct,
        default,
        buildpack_id,
        working_dir,
        exec_env,
    } = it;
    let _: String = kind;
    let _: cnb_spec::buildpack::Command = command;
    let _: Option<Vec<String>> = args;
    let _: bool = direct;
    let _: bool = default;
    let _: String = buildpack_id;
    let _: String = working_dir;
    let _: Vec<String> = exec_env;
}
fn buildpack_process_traits(
    it: cnb_spec::buildpack::Process,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn cache_metadata_name() -> &'static str {
    cnb_spec::cache::METADATA_NAME
}
fn cache_cache_metadata_shape(it: cnb_spec::cache::CacheMetadata) {
    let cnb_spec::cache::CacheMetadata { sbom, buildpacks } = it;
    let _: cnb_spec::platform::LayerId = sbom;
    let _: Option<Vec<cnb_spec::buildpack::BuildpackLayers>> = buildpacks;
}
fn cache_metadata_of_buildpack<'s>(
    it: &'s cnb_spec::cache::CacheMetadata,
    id: &str,
) -> Option<&'s cnb_spec::buildpack::BuildpackLayers> {
    cnb_spec::cache::CacheMetadata::of_buildpack(it, id)
}
fn cache_metadata_id_of(it: &cnb_spec::cache::CacheMetadata, sha: &str) -> Option<String> {
    cnb_spec::cache::CacheMetadata::id_of(it, sha)
}
fn cache_cache_metadata_traits(
    it: cnb_spec::cache::CacheMetadata,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize
{
    it
}
fn error_result_traits<T>(
    it: cnb_spec::error::Result<T>,
) -> std::result::Result<T, cnb_spec::error::Error> {
    it
}
fn error_error_shape(it: cnb_spec::error::Error) {
    let cnb_spec::error::Error { .. } = it;
}
fn error_in_file(it: cnb_spec::error::Error, path: &std::path::Path) -> cnb_spec::error::Error {
    cnb_spec::error::Error::in_file(it, path)
}
fn error_is_missing(it: &cnb_spec::error::Error) -> bool {
    cnb_spec::error::Error::is_missing(it)
}
fn error_is_in_content(it: &cnb_spec::error::Error) -> bool {
    cnb_spec::error::Error::is_in_content(it)
}
fn error_path<'s>(it: &'s cnb_spec::error::Error) -> Option<&'s std::path::Path> {
    cnb_spec::error::Error::path(it)
}
fn error_line(it: &cnb_spec::error::Error) -> Option<usize> {
    cnb_spec::error::Error::line(it)
}
fn error_error_traits(
    it: cnb_spec::error::Error,
) -> impl Send + Sync + std::fmt::Debug + std::fmt::Display + std::error::Error + serde::ser::Error
{
    it
}
fn error_os_message(error: &std::io::Error) -> String {
    cnb_spec::error::os_message(error)
}
fn json_read<T: serde::de::DeserializeOwned>(path: &std::path::Path) -> cnb_spec::error::Result<T> {
    cnb_spec::json::read(path)
}
fn json_from_str<T: serde::de::DeserializeOwned>(text: &str) -> cnb_spec::error::Result<T> {
    cnb_spec::json::from_str(text)
}
fn json_from_bytes<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> cnb_spec::error::Result<T> {
    cnb_spec::json::from_bytes(bytes)
}
fn json_to_string<T: serde::Serialize + ?Sized>(value: &T) -> cnb_spec::error::Result<String> {
    cnb_spec::json::to_string(value)
}
fn labels_api_lists_shape(it: cnb_spec::labels::ApiLists) {
    let cnb_spec::labels::ApiLists { .. } = it;
}
fn api_lists_supported(it: &cnb_spec::labels::ApiLists) -> Option<cnb_spec::api::Supported> {
    cnb_spec::labels::ApiLists::supported(it)
}
fn labels_api_lists_traits(
    it: cnb_spec::labels::ApiLists,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ PartialEq
+ Eq
+ serde::de::DeserializeOwned
+ serde::Serialize {
    it
}
fn labels_descriptor_shape(it: cnb_spec::labels::Descriptor) {
    let cnb_spec::labels::Descriptor {
        version,
        own_version,
        apis,
    } = it;
    let _: String = version;
    let _: Option<String> = own_version;
    let _: cnb_spec::labels::ApiLists = apis;
}
fn descriptor_of_this_release() -> cnb_spec::labels::Descriptor {
    cnb_spec::labels::Descriptor::of_this_release()
}
fn descriptor_from_toml(bytes: &[u8]) -> cnb_spec::error::Result<cnb_spec::labels::Descriptor> {
    cnb_spec::labels::Descriptor::from_toml(bytes)
}
fn descriptor_to_toml(it: &cnb_spec::labels::Descriptor) -> String {
    cnb_spec::labels::Descriptor::to_toml(it)
}
fn descriptor_write_to_builder(
    it: &cnb_spec::labels::Descriptor,
    label: &mut cnb_spec::labels::Object,
) {
    cnb_spec::labels::Descriptor::write_to_builder(it, label)
}
fn descriptor_for_lifecycle_image(it: &cnb_spec::labels::Descriptor) -> serde_json::Value {
    cnb_spec::labels::Descriptor::for_lifecycle_image(it)
}
fn labels_descriptor_traits(
    it: cnb_spec::labels::Descriptor,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn labels_go_commit() -> &'static str {
    cnb_spec::labels::GO_COMMIT
}
fn labels_go_release() -> &'static str {
    cnb_spec::labels::GO_RELEASE
}
fn labels_go_repository() -> &'static str {
    cnb_spec::labels::GO_REPOSITORY
}
fn labels_lifecycle_label_shape(it: cnb_spec::labels::LifecycleLabel) {
    let cnb_spec::labels::LifecycleLabel { 0: field0 } = it;
    let _: cnb_spec::labels::Object = field0;
}
fn lifecycle_label_diff_id<'s>(
    it: &'s cnb_spec::labels::LifecycleLabel,
    role: cnb_spec::labels::Role,
) -> std::result::Result<Option<&'s serde_json::Value>, &'static str> {
    cnb_spec::labels::LifecycleLabel::diff_id(it, role)
}
fn lifecycle_label_set_diff_id(
    it: &mut cnb_spec::labels::LifecycleLabel,
    role: cnb_spec::labels::Role,
    diff_id: &str,
) {
    cnb_spec::labels::LifecycleLabel::set_diff_id(it, role, diff_id)
}
fn lifecycle_label_link<'s>(it: &'s cnb_spec::labels::LifecycleLabel) -> Option<&'s str> {
    cnb_spec::labels::LifecycleLabel::link(it)
}
fn lifecycle_label_set_link(it: &mut cnb_spec::labels::LifecycleLabel, target: Option<&str>) {
    cnb_spec::labels::LifecycleLabel::set_link(it, target)
}
fn lifecycle_label_exported_layers<'s>(
    it: &'s cnb_spec::labels::LifecycleLabel,
) -> impl Iterator<Item = &'s str> {
    cnb_spec::labels::LifecycleLabel::exported_layers(it)
}
fn lifecycle_label_run_image_names<'s>(
    it: &'s cnb_spec::labels::LifecycleLabel,
) -> Vec<Vec<&'s str>> {
    cnb_spec::labels::LifecycleLabel::run_image_names(it)
}
fn lifecycle_label_stack_names<'s>(
    it: &'s cnb_spec::labels::LifecycleLabel,
) -> Option<Vec<&'s str>> {
    cnb_spec::labels::LifecycleLabel::stack_names(it)
}
fn lifecycle_label_set_run_image_reference(
    it: &mut cnb_spec::labels::LifecycleLabel,
    reference: &str,
) {
    cnb_spec::labels::LifecycleLabel::set_run_image_reference(it, reference)
}
fn lifecycle_label_set_run_image_name(it: &mut cnb_spec::labels::LifecycleLabel, name: &str) {
    cnb_spec::labels::LifecycleLabel::set_run_image_name(it, name)
}
fn labels_lifecycle_label_traits(
    it: cnb_spec::labels::LifecycleLabel,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn labels_role_shape(it: cnb_spec::labels::Role) {
    match it {
        cnb_spec::labels::Role::Launcher => {}
        cnb_spec::labels::Role::Sbom => {}
        cnb_spec::labels::Role::Config => {}
        cnb_spec::labels::Role::TopOfRunImage => {}
    }
}
fn role_describe(it: cnb_spec::labels::Role) -> String {
    cnb_spec::labels::Role::describe(it)
}
fn labels_role_traits(
    it: cnb_spec::labels::Role,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq {
    it
}
fn labels_object_traits(
    it: cnb_spec::labels::Object,
) -> serde_json::Map<String, serde_json::Value> {
    it
}
fn labels_lifecycle() -> &'static str {
    cnb_spec::labels::LIFECYCLE
}
fn labels_build() -> &'static str {
    cnb_spec::labels::BUILD
}
fn labels_rebasable() -> &'static str {
    cnb_spec::labels::REBASABLE
}
fn labels_stack_id() -> &'static str {
    cnb_spec::labels::STACK_ID
}
fn labels_mixins() -> &'static str {
    cnb_spec::labels::MIXINS
}
fn labels_distro_name() -> &'static str {
    cnb_spec::labels::DISTRO_NAME
}
fn labels_distro_version() -> &'static str {
    cnb_spec::labels::DISTRO_VERSION
}
fn labels_stack_prefix() -> &'static str {
    cnb_spec::labels::STACK_PREFIX
}
fn labels_base_prefix() -> &'static str {
    cnb_spec::labels::BASE_PREFIX
}
fn labels_provided_prefix() -> &'static str {
    cnb_spec::labels::PROVIDED_PREFIX
}
fn labels_provided_path() -> &'static str {
    cnb_spec::labels::PROVIDED_PATH
}
fn labels_provided_version() -> &'static str {
    cnb_spec::labels::PROVIDED_VERSION
}
fn labels_provided_platform_apis() -> &'static str {
    cnb_spec::labels::PROVIDED_PLATFORM_APIS
}
fn labels_provided_buildpack_apis() -> &'static str {
    cnb_spec::labels::PROVIDED_BUILDPACK_APIS
}
fn labels_builder() -> &'static str {
    cnb_spec::labels::BUILDER
}
fn labels_buildpack_layers() -> &'static str {
    cnb_spec::labels::BUILDPACK_LAYERS
}
fn labels_extension_layers() -> &'static str {
    cnb_spec::labels::EXTENSION_LAYERS
}
fn labels_order_extensions() -> &'static str {
    cnb_spec::labels::ORDER_EXTENSIONS
}
fn labels_lifecycle_version() -> &'static str {
    cnb_spec::labels::LIFECYCLE_VERSION
}
fn labels_lifecycle_apis() -> &'static str {
    cnb_spec::labels::LIFECYCLE_APIS
}
fn labels_own_version() -> &'static str {
    cnb_spec::labels::OWN_VERSION
}
fn labels_set_launcher(
    build_label: &mut cnb_spec::labels::Object,
    version: &str,
    repository: &str,
) {
    cnb_spec::labels::set_launcher(build_label, version, repository)
}
fn labels_mixins_too(label: &[u8]) -> serde_json::Result<Vec<String>> {
    cnb_spec::labels::mixins(label)
}
fn labels_module_shape<'a>(it: cnb_spec::labels::Module<'a>) {
    let cnb_spec::labels::Module { id, api, diff_id } = it;
    let _: &'a str = id;
    let _: Option<&'a str> = api;
    let _: Option<&'a str> = diff_id;
}
fn labels_module_traits<'a>(
    it: cnb_spec::labels::Module<'a>,
) -> impl Send + Sync + std::fmt::Debug + PartialEq + Eq {
    it
}
fn labels_modules(label: &cnb_spec::labels::Object) -> Vec<cnb_spec::labels::Module<'_>> {
    cnb_spec::labels::modules(label)
}
fn limits_bytes() -> usize {
    cnb_spec::limits::BYTES
}
fn limits_metadata_depth() -> usize {
    cnb_spec::limits::METADATA_DEPTH
}
fn limits_depth() -> usize {
    cnb_spec::limits::DEPTH
}
fn platform_analyzed_shape(it: cnb_spec::platform::Analyzed) {
    let cnb_spec::platform::Analyzed {
        previous_image,
        build_image,
        metadata,
        run_image,
    } = it;
    let _: Option<cnb_spec::platform::ImageId> = previous_image;
    let _: Option<cnb_spec::platform::ImageId> = build_image;
    let _: cnb_spec::platform::Exported = metadata;
    let _: Option<cnb_spec::platform::RunImage> = run_image;
}
fn analyzed_previous_reference<'s>(it: &'s cnb_spec::platform::Analyzed) -> Option<&'s str> {
    cnb_spec::platform::Analyzed::previous_reference(it)
}
fn analyzed_run_reference<'s>(it: &'s cnb_spec::platform::Analyzed) -> Option<&'s str> {
    cnb_spec::platform::Analyzed::run_reference(it)
}
fn analyzed_run_name<'s>(it: &'s cnb_spec::platform::Analyzed) -> &'s str {
    cnb_spec::platform::Analyzed::run_name(it)
}
fn analyzed_target(it: &cnb_spec::platform::Analyzed) -> cnb_spec::platform::Target {
    cnb_spec::platform::Analyzed::target(it)
}
fn platform_analyzed_traits(
    it: cnb_spec::platform::Analyzed,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize
{
    it
}
fn platform_distro_shape(it: cnb_spec::platform::Distro) {
    let cnb_spec::platform::Distro { name, version } = it;
    let _: String = name;
    let _: String = version;
}
fn platform_distro_traits(
    it: cnb_spec::platform::Distro,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::de::DeserializeOwned
+ serde::Serialize {
    it
}
fn platform_image_id_shape(it: cnb_spec::platform::ImageId) {
    let cnb_spec::platform::ImageId { reference } = it;
    let _: String = reference;
}
fn platform_image_id_traits(
    it: cnb_spec::platform::ImageId,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize
{
    it
}
fn platform_run_image_shape(it: cnb_spec::platform::RunImage) {
    let cnb_spec::platform::RunImage {
        reference,
        image,
        extend,
        target,
    } = it;
    let _: String = reference;
    let _: String = image;
    let _: bool = extend;
    let _: Option<cnb_spec::platform::Target> = target;
}
fn platform_run_image_traits(
    it: cnb_spec::platform::RunImage,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize
{
    it
}
fn platform_target_shape(it: cnb_spec::platform::Target) {
    let cnb_spec::platform::Target {
        id,
        os,
        arch,
        arch_variant,
        distro,
    } = it;
    let _: String = id;
    let _: String = os;
    let _: String = arch;
    let _: String = arch_variant;
    let _: Option<cnb_spec::platform::Distro> = distro;
}
fn platform_target_traits(
    it: cnb_spec::platform::Target,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::de::DeserializeOwned
+ serde::Serialize {
    it
}
fn platform_exported_shape(it: cnb_spec::platform::Exported) {
    let cnb_spec::platform::Exported {
        app,
        sbom,
        buildpacks,
        config,
        launcher,
        process_types,
        run_image,
        stack,
    } = it;
    let _: Option<Vec<cnb_spec::platform::LayerId>> = app;
    let _: Option<cnb_spec::platform::LayerId> = sbom;
    let _: Option<Vec<cnb_spec::buildpack::BuildpackLayers>> = buildpacks;
    let _: cnb_spec::platform::LayerId = config;
    let _: cnb_spec::platform::LayerId = launcher;
    let _: cnb_spec::platform::LayerId = process_types;
    let _: cnb_spec::platform::RunImageRecord = run_image;
    let _: Option<cnb_spec::platform::Stack> = stack;
}
fn exported_of_buildpack<'s>(
    it: &'s cnb_spec::platform::Exported,
    id: &str,
) -> Option<&'s cnb_spec::buildpack::BuildpackLayers> {
    cnb_spec::platform::Exported::of_buildpack(it, id)
}
fn exported_sbom_id<'s>(it: &'s cnb_spec::platform::Exported) -> Option<&'s str> {
    cnb_spec::platform::Exported::sbom_id(it)
}
fn platform_exported_traits(
    it: cnb_spec::platform::Exported,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize
{
    it
}
fn platform_layer_id_shape(it: cnb_spec::platform::LayerId) {
    let cnb_spec::platform::LayerId { sha } = it;
    let _: String = sha;
}
fn platform_layer_id_traits(
    it: cnb_spec::platform::LayerId,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::de::DeserializeOwned
+ serde::Serialize {
    it
}
fn platform_run_image_record_shape(it: cnb_spec::platform::RunImageRecord) {
    let cnb_spec::platform::RunImageRecord {
        top_layer,
        reference,
        image,
        mirrors,
    } = it;
    let _: String = top_layer;
    let _: String = reference;
    let _: String = image;
    let _: Vec<String> = mirrors;
}
fn run_image_record_names(
    it: &cnb_spec::platform::RunImageRecord,
) -> cnb_spec::platform::RunImageNames {
    cnb_spec::platform::RunImageRecord::names(it)
}
fn platform_run_image_record_traits(
    it: cnb_spec::platform::RunImageRecord,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize
{
    it
}
fn platform_build_report_shape(it: cnb_spec::platform::BuildReport) {
    let cnb_spec::platform::BuildReport { bom } = it;
    let _: Vec<cnb_spec::buildpack::BomEntry> = bom;
}
fn platform_build_report_traits(
    it: cnb_spec::platform::BuildReport,
) -> impl Send + Sync + std::fmt::Debug + Default + serde::Serialize {
    it
}
fn platform_image_report_shape(it: cnb_spec::platform::ImageReport) {
    let cnb_spec::platform::ImageReport {
        tags,
        image_id,
        digest,
        manifest_size,
    } = it;
    let _: Vec<String> = tags;
    let _: Option<String> = image_id;
    let _: Option<String> = digest;
    let _: Option<u64> = manifest_size;
}
fn platform_image_report_traits(
    it: cnb_spec::platform::ImageReport,
) -> impl Send + Sync + std::fmt::Debug + Default + serde::Serialize {
    it
}
fn platform_project_metadata_shape(it: cnb_spec::platform::ProjectMetadata) {
    let cnb_spec::platform::ProjectMetadata { .. } = it;
}
fn platform_project_metadata_traits(
    it: cnb_spec::platform::ProjectMetadata,
) -> impl Send + Sync + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize {
    it
}
fn platform_report_shape(it: cnb_spec::platform::Report) {
    let cnb_spec::platform::Report { build, image } = it;
    let _: cnb_spec::platform::BuildReport = build;
    let _: cnb_spec::platform::ImageReport = image;
}
fn platform_report_traits(
    it: cnb_spec::platform::Report,
) -> impl Send + Sync + std::fmt::Debug + Default + serde::Serialize {
    it
}
fn platform_run_shape(it: cnb_spec::platform::Run) {
    let cnb_spec::platform::Run { images } = it;
    let _: Vec<cnb_spec::platform::RunImageNames> = images;
}
fn platform_run_traits(
    it: cnb_spec::platform::Run,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned {
    it
}
fn platform_run_image_names_shape(it: cnb_spec::platform::RunImageNames) {
    let cnb_spec::platform::RunImageNames { image, mirrors } = it;
    let _: String = image;
    let _: Vec<String> = mirrors;
}
fn run_image_names_all<'s>(
    it: &'s cnb_spec::platform::RunImageNames,
) -> impl Iterator<Item = &'s str> + Clone {
    cnb_spec::platform::RunImageNames::all(it)
}
fn platform_run_image_names_traits(
    it: cnb_spec::platform::RunImageNames,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ Eq
+ serde::de::DeserializeOwned
+ serde::Serialize {
    it
}
fn platform_stack_shape(it: cnb_spec::platform::Stack) {
    let cnb_spec::platform::Stack { run_image } = it;
    let _: cnb_spec::platform::RunImageNames = run_image;
}
fn platform_stack_traits(
    it: cnb_spec::platform::Stack,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize
{
    it
}
fn rebase_rules_shape(it: cnb_spec::rebase::Rules) {
    match it {
        cnb_spec::rebase::Rules::Own => {}
        cnb_spec::rebase::Rules::Rebaser { 0: field0 } => {
            let _: cnb_spec::api::Api = field0;
        }
    }
}
fn rules_base_label_prefixes(it: cnb_spec::rebase::Rules) -> impl Iterator<Item = &'static str> {
    cnb_spec::rebase::Rules::base_label_prefixes(it)
}
fn rules_recorded_names(
    it: cnb_spec::rebase::Rules,
    label: &cnb_spec::labels::LifecycleLabel,
) -> Option<Vec<&str>> {
    cnb_spec::rebase::Rules::recorded_names(it, label)
}
fn rules_objections(
    it: cnb_spec::rebase::Rules,
    app_api: Option<cnb_spec::api::Api>,
    app: &cnb_spec::rebase::Facts,
    base: &cnb_spec::rebase::Facts,
    same_platform: bool,
) -> Vec<cnb_spec::rebase::Objection> {
    cnb_spec::rebase::Rules::objections(it, app_api, app, base, same_platform)
}
fn rules_naming(
    it: cnb_spec::rebase::Rules,
    app_api: Option<cnb_spec::api::Api>,
    kinship: cnb_spec::rebase::Kinship,
) -> cnb_spec::rebase::Naming {
    cnb_spec::rebase::Rules::naming(it, app_api, kinship)
}
fn rebase_rules_traits(
    it: cnb_spec::rebase::Rules,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq {
    it
}
fn rebase_facts_shape(it: cnb_spec::rebase::Facts) {
    let cnb_spec::rebase::Facts { labels, platform } = it;
    let _: cnb_spec::labels::Object = labels;
    let _: String = platform;
}
fn rebase_facts_traits(it: cnb_spec::rebase::Facts) -> impl Send + Sync {
    it
}
fn rebase_objection_shape(it: cnb_spec::rebase::Objection) {
    match it {
        cnb_spec::rebase::Objection::Final { 0: field0 } => {
            let _: String = field0;
        }
        cnb_spec::rebase::Objection::Forceable { 0: field0 } => {
            let _: String = field0;
        }
    }
}
fn rebase_objection_traits(
    it: cnb_spec::rebase::Objection,
) -> impl Send + Sync + std::fmt::Debug + PartialEq + Eq {
    it
}
fn rebase_kinship_shape(it: cnb_spec::rebase::Kinship) {
    match it {
        cnb_spec::rebase::Kinship::Recorded => {}
        cnb_spec::rebase::Kinship::OtherTag => {}
        cnb_spec::rebase::Kinship::BareDigest => {}
        cnb_spec::rebase::Kinship::OtherRepository => {}
    }
}
fn rebase_kinship_traits(
    it: cnb_spec::rebase::Kinship,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq {
    it
}
fn rebase_naming_shape(it: cnb_spec::rebase::Naming) {
    match it {
        cnb_spec::rebase::Naming::Keep => {}
        cnb_spec::rebase::Naming::Replace => {}
        cnb_spec::rebase::Naming::ReplaceIfForced => {}
    }
}
fn rebase_naming_traits(
    it: cnb_spec::rebase::Naming,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq {
    it
}
fn rebase_unknown_name(name: &str, label: &cnb_spec::labels::LifecycleLabel) -> String {
    cnb_spec::rebase::unknown_name(name, label)
}
fn toml_read<T: serde::de::DeserializeOwned>(path: &std::path::Path) -> cnb_spec::error::Result<T> {
    cnb_spec::toml::read(path)
}
fn toml_read_if_present<T: serde::de::DeserializeOwned>(
    path: &std::path::Path,
) -> cnb_spec::error::Result<Option<T>> {
    cnb_spec::toml::read_if_present(path)
}
fn toml_from_bytes<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> cnb_spec::error::Result<T> {
    cnb_spec::toml::from_bytes(bytes)
}
fn toml_to_string<T: serde::Serialize + ?Sized>(value: &T) -> cnb_spec::error::Result<String> {
    cnb_spec::toml::to_string(value)
}
fn toml_write<T: serde::Serialize + ?Sized>(
    path: &std::path::Path,
    value: &T,
) -> cnb_spec::error::Result<()> {
    cnb_spec::toml::write(path, value)
}
fn value_datetime_shape(it: cnb_spec::value::Datetime) {
    let cnb_spec::value::Datetime { .. } = it;
}
fn datetime_parse(text: &str) -> Option<cnb_spec::value::Datetime> {
    cnb_spec::value::Datetime::parse(text)
}
fn value_datetime_traits(
    it: cnb_spec::value::Datetime,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq + std::fmt::Display {
    it
}
fn value_table_traits(
    it: cnb_spec::value::Table,
) -> std::collections::BTreeMap<String, cnb_spec::value::Value> {
    it
}
fn value_value_shape(it: cnb_spec::value::Value) {
    match it {
        cnb_spec::value::Value::Null => {}
        cnb_spec::value::Value::Bool { 0: field0 } => {
            let _: bool = field0;
        }
        cnb_spec::value::Value::Integer { 0: field0 } => {
            let _: i64 = field0;
        }
        cnb_spec::value::Value::Float { 0: field0 } => {
            let _: f64 = field0;
        }
        cnb_spec::value::Value::String { 0: field0 } => {
            let _: String = field0;
        }
        cnb_spec::value::Value::Datetime { 0: field0 } => {
            let _: cnb_spec::value::Datetime = field0;
        }
        cnb_spec::value::Value::Array { 0: field0 } => {
            let _: Vec<cnb_spec::value::Value> = field0;
        }
        cnb_spec::value::Value::Table { 0: field0 } => {
            let _: cnb_spec::value::Table = field0;
        }
    }
}
fn value_is_null(it: &cnb_spec::value::Value) -> bool {
    cnb_spec::value::Value::is_null(it)
}
fn value_as_str<'s>(it: &'s cnb_spec::value::Value) -> Option<&'s str> {
    cnb_spec::value::Value::as_str(it)
}
fn value_value_traits(
    it: cnb_spec::value::Value,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ Default
+ PartialEq
+ From<&'static str>
+ std::fmt::Display
+ serde::Serialize
+ serde::de::DeserializeOwned {
    it
}
fn value_table_or_nil<'de, D: serde::Deserializer<'de>>(
    from: D,
) -> std::result::Result<Option<cnb_spec::value::Table>, D::Error> {
    cnb_spec::value::table_or_nil(from)
}
