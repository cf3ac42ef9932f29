//! The released items of `cnb_lifecycle`.

fn app_platform_api() -> &'static str {
    cnb_lifecycle::exported::app::PLATFORM_API
}
fn app_app_shape<'a>(it: cnb_lifecycle::exported::app::App<'a>) {
    let cnb_lifecycle::exported::app::App {
        image, lifecycle, ..
    } = it;
    let _: &'a mut cnb_oci::image::Image = image;
    let _: cnb_spec::labels::LifecycleLabel = lifecycle;
}
fn app_new<'a>(
    image: &'a mut cnb_oci::image::Image,
) -> cnb_oci::error::Result<cnb_lifecycle::exported::app::App<'a>> {
    cnb_lifecycle::exported::app::App::new(image)
}
fn app_finish<'a>(it: cnb_lifecycle::exported::app::App<'a>) {
    cnb_lifecycle::exported::app::App::finish(it)
}
fn app_find<'a>(
    it: &cnb_lifecycle::exported::app::App<'a>,
    role: cnb_spec::labels::Role,
) -> cnb_oci::error::Result<Option<usize>> {
    cnb_lifecycle::exported::app::App::find(it, role)
}
fn app_require<'a>(
    it: &cnb_lifecycle::exported::app::App<'a>,
    role: cnb_spec::labels::Role,
) -> cnb_oci::error::Result<usize> {
    cnb_lifecycle::exported::app::App::require(it, role)
}
fn app_base_length<'a>(
    it: &cnb_lifecycle::exported::app::App<'a>,
) -> cnb_oci::error::Result<usize> {
    cnb_lifecycle::exported::app::App::base_length(it)
}
fn app_replace<'a>(
    it: &mut cnb_lifecycle::exported::app::App<'a>,
    role: cnb_spec::labels::Role,
    position: usize,
    layer: cnb_oci::image::layer::Layer,
) {
    cnb_lifecycle::exported::app::App::replace(it, role, position, layer)
}
fn app_layers_path<'a>(it: &cnb_lifecycle::exported::app::App<'a>, rest: &str) -> Vec<u8> {
    cnb_lifecycle::exported::app::App::layers_path(it, rest)
}
fn app_needs<'a>(
    it: &cnb_lifecycle::exported::app::App<'a>,
    notes: &mut cnb_lifecycle::exported::notes::Notes,
) -> cnb_oci::error::Result<cnb_lifecycle::exported::needs::Needs> {
    cnb_lifecycle::exported::app::App::needs(it, notes)
}
fn app_record_launcher<'a>(
    it: &mut cnb_lifecycle::exported::app::App<'a>,
    launcher: &cnb_lifecycle::exported::identity::Identity,
) -> cnb_oci::error::Result<()> {
    cnb_lifecycle::exported::app::App::record_launcher(it, launcher)
}
fn app_app_traits<'a>(it: cnb_lifecycle::exported::app::App<'a>) -> impl Send + Sync {
    it
}
fn app_parse_label(label: &[u8]) -> cnb_oci::error::Result<cnb_spec::labels::LifecycleLabel> {
    cnb_lifecycle::exported::app::parse_label(label)
}
fn app_diff_id(
    label: &cnb_spec::labels::LifecycleLabel,
    role: cnb_spec::labels::Role,
) -> cnb_oci::error::Result<Option<cnb_oci::digest::Digest>> {
    cnb_lifecycle::exported::app::diff_id(label, role)
}
fn app_with_launcher(
    build_label: &[u8],
    version: &str,
    repository: &str,
) -> cnb_oci::error::Result<String> {
    cnb_lifecycle::exported::app::with_launcher(build_label, version, repository)
}
fn app_check_apis(
    needs: &cnb_lifecycle::exported::needs::Needs,
    apis: &cnb_spec::api::Supported,
    name: &str,
    notes: &mut cnb_lifecycle::exported::notes::Notes,
) -> cnb_oci::error::Result<()> {
    cnb_lifecycle::exported::app::check_apis(needs, apis, name, notes)
}
fn app_lacks(role: cnb_spec::labels::Role, path: &[u8]) -> cnb_oci::error::Error {
    cnb_lifecycle::exported::app::lacks(role, path)
}
fn app_lacks_launcher() -> cnb_oci::error::Error {
    cnb_lifecycle::exported::app::lacks_launcher()
}
fn elf_program_shape(it: cnb_lifecycle::exported::elf::Program) {
    let cnb_lifecycle::exported::elf::Program { cpu, note } = it;
    let _: String = cpu;
    let _: Option<cnb_lifecycle::exported::elf::Note> = note;
}
fn elf_program_traits(
    it: cnb_lifecycle::exported::elf::Program,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn elf_note_shape(it: cnb_lifecycle::exported::elf::Note) {
    let cnb_lifecycle::exported::elf::Note { version, apis } = it;
    let _: String = version;
    let _: cnb_spec::api::Supported = apis;
}
fn elf_note_traits(
    it: cnb_lifecycle::exported::elf::Note,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn elf_read(bytes: &[u8]) -> cnb_oci::error::Result<Option<cnb_lifecycle::exported::elf::Program>> {
    cnb_lifecycle::exported::elf::read(bytes)
}
fn elf_is_dynamic(bytes: &[u8]) -> bool {
    cnb_lifecycle::exported::elf::is_dynamic(bytes)
}
fn elf_read_note(descriptor: &[u8]) -> cnb_oci::error::Result<cnb_lifecycle::exported::elf::Note> {
    cnb_lifecycle::exported::elf::read_note(descriptor)
}
fn go_build_go_build_shape(it: cnb_lifecycle::exported::go_build::GoBuild) {
    let cnb_lifecycle::exported::go_build::GoBuild {
        go_version,
        module,
        module_version,
    } = it;
    let _: Option<String> = go_version;
    let _: Option<String> = module;
    let _: Option<String> = module_version;
}
fn go_build_go_build_traits(
    it: cnb_lifecycle::exported::go_build::GoBuild,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default + PartialEq + Eq + serde::Serialize {
    it
}
fn go_build_read(
    file: impl std::io::Read,
) -> std::io::Result<Option<cnb_lifecycle::exported::go_build::GoBuild>> {
    cnb_lifecycle::exported::go_build::read(file)
}
fn identity_identity_shape(it: cnb_lifecycle::exported::identity::Identity) {
    let cnb_lifecycle::exported::identity::Identity {
        kind,
        cpu,
        version,
        apis,
    } = it;
    let _: cnb_lifecycle::exported::identity::Kind = kind;
    let _: Option<String> = cpu;
    let _: Option<String> = version;
    let _: Option<cnb_spec::api::Supported> = apis;
}
fn identity_unknown() -> cnb_lifecycle::exported::identity::Identity {
    cnb_lifecycle::exported::identity::Identity::UNKNOWN
}
fn identity_of(
    bytes: &[u8],
) -> cnb_oci::error::Result<cnb_lifecycle::exported::identity::Identity> {
    cnb_lifecycle::exported::identity::Identity::of(bytes)
}
fn identity_version_label<'s>(it: &'s cnb_lifecycle::exported::identity::Identity) -> &'s str {
    cnb_lifecycle::exported::identity::Identity::version_label(it)
}
fn identity_repository_label<'s>(it: &'s cnb_lifecycle::exported::identity::Identity) -> &'s str {
    cnb_lifecycle::exported::identity::Identity::repository_label(it)
}
fn identity_identity_traits(
    it: cnb_lifecycle::exported::identity::Identity,
) -> impl Send + Sync + Clone + std::fmt::Debug {
    it
}
fn identity_kind_shape(it: cnb_lifecycle::exported::identity::Kind) {
    match it {
        cnb_lifecycle::exported::identity::Kind::Ours => {}
        cnb_lifecycle::exported::identity::Kind::Go { 0: field0 } => {
            let _: cnb_lifecycle::exported::go_build::GoBuild = field0;
        }
        cnb_lifecycle::exported::identity::Kind::Unknown => {}
    }
}
fn identity_kind_traits(
    it: cnb_lifecycle::exported::identity::Kind,
) -> impl Send + Sync + Clone + std::fmt::Debug {
    it
}
fn link_adopt(
    app: &mut cnb_lifecycle::exported::app::App<'_>,
    target: &str,
    bases: &cnb_lifecycle::exported::provided::Bases,
    notes: &mut cnb_lifecycle::exported::notes::Notes,
) -> cnb_oci::error::Result<()> {
    cnb_lifecycle::exported::link::adopt(app, target, bases, notes)
}
fn metadata_metadata_shape(it: cnb_lifecycle::exported::metadata::Metadata) {
    let cnb_lifecycle::exported::metadata::Metadata {
        buildpacks,
        processes,
    } = it;
    let _: Vec<cnb_lifecycle::exported::metadata::Buildpack> = buildpacks;
    let _: Vec<cnb_lifecycle::exported::metadata::Process> = processes;
}
fn metadata_metadata_traits(
    it: cnb_lifecycle::exported::metadata::Metadata,
) -> impl Send + Sync + std::fmt::Debug + Default + serde::de::DeserializeOwned {
    it
}
fn metadata_buildpack_shape(it: cnb_lifecycle::exported::metadata::Buildpack) {
    let cnb_lifecycle::exported::metadata::Buildpack { id, version, api } = it;
    let _: String = id;
    let _: String = version;
    let _: String = api;
}
fn metadata_buildpack_traits(
    it: cnb_lifecycle::exported::metadata::Buildpack,
) -> impl Send + Sync + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize {
    it
}
fn metadata_process_shape(it: cnb_lifecycle::exported::metadata::Process) {
    let cnb_lifecycle::exported::metadata::Process {
        kind,
        command,
        args,
        direct,
    } = it;
    let _: String = kind;
    let _: Vec<String> = command;
    let _: Vec<String> = args;
    let _: bool = direct;
}
fn metadata_process_traits(
    it: cnb_lifecycle::exported::metadata::Process,
) -> impl Send + Sync + std::fmt::Debug + Default + serde::de::DeserializeOwned + serde::Serialize {
    it
}
fn metadata_read(
    bytes: &[u8],
) -> cnb_oci::error::Result<cnb_lifecycle::exported::metadata::Metadata> {
    cnb_lifecycle::exported::metadata::read(bytes)
}
fn needs_needs_shape(it: cnb_lifecycle::exported::needs::Needs) {
    let cnb_lifecycle::exported::needs::Needs {
        platform_api,
        metadata,
    } = it;
    let _: Option<String> = platform_api;
    let _: cnb_lifecycle::exported::metadata::Metadata = metadata;
}
fn needs_unmet_by(
    it: &cnb_lifecycle::exported::needs::Needs,
    supported: &cnb_spec::api::Supported,
) -> Vec<String> {
    cnb_lifecycle::exported::needs::Needs::unmet_by(it, supported)
}
fn needs_needs_traits(it: cnb_lifecycle::exported::needs::Needs) -> impl Send + Sync {
    it
}
fn notes_notes_shape(it: cnb_lifecycle::exported::notes::Notes) {
    let cnb_lifecycle::exported::notes::Notes { warnings, .. } = it;
    let _: Vec<String> = warnings;
}
fn notes_new(force: bool, flag: &'static str) -> cnb_lifecycle::exported::notes::Notes {
    cnb_lifecycle::exported::notes::Notes::new(force, flag)
}
fn notes_warn(it: &mut cnb_lifecycle::exported::notes::Notes, warning: impl Into<String>) {
    cnb_lifecycle::exported::notes::Notes::warn(it, warning)
}
fn notes_unless_forced(
    it: &mut cnb_lifecycle::exported::notes::Notes,
    reason: String,
) -> cnb_oci::error::Result<()> {
    cnb_lifecycle::exported::notes::Notes::unless_forced(it, reason)
}
fn notes_notes_traits(it: cnb_lifecycle::exported::notes::Notes) -> impl Send + Sync {
    it
}
fn notes_edit_each(
    tree: &mut cnb_oci::image::tree::Tree,
    notes: &mut cnb_lifecycle::exported::notes::Notes,
    edit: impl FnMut(
        &mut cnb_oci::image::Image,
        &mut cnb_lifecycle::exported::notes::Notes,
    ) -> cnb_oci::error::Result<()>,
) -> cnb_oci::error::Result<()> {
    cnb_lifecycle::exported::notes::edit_each(tree, notes, edit)
}
fn provided_default_path() -> &'static str {
    cnb_lifecycle::exported::provided::DEFAULT_PATH
}
fn provided_labelled_path(
    config: &cnb_oci::image::config::Config,
) -> cnb_oci::error::Result<Option<&str>> {
    cnb_lifecycle::exported::provided::labelled_path(config)
}
fn provided_labelled_apis(
    config: &cnb_oci::image::config::Config,
) -> cnb_oci::error::Result<Option<cnb_spec::api::Supported>> {
    cnb_lifecycle::exported::provided::labelled_apis(config)
}
fn provided_bases_shape(it: cnb_lifecycle::exported::provided::Bases) {
    let cnb_lifecycle::exported::provided::Bases { .. } = it;
}
fn bases_launcher(
    it: &cnb_lifecycle::exported::provided::Bases,
    base: &[cnb_oci::image::layer::Layer],
    path: &str,
) -> cnb_oci::error::Result<Option<std::sync::Arc<cnb_lifecycle::exported::identity::Identity>>> {
    cnb_lifecycle::exported::provided::Bases::launcher(it, base, path)
}
fn provided_bases_traits(
    it: cnb_lifecycle::exported::provided::Bases,
) -> impl Send + Sync + Default {
    it
}
fn provided_program(
    base: &[cnb_oci::image::layer::Layer],
    path: &[u8],
) -> cnb_oci::error::Result<Option<Vec<u8>>> {
    cnb_lifecycle::exported::provided::program(base, path)
}
fn rebase_base_shape<'a>(it: cnb_lifecycle::exported::rebase::Base<'a>) {
    let cnb_lifecycle::exported::rebase::Base { image, name, id } = it;
    let _: cnb_oci::image::Image = image;
    let _: Option<&'a cnb_oci::place::reference::Reference> = name;
    let _: cnb_lifecycle::exported::rebase::BaseId<'a> = id;
}
fn base_offered<'a>(
    source: &'a cnb_oci::place::offer::Offer,
    platform: &cnb_oci::image::config::Platform,
) -> cnb_oci::error::Result<cnb_lifecycle::exported::rebase::Base<'a>> {
    cnb_lifecycle::exported::rebase::Base::offered(source, platform)
}
fn rebase_base_traits<'a>(it: cnb_lifecycle::exported::rebase::Base<'a>) -> impl Send + Sync {
    it
}
fn rebase_base_id_shape<'a>(it: cnb_lifecycle::exported::rebase::BaseId<'a>) {
    match it {
        cnb_lifecycle::exported::rebase::BaseId::Manifest => {}
        cnb_lifecycle::exported::rebase::BaseId::Hex { 0: field0 } => {
            let _: &'a str = field0;
        }
    }
}
fn rebase_base_id_traits<'a>(it: cnb_lifecycle::exported::rebase::BaseId<'a>) -> impl Send + Sync {
    it
}
fn rebase_rebasing_shape(it: cnb_lifecycle::exported::rebase::Rebasing) {
    let cnb_lifecycle::exported::rebase::Rebasing { .. } = it;
}
fn rebasing_new(rules: cnb_spec::rebase::Rules) -> cnb_lifecycle::exported::rebase::Rebasing {
    cnb_lifecycle::exported::rebase::Rebasing::new(rules)
}
fn rebasing_replace_base(
    it: &cnb_lifecycle::exported::rebase::Rebasing,
    app: &mut cnb_lifecycle::exported::app::App<'_>,
    base: &cnb_lifecycle::exported::rebase::Base<'_>,
    notes: &mut cnb_lifecycle::exported::notes::Notes,
) -> cnb_oci::error::Result<()> {
    cnb_lifecycle::exported::rebase::Rebasing::replace_base(it, app, base, notes)
}
fn rebasing_keep_launcher(
    it: &cnb_lifecycle::exported::rebase::Rebasing,
    app: &mut cnb_lifecycle::exported::app::App<'_>,
    notes: &mut cnb_lifecycle::exported::notes::Notes,
) -> cnb_oci::error::Result<()> {
    cnb_lifecycle::exported::rebase::Rebasing::keep_launcher(it, app, notes)
}
fn rebase_rebasing_traits(it: cnb_lifecycle::exported::rebase::Rebasing) -> impl Send + Sync {
    it
}
fn exported_launcher() -> &'static str {
    cnb_lifecycle::exported::LAUNCHER
}
fn main(arguments: &[std::ffi::OsString]) -> std::process::ExitCode {
    cnb_lifecycle::main(arguments)
}
fn log_plainly() {
    cnb_lifecycle::log_plainly()
}
