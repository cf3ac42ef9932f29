//! The released items of `cnb_oci`.

use cnb_oci::Digest as _;
use cnb_oci::Error as _;
use cnb_oci::Result as _;
use cnb_oci::place::Reference as _;
use cnb_oci::tar::Header as _;
use cnb_oci::tar::Kind as _;
use cnb_oci::tar::Owner as _;

fn atomic_atomic_file_shape(it: cnb_oci::atomic::AtomicFile) {
    let cnb_oci::atomic::AtomicFile { file, .. } = &it;
    let _: &std::fs::File = file;
}
fn atomic_file_create(
    path: &std::path::Path,
) -> cnb_oci::error::Result<cnb_oci::atomic::AtomicFile> {
    cnb_oci::atomic::AtomicFile::create(path)
}
fn atomic_file_staged_at(
    partial: std::path::PathBuf,
    target: std::path::PathBuf,
) -> cnb_oci::error::Result<cnb_oci::atomic::AtomicFile> {
    cnb_oci::atomic::AtomicFile::staged_at(partial, target)
}
fn atomic_file_commit(it: cnb_oci::atomic::AtomicFile) -> cnb_oci::error::Result<()> {
    cnb_oci::atomic::AtomicFile::commit(it)
}
fn atomic_file_commit_with(
    it: cnb_oci::atomic::AtomicFile,
    content: &[u8],
) -> cnb_oci::error::Result<()> {
    cnb_oci::atomic::AtomicFile::commit_with(it, content)
}
fn atomic_atomic_file_traits(it: cnb_oci::atomic::AtomicFile) -> impl Send + Sync {
    it
}
fn blob_chunk() -> usize {
    cnb_oci::blob::CHUNK
}
fn blob_blob_shape(it: cnb_oci::blob::Blob) {
    let cnb_oci::blob::Blob {
        digest,
        size,
        origin,
    } = it;
    let _: cnb_oci::digest::Digest = digest;
    let _: u64 = size;
    let _: cnb_oci::blob::Origin = origin;
}
fn blob_from_bytes(bytes: impl Into<std::sync::Arc<[u8]>>) -> cnb_oci::blob::Blob {
    cnb_oci::blob::Blob::from_bytes(bytes)
}
fn blob_from_file(
    file: std::fs::File,
    digest: cnb_oci::digest::Digest,
    size: u64,
) -> cnb_oci::blob::Blob {
    cnb_oci::blob::Blob::from_file(file, digest, size)
}
fn blob_open(
    it: &cnb_oci::blob::Blob,
) -> cnb_oci::error::Result<cnb_oci::digest::Verified<Box<dyn std::io::Read + Send>>> {
    cnb_oci::blob::Blob::open(it)
}
fn blob_read(it: &cnb_oci::blob::Blob, limit: u64, what: &str) -> cnb_oci::error::Result<Vec<u8>> {
    cnb_oci::blob::Blob::read(it, limit, what)
}
fn blob_blob_traits(it: cnb_oci::blob::Blob) -> impl Send + Sync + Clone {
    it
}
fn blob_origin_shape(it: cnb_oci::blob::Origin) {
    match it {
        cnb_oci::blob::Origin::Memory { 0: field0 } => {
            let _: std::sync::Arc<[u8]> = field0;
        }
        cnb_oci::blob::Origin::Path { 0: field0 } => {
            let _: std::path::PathBuf = field0;
        }
        cnb_oci::blob::Origin::Section { 0: field0 } => {
            let _: cnb_oci::blob::Section = field0;
        }
        cnb_oci::blob::Origin::Registry { 0: field0 } => {
            let _: cnb_oci::place::registry::Repository = field0;
        }
        cnb_oci::blob::Origin::Deferred { 0: field0 } => {
            let _: std::sync::Arc<
                dyn Fn() -> cnb_oci::error::Result<cnb_oci::blob::Blob> + Send + Sync,
            > = field0;
        }
    }
}
fn blob_origin_traits(it: cnb_oci::blob::Origin) -> impl Send + Sync + Clone {
    it
}
fn blob_section_shape(it: cnb_oci::blob::Section) {
    let cnb_oci::blob::Section {
        file,
        offset,
        length,
    } = it;
    let _: std::sync::Arc<std::fs::File> = file;
    let _: u64 = offset;
    let _: u64 = length;
}
fn blob_section_traits(it: cnb_oci::blob::Section) -> impl Send + Sync + Clone + std::io::Read {
    it
}
fn blob_scratch_name() -> String {
    cnb_oci::blob::scratch_name()
}
fn blob_scratch_file() -> cnb_oci::error::Result<std::fs::File> {
    cnb_oci::blob::scratch_file()
}
fn digest_digest_shape(it: cnb_oci::digest::Digest) {
    let cnb_oci::digest::Digest { .. } = it;
}
fn digest_parse(text: &str) -> Option<cnb_oci::digest::Digest> {
    cnb_oci::digest::Digest::parse(text)
}
fn digest_from_hex(hex: &str) -> Option<cnb_oci::digest::Digest> {
    cnb_oci::digest::Digest::from_hex(hex)
}
fn digest_of(bytes: &[u8]) -> cnb_oci::digest::Digest {
    cnb_oci::digest::Digest::of(bytes)
}
fn digest_as_str<'s>(it: &'s cnb_oci::digest::Digest) -> &'s str {
    cnb_oci::digest::Digest::as_str(it)
}
fn digest_hex<'s>(it: &'s cnb_oci::digest::Digest) -> &'s str {
    cnb_oci::digest::Digest::hex(it)
}
fn digest_check(
    it: &cnb_oci::digest::Digest,
    actual: cnb_oci::digest::Digest,
    what: impl std::fmt::Display,
) -> cnb_oci::error::Result<()> {
    cnb_oci::digest::Digest::check(it, actual, what)
}
fn digest_digest_traits(
    it: cnb_oci::digest::Digest,
) -> impl Send
+ Sync
+ Clone
+ std::fmt::Debug
+ PartialEq
+ Eq
+ std::hash::Hash
+ serde::Serialize
+ std::fmt::Display {
    it
}
fn digest_hashing_shape<S>(it: cnb_oci::digest::Hashing<S>) {
    let cnb_oci::digest::Hashing { .. } = it;
}
fn hashing_new<S>(stream: S) -> cnb_oci::digest::Hashing<S> {
    cnb_oci::digest::Hashing::new(stream)
}
fn hashing_digest<S>(it: &cnb_oci::digest::Hashing<S>) -> cnb_oci::digest::Digest {
    cnb_oci::digest::Hashing::digest(it)
}
fn hashing_length<S>(it: &cnb_oci::digest::Hashing<S>) -> u64 {
    cnb_oci::digest::Hashing::length(it)
}
fn hashing_into_inner<S>(it: cnb_oci::digest::Hashing<S>) -> S {
    cnb_oci::digest::Hashing::into_inner(it)
}
fn digest_verified_shape<R>(it: cnb_oci::digest::Verified<R>) {
    let cnb_oci::digest::Verified { .. } = it;
}
fn verified_new<R: std::io::Read>(
    reader: R,
    digest: cnb_oci::digest::Digest,
    size: u64,
    what: String,
) -> cnb_oci::digest::Verified<R> {
    cnb_oci::digest::Verified::new(reader, digest, size, what)
}
fn digest_wrong_size(
    what: impl std::fmt::Display,
    expected: u64,
    actual: u64,
) -> cnb_oci::error::Error {
    cnb_oci::digest::wrong_size(what, expected, actual)
}
fn error_result_traits<T, E>(it: cnb_oci::error::Result<T, E>) -> std::result::Result<T, E> {
    it
}
fn error_error_shape(it: cnb_oci::error::Error) {
    match it {
        cnb_oci::error::Error::Io { what, source } => {
            let _: String = what;
            let _: std::io::Error = source;
        }
        cnb_oci::error::Error::Missing { 0: field0 } => {
            let _: String = field0;
        }
        cnb_oci::error::Error::Malformed { what, problem } => {
            let _: String = what;
            let _: String = problem;
        }
        cnb_oci::error::Error::DigestMismatch {
            what,
            expected,
            actual,
        } => {
            let _: String = what;
            let _: cnb_oci::digest::Digest = expected;
            let _: cnb_oci::digest::Digest = actual;
        }
        cnb_oci::error::Error::TooLarge { what, limit } => {
            let _: String = what;
            let _: u64 = limit;
        }
        cnb_oci::error::Error::Refused { 0: field0 } => {
            let _: String = field0;
        }
        cnb_oci::error::Error::NeedsForce { reason, flag } => {
            let _: String = reason;
            let _: &'static str = flag;
        }
        cnb_oci::error::Error::Login { registry, detail } => {
            let _: String = registry;
            let _: String = detail;
        }
        cnb_oci::error::Error::Registry { request, problem } => {
            let _: String = request;
            let _: String = problem;
        }
        cnb_oci::error::Error::Transient {
            request,
            problem,
            retry_after,
        } => {
            let _: String = request;
            let _: String = problem;
            let _: Option<std::time::Duration> = retry_after;
        }
        cnb_oci::error::Error::Unreachable { request, problem } => {
            let _: String = request;
            let _: String = problem;
        }
        cnb_oci::error::Error::Daemon { command, problem } => {
            let _: &'static str = command;
            let _: String = problem;
        }
        cnb_oci::error::Error::In { subject, source } => {
            let _: String = subject;
            let _: Box<cnb_oci::error::Error> = source;
        }
    }
}
fn error_malformed(
    what: impl std::fmt::Display,
    problem: impl std::fmt::Display,
) -> cnb_oci::error::Error {
    cnb_oci::error::Error::malformed(what, problem)
}
fn error_io(what: impl std::fmt::Display, source: std::io::Error) -> cnb_oci::error::Error {
    cnb_oci::error::Error::io(what, source)
}
fn error_within(
    it: cnb_oci::error::Error,
    subject: impl std::fmt::Display,
) -> cnb_oci::error::Error {
    cnb_oci::error::Error::within(it, subject)
}
fn error_error_traits(
    it: cnb_oci::error::Error,
) -> impl Send + Sync + std::fmt::Debug + std::error::Error + std::fmt::Display {
    it
}
const _: () = {
    struct It;
    impl<T> cnb_oci::error::Named<T> for It {
        fn named(self, _: impl std::fmt::Display) -> cnb_oci::error::Result<T> {
            unreachable!()
        }
        fn at(self, _: &std::path::Path) -> cnb_oci::error::Result<T> {
            unreachable!()
        }
    }
};
fn docker_archive_manifest() -> &'static str {
    cnb_oci::format::docker_archive::MANIFEST
}
fn docker_archive_index() -> &'static str {
    cnb_oci::format::docker_archive::INDEX
}
fn docker_archive_layout() -> &'static str {
    cnb_oci::format::docker_archive::LAYOUT
}
fn docker_archive_layout_version() -> &'static str {
    cnb_oci::format::docker_archive::LAYOUT_VERSION
}
fn docker_archive_extent_shape(it: cnb_oci::format::docker_archive::Extent) {
    let cnb_oci::format::docker_archive::Extent { offset, length } = it;
    let _: u64 = offset;
    let _: u64 = length;
}
fn docker_archive_extent_traits(
    it: cnb_oci::format::docker_archive::Extent,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq {
    it
}
fn docker_archive_saved_shape(it: cnb_oci::format::docker_archive::Saved) {
    let cnb_oci::format::docker_archive::Saved {
        tags,
        config,
        config_digest,
        layers,
    } = it;
    let _: Vec<String> = tags;
    let _: cnb_oci::format::docker_archive::Extent = config;
    let _: Option<cnb_oci::digest::Digest> = config_digest;
    let _: Vec<cnb_oci::format::docker_archive::Extent> = layers;
}
fn docker_archive_saved_traits(
    it: cnb_oci::format::docker_archive::Saved,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn docker_archive_contents_shape(it: cnb_oci::format::docker_archive::Contents) {
    let cnb_oci::format::docker_archive::Contents {
        saved,
        index,
        blobs,
    } = it;
    let _: Vec<cnb_oci::format::docker_archive::Saved> = saved;
    let _: Option<cnb_oci::format::docker_archive::Extent> = index;
    let _: std::collections::HashMap<
        cnb_oci::digest::Digest,
        cnb_oci::format::docker_archive::Extent,
    > = blobs;
}
fn docker_archive_contents_traits(
    it: cnb_oci::format::docker_archive::Contents,
) -> impl Send + Sync + Clone + std::fmt::Debug {
    it
}
fn docker_archive_read(
    archive: impl std::io::Read + std::io::Seek,
) -> cnb_oci::error::Result<Vec<cnb_oci::format::docker_archive::Saved>> {
    cnb_oci::format::docker_archive::read(archive)
}
fn docker_archive_blob_name(digest: &cnb_oci::digest::Digest) -> String {
    cnb_oci::format::docker_archive::blob_name(digest)
}
fn docker_archive_blob_digest(name: &[u8]) -> Option<cnb_oci::digest::Digest> {
    cnb_oci::format::docker_archive::blob_digest(name)
}
fn docker_archive_contents(
    archive: impl std::io::Read + std::io::Seek,
) -> cnb_oci::error::Result<cnb_oci::format::docker_archive::Contents> {
    cnb_oci::format::docker_archive::contents(archive)
}
fn json_object_traits(
    it: cnb_oci::format::json::Object,
) -> serde_json::Map<String, serde_json::Value> {
    it
}
fn json_parse(
    bytes: &[u8],
    what: impl std::fmt::Display,
) -> cnb_oci::error::Result<serde_json::Value> {
    cnb_oci::format::json::parse(bytes, what)
}
fn json_parse_object(
    bytes: &[u8],
    what: impl std::fmt::Display,
) -> cnb_oci::error::Result<cnb_oci::format::json::Object> {
    cnb_oci::format::json::parse_object(bytes, what)
}
fn json_object<const N: usize>(
    entries: [(&str, serde_json::Value); N],
) -> cnb_oci::format::json::Object {
    cnb_oci::format::json::object(entries)
}
fn json_get<'a>(
    object: &'a cnb_oci::format::json::Object,
    path: &[&str],
) -> Option<&'a serde_json::Value> {
    cnb_oci::format::json::get(object, path)
}
fn json_text<'a>(object: &'a cnb_oci::format::json::Object, path: &[&str]) -> Option<&'a str> {
    cnb_oci::format::json::text(object, path)
}
fn json_list<'a>(
    object: &'a cnb_oci::format::json::Object,
    path: &[&str],
) -> &'a [serde_json::Value] {
    cnb_oci::format::json::list(object, path)
}
fn json_texts<'a>(object: &'a cnb_oci::format::json::Object, path: &[&str]) -> Vec<&'a str> {
    cnb_oci::format::json::texts(object, path)
}
fn json_digest(
    value: &serde_json::Value,
    what: impl std::fmt::Display,
) -> cnb_oci::error::Result<cnb_oci::digest::Digest> {
    cnb_oci::format::json::digest(value, what)
}
fn json_set(
    object: &mut cnb_oci::format::json::Object,
    path: &[&str],
    value: impl Into<serde_json::Value>,
) {
    cnb_oci::format::json::set(object, path, value)
}
fn json_remove(object: &mut cnb_oci::format::json::Object, path: &[&str]) {
    cnb_oci::format::json::remove(object, path)
}
fn json_encode(value: &impl serde::Serialize) -> String {
    cnb_oci::format::json::encode(value)
}
fn layer_tar_compression_shape(it: cnb_oci::format::layer_tar::Compression) {
    match it {
        cnb_oci::format::layer_tar::Compression::None => {}
        cnb_oci::format::layer_tar::Compression::Gzip => {}
        cnb_oci::format::layer_tar::Compression::Zstd => {}
    }
}
fn compression_sniff(
    reader: &mut impl std::io::Read,
) -> std::io::Result<(cnb_oci::format::layer_tar::Compression, Vec<u8>)> {
    cnb_oci::format::layer_tar::Compression::sniff(reader)
}
fn layer_tar_compression_traits(
    it: cnb_oci::format::layer_tar::Compression,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq {
    it
}
fn layer_tar_decompress<'a>(
    reader: impl std::io::Read + 'a,
) -> std::io::Result<Box<dyn std::io::BufRead + 'a>> {
    cnb_oci::format::layer_tar::decompress(reader)
}
fn layer_tar_absolute(name: &[u8]) -> Vec<u8> {
    cnb_oci::format::layer_tar::absolute(name)
}
fn layer_tar_resolve_link(path: &[u8], target: &[u8]) -> Vec<u8> {
    cnb_oci::format::layer_tar::resolve_link(path, target)
}
fn layer_tar_is_within(path: &[u8], tree: &[u8]) -> bool {
    cnb_oci::format::layer_tar::is_within(path, tree)
}
fn layer_tar_whiteout(path: &[u8]) -> Option<Vec<u8>> {
    cnb_oci::format::layer_tar::whiteout(path)
}
fn layer_tar_walk<R: std::io::Read>(
    tar: R,
    visit: impl FnMut(
        Vec<u8>,
        &mut tar::Entry<'_, cnb_oci::tar::reader::Guarded<R>>,
    ) -> std::io::Result<()>,
) -> std::io::Result<()> {
    cnb_oci::format::layer_tar::walk(tar, visit)
}
fn layer_tar_node_shape(it: cnb_oci::format::layer_tar::Node) {
    match it {
        cnb_oci::format::layer_tar::Node::File { mode, content } => {
            let _: u32 = mode;
            let _: Vec<u8> = content;
        }
        cnb_oci::format::layer_tar::Node::Symlink { 0: field0 } => {
            let _: Vec<u8> = field0;
        }
        cnb_oci::format::layer_tar::Node::HardLink { 0: field0 } => {
            let _: Vec<u8> = field0;
        }
        cnb_oci::format::layer_tar::Node::NoFile => {}
    }
}
fn layer_tar_node_traits(
    it: cnb_oci::format::layer_tar::Node,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn layer_tar_find(
    tar: impl std::io::Read,
    paths: &[Vec<u8>],
) -> std::io::Result<std::collections::BTreeMap<Vec<u8>, cnb_oci::format::layer_tar::Node>> {
    cnb_oci::format::layer_tar::find(tar, paths)
}
fn text_without_bom(bytes: &[u8]) -> std::borrow::Cow<'_, [u8]> {
    cnb_oci::format::text::without_bom(bytes)
}
fn gzip_reader_shape<R>(it: cnb_oci::gzip::Reader<R>) {
    let cnb_oci::gzip::Reader { .. } = it;
}
fn reader_new<R: std::io::BufRead>(input: R) -> cnb_oci::gzip::Reader<R> {
    cnb_oci::gzip::Reader::new(input)
}
fn gzip_block() -> usize {
    cnb_oci::gzip::BLOCK
}
fn gzip_workers() -> usize {
    cnb_oci::gzip::workers()
}
fn gzip_member_shape(it: cnb_oci::gzip::Member) {
    let cnb_oci::gzip::Member { .. } = it;
}
fn member_compress(it: &mut cnb_oci::gzip::Member, block: &[u8]) {
    cnb_oci::gzip::Member::compress(it, block)
}
fn member_bytes<'s>(it: &'s cnb_oci::gzip::Member) -> &'s [u8] {
    cnb_oci::gzip::Member::bytes(it)
}
fn gzip_member_traits(it: cnb_oci::gzip::Member) -> impl Send + Sync + Default {
    it
}
fn gzip_copy(input: impl std::io::Read, output: impl std::io::Write) -> std::io::Result<()> {
    cnb_oci::gzip::copy(input, output)
}
fn gzip_copy_on(
    workers: usize,
    input: impl std::io::Read,
    output: impl std::io::Write,
) -> std::io::Result<()> {
    cnb_oci::gzip::copy_on(workers, input, output)
}
fn config_created() -> &'static str {
    cnb_oci::image::config::CREATED
}
fn config_config_shape(it: cnb_oci::image::config::Config) {
    let cnb_oci::image::config::Config { 0: field0 } = it;
    let _: cnb_oci::format::json::Object = field0;
}
fn config_parse(bytes: &[u8]) -> cnb_oci::error::Result<cnb_oci::image::config::Config> {
    cnb_oci::image::config::Config::parse(bytes)
}
fn config_encode(it: &cnb_oci::image::config::Config) -> String {
    cnb_oci::image::config::Config::encode(it)
}
fn config_diff_ids(
    it: &cnb_oci::image::config::Config,
) -> cnb_oci::error::Result<Vec<cnb_oci::digest::Digest>> {
    cnb_oci::image::config::Config::diff_ids(it)
}
fn config_set_diff_ids(
    it: &mut cnb_oci::image::config::Config,
    diff_ids: &[cnb_oci::digest::Digest],
) {
    cnb_oci::image::config::Config::set_diff_ids(it, diff_ids)
}
fn config_env<'s>(it: &'s cnb_oci::image::config::Config, name: &str) -> Option<&'s str> {
    cnb_oci::image::config::Config::env(it, name)
}
fn config_label<'s>(it: &'s cnb_oci::image::config::Config, name: &str) -> Option<&'s str> {
    cnb_oci::image::config::Config::label(it, name)
}
fn config_set_label(
    it: &mut cnb_oci::image::config::Config,
    name: &str,
    value: impl Into<serde_json::Value>,
) {
    cnb_oci::image::config::Config::set_label(it, name, value)
}
fn config_remove_label(it: &mut cnb_oci::image::config::Config, name: &str) {
    cnb_oci::image::config::Config::remove_label(it, name)
}
fn config_labels_under(
    it: &cnb_oci::image::config::Config,
    prefix: &str,
) -> cnb_oci::format::json::Object {
    cnb_oci::image::config::Config::labels_under(it, prefix)
}
fn config_replace_labels_under(
    it: &mut cnb_oci::image::config::Config,
    prefix: &str,
    labels: cnb_oci::format::json::Object,
) {
    cnb_oci::image::config::Config::replace_labels_under(it, prefix, labels)
}
fn config_history<'s>(it: &'s cnb_oci::image::config::Config) -> &'s [serde_json::Value] {
    cnb_oci::image::config::Config::history(it)
}
fn config_history_for<'s>(
    it: &'s cnb_oci::image::config::Config,
    layer_count: usize,
) -> Option<&'s [serde_json::Value]> {
    cnb_oci::image::config::Config::history_for(it, layer_count)
}
fn config_set_history(it: &mut cnb_oci::image::config::Config, history: Vec<serde_json::Value>) {
    cnb_oci::image::config::Config::set_history(it, history)
}
fn config_platform(it: &cnb_oci::image::config::Config) -> cnb_oci::image::config::Platform {
    cnb_oci::image::config::Config::platform(it)
}
fn config_config_traits(
    it: cnb_oci::image::config::Config,
) -> impl Send + Sync + Clone + PartialEq {
    it
}
fn config_describes_a_layer(history_entry: &serde_json::Value) -> bool {
    cnb_oci::image::config::describes_a_layer(history_entry)
}
fn config_platform_shape(it: cnb_oci::image::config::Platform) {
    let cnb_oci::image::config::Platform { os, cpu, variant } = it;
    let _: String = os;
    let _: String = cpu;
    let _: String = variant;
}
fn platform_read(object: &cnb_oci::format::json::Object) -> cnb_oci::image::config::Platform {
    cnb_oci::image::config::Platform::read(object)
}
fn platform_of_this_machine() -> cnb_oci::image::config::Platform {
    cnb_oci::image::config::Platform::of_this_machine()
}
fn platform_linux(cpu: &str) -> cnb_oci::image::config::Platform {
    cnb_oci::image::config::Platform::linux(cpu)
}
fn platform_matches(
    it: &cnb_oci::image::config::Platform,
    other: &cnb_oci::image::config::Platform,
) -> bool {
    cnb_oci::image::config::Platform::matches(it, other)
}
fn platform_write_to(
    it: &cnb_oci::image::config::Platform,
    object: &mut cnb_oci::format::json::Object,
) {
    cnb_oci::image::config::Platform::write_to(it, object)
}
fn config_platform_traits(
    it: cnb_oci::image::config::Platform,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq + std::fmt::Display {
    it
}
fn encode_encoded_shape(it: cnb_oci::image::encode::Encoded) {
    let cnb_oci::image::encode::Encoded {
        blobs,
        children,
        root,
        platform,
        dropped,
    } = it;
    let _: Vec<cnb_oci::blob::Blob> = blobs;
    let _: Vec<cnb_oci::image::encode::Manifest> = children;
    let _: cnb_oci::image::encode::Manifest = root;
    let _: Option<cnb_oci::image::config::Platform> = platform;
    let _: usize = dropped;
}
fn encode_encoded_traits(it: cnb_oci::image::encode::Encoded) -> impl Send + Sync {
    it
}
fn encode_manifest_shape(it: cnb_oci::image::encode::Manifest) {
    let cnb_oci::image::encode::Manifest { media_type, blob } = it;
    let _: &'static str = media_type;
    let _: cnb_oci::blob::Blob = blob;
}
fn encode_manifest_traits(it: cnb_oci::image::encode::Manifest) -> impl Send + Sync + Clone {
    it
}
fn encode_encode(
    tree: &cnb_oci::image::tree::Tree,
    required: Option<cnb_oci::image::media::Family>,
) -> cnb_oci::error::Result<cnb_oci::image::encode::Encoded> {
    cnb_oci::image::encode::encode(tree, required)
}
fn layer_layer_shape(it: cnb_oci::image::layer::Layer) {
    let cnb_oci::image::layer::Layer {
        descriptor,
        blob,
        diff_id,
        ..
    } = it;
    let _: cnb_oci::format::json::Object = descriptor;
    let _: cnb_oci::blob::Blob = blob;
    let _: cnb_oci::digest::Digest = diff_id;
}
fn layer_new(
    descriptor: cnb_oci::format::json::Object,
    blob: cnb_oci::blob::Blob,
    diff_id: cnb_oci::digest::Digest,
) -> cnb_oci::image::layer::Layer {
    cnb_oci::image::layer::Layer::new(descriptor, blob, diff_id)
}
fn layer_read<T>(
    it: &cnb_oci::image::layer::Layer,
    consume: impl FnOnce(&mut dyn std::io::Read) -> std::io::Result<T>,
) -> cnb_oci::error::Result<T> {
    cnb_oci::image::layer::Layer::read(it, consume)
}
fn layer_find(
    it: &cnb_oci::image::layer::Layer,
    paths: &[Vec<u8>],
) -> cnb_oci::error::Result<std::collections::BTreeMap<Vec<u8>, cnb_oci::format::layer_tar::Node>> {
    cnb_oci::image::layer::Layer::find(it, paths)
}
fn layer_find_one(
    it: &cnb_oci::image::layer::Layer,
    path: &[u8],
) -> cnb_oci::error::Result<Option<cnb_oci::format::layer_tar::Node>> {
    cnb_oci::image::layer::Layer::find_one(it, path)
}
fn layer_build(
    fill: impl FnOnce(&mut cnb_oci::tar::writer::TarWriter<'_>) -> std::io::Result<()>,
) -> std::io::Result<cnb_oci::image::layer::Layer> {
    cnb_oci::image::layer::Layer::build(fill)
}
fn layer_rewrite(
    it: &cnb_oci::image::layer::Layer,
    fill: impl FnOnce(
        &mut cnb_oci::tar::writer::TarWriter<'_>,
        &mut dyn std::io::Read,
    ) -> std::io::Result<()>,
) -> cnb_oci::error::Result<Option<cnb_oci::image::layer::Layer>> {
    cnb_oci::image::layer::Layer::rewrite(it, fill)
}
fn layer_described(
    it: &cnb_oci::image::layer::Layer,
) -> cnb_oci::error::Result<cnb_oci::image::layer::Layer> {
    cnb_oci::image::layer::Layer::described(it)
}
fn layer_layer_traits(it: cnb_oci::image::layer::Layer) -> impl Send + Sync + Clone {
    it
}
fn layer_spool_shape(it: cnb_oci::image::layer::Spool) {
    let cnb_oci::image::layer::Spool { .. } = it;
}
fn spool_new(in_memory: usize) -> cnb_oci::image::layer::Spool {
    cnb_oci::image::layer::Spool::new(in_memory)
}
fn spool_into_layer(
    it: cnb_oci::image::layer::Spool,
    diff_id: cnb_oci::digest::Digest,
) -> cnb_oci::image::layer::Layer {
    cnb_oci::image::layer::Spool::into_layer(it, diff_id)
}
fn layer_spool_traits(it: cnb_oci::image::layer::Spool) -> impl Send + Sync + std::io::Write {
    it
}
fn media_family_shape(it: cnb_oci::image::media::Family) {
    match it {
        cnb_oci::image::media::Family::Docker => {}
        cnb_oci::image::media::Family::Oci => {}
    }
}
fn family_of(document: &cnb_oci::format::json::Object) -> cnb_oci::image::media::Family {
    cnb_oci::image::media::Family::of(document)
}
fn family_layer_type(it: cnb_oci::image::media::Family, media_type: &str) -> Option<&'static str> {
    cnb_oci::image::media::Family::layer_type(it, media_type)
}
fn media_family_traits(
    it: cnb_oci::image::media::Family,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq {
    it
}
fn media_kind_shape(it: cnb_oci::image::media::Kind) {
    let cnb_oci::image::media::Kind { .. } = it;
}
fn kind_name(
    it: cnb_oci::image::media::Kind,
    family: cnb_oci::image::media::Family,
) -> &'static str {
    cnb_oci::image::media::Kind::name(it, family)
}
fn kind_new_document(it: cnb_oci::image::media::Kind) -> cnb_oci::format::json::Object {
    cnb_oci::image::media::Kind::new_document(it)
}
fn kind_is(it: cnb_oci::image::media::Kind, media_type: &str) -> bool {
    cnb_oci::image::media::Kind::is(it, media_type)
}
fn media_kind_traits(it: cnb_oci::image::media::Kind) -> impl Send + Sync + Clone + Copy {
    it
}
fn media_index() -> cnb_oci::image::media::Kind {
    cnb_oci::image::media::INDEX
}
fn media_manifest() -> cnb_oci::image::media::Kind {
    cnb_oci::image::media::MANIFEST
}
fn media_config() -> cnb_oci::image::media::Kind {
    cnb_oci::image::media::CONFIG
}
fn media_gzip_layer() -> cnb_oci::image::media::Kind {
    cnb_oci::image::media::GZIP_LAYER
}
fn media_plain_layer() -> cnb_oci::image::media::Kind {
    cnb_oci::image::media::PLAIN_LAYER
}
fn media_zstd_layer() -> &'static str {
    cnb_oci::image::media::ZSTD_LAYER
}
fn media_media_type(object: &cnb_oci::format::json::Object) -> &str {
    cnb_oci::image::media::media_type(object)
}
fn media_accepted() -> String {
    cnb_oci::image::media::accepted()
}
fn media_read_descriptor(
    value: &serde_json::Value,
    origin: impl FnOnce(&cnb_oci::digest::Digest) -> cnb_oci::blob::Origin,
) -> cnb_oci::error::Result<(cnb_oci::format::json::Object, cnb_oci::blob::Blob)> {
    cnb_oci::image::media::read_descriptor(value, origin)
}
fn media_describe(
    descriptor: cnb_oci::format::json::Object,
    media_type: &str,
    blob: &cnb_oci::blob::Blob,
) -> cnb_oci::format::json::Object {
    cnb_oci::image::media::describe(descriptor, media_type, blob)
}
const _: () = {
    struct It;
    impl cnb_oci::image::tree::Store for It {
        fn origin(&self, _: &cnb_oci::digest::Digest) -> cnb_oci::blob::Origin {
            unreachable!()
        }
        fn manifest(&self, _: &cnb_oci::blob::Blob) -> cnb_oci::error::Result<Vec<u8>> {
            unreachable!()
        }
    }
};
fn tree_tree_shape(it: cnb_oci::image::tree::Tree) {
    match it {
        cnb_oci::image::tree::Tree::Image { 0: field0 } => {
            let _: Box<cnb_oci::image::Image> = field0;
        }
        cnb_oci::image::tree::Tree::Index { 0: field0 } => {
            let _: cnb_oci::image::tree::Index = field0;
        }
        cnb_oci::image::tree::Tree::Artifact { manifest, blobs } => {
            let _: cnb_oci::blob::Blob = manifest;
            let _: Vec<cnb_oci::blob::Blob> = blobs;
        }
        cnb_oci::image::tree::Tree::Absent { manifest } => {
            let _: cnb_oci::blob::Blob = manifest;
        }
    }
}
fn tree_load(
    store: &dyn cnb_oci::image::tree::Store,
    manifest: &[u8],
) -> cnb_oci::error::Result<cnb_oci::image::tree::Tree> {
    cnb_oci::image::tree::Tree::load(store, manifest)
}
fn tree_load_enough(
    store: &dyn cnb_oci::image::tree::Store,
    manifest: &[u8],
    platform: Option<&cnb_oci::image::config::Platform>,
) -> cnb_oci::error::Result<cnb_oci::image::tree::Tree> {
    cnb_oci::image::tree::Tree::load_enough(store, manifest, platform)
}
fn tree_load_image(
    store: &dyn cnb_oci::image::tree::Store,
    manifest: &[u8],
    platform: &cnb_oci::image::config::Platform,
) -> cnb_oci::error::Result<Option<cnb_oci::image::Image>> {
    cnb_oci::image::tree::Tree::load_image(store, manifest, platform)
}
fn tree_stored_digest<'s>(
    it: &'s cnb_oci::image::tree::Tree,
) -> Option<&'s cnb_oci::digest::Digest> {
    cnb_oci::image::tree::Tree::stored_digest(it)
}
fn tree_images<'s>(it: &'s cnb_oci::image::tree::Tree) -> Vec<&'s cnb_oci::image::Image> {
    cnb_oci::image::tree::Tree::images(it)
}
fn tree_images_mut<'s>(
    it: &'s mut cnb_oci::image::tree::Tree,
) -> Vec<&'s mut cnb_oci::image::Image> {
    cnb_oci::image::tree::Tree::images_mut(it)
}
fn tree_absent(it: &cnb_oci::image::tree::Tree) -> Vec<String> {
    cnb_oci::image::tree::Tree::absent(it)
}
fn tree_image_for<'s>(
    it: &'s cnb_oci::image::tree::Tree,
    platform: &cnb_oci::image::config::Platform,
) -> cnb_oci::error::Result<&'s cnb_oci::image::Image> {
    cnb_oci::image::tree::Tree::image_for(it, platform)
}
fn tree_tree_traits(it: cnb_oci::image::tree::Tree) -> impl Send + Sync {
    it
}
fn tree_index_shape(it: cnb_oci::image::tree::Index) {
    let cnb_oci::image::tree::Index {
        document,
        stored,
        entries,
    } = it;
    let _: cnb_oci::format::json::Object = document;
    let _: Option<cnb_oci::blob::Blob> = stored;
    let _: Vec<cnb_oci::image::tree::Entry> = entries;
}
fn tree_index_traits(it: cnb_oci::image::tree::Index) -> impl Send + Sync {
    it
}
fn tree_entry_shape(it: cnb_oci::image::tree::Entry) {
    let cnb_oci::image::tree::Entry { descriptor, tree } = it;
    let _: cnb_oci::format::json::Object = descriptor;
    let _: cnb_oci::image::tree::Tree = tree;
}
fn tree_entry_traits(it: cnb_oci::image::tree::Entry) -> impl Send + Sync {
    it
}
fn image_image_shape(it: cnb_oci::image::Image) {
    let cnb_oci::image::Image {
        manifest,
        family,
        config,
        layers,
        stored_manifest,
        ..
    } = it;
    let _: cnb_oci::format::json::Object = manifest;
    let _: cnb_oci::image::media::Family = family;
    let _: cnb_oci::image::config::Config = config;
    let _: Vec<cnb_oci::image::layer::Layer> = layers;
    let _: Option<cnb_oci::blob::Blob> = stored_manifest;
}
fn image_replace_base(
    it: &mut cnb_oci::image::Image,
    old_length: usize,
    base: &cnb_oci::image::Image,
) {
    cnb_oci::image::Image::replace_base(it, old_length, base)
}
fn image_annotate_base(it: &mut cnb_oci::image::Image, name: Option<&str>, digest: Option<&str>) {
    cnb_oci::image::Image::annotate_base(it, name, digest)
}
fn image_forget_origin(it: &mut cnb_oci::image::Image, base: &cnb_oci::image::Image) {
    cnb_oci::image::Image::forget_origin(it, base)
}
fn image_new(
    config_blob: cnb_oci::blob::Blob,
    config: cnb_oci::image::config::Config,
    layers: Vec<cnb_oci::image::layer::Layer>,
) -> cnb_oci::image::Image {
    cnb_oci::image::Image::new(config_blob, config, layers)
}
fn image_stored_digest<'s>(it: &'s cnb_oci::image::Image) -> &'s cnb_oci::digest::Digest {
    cnb_oci::image::Image::stored_digest(it)
}
fn image_is_changed(it: &cnb_oci::image::Image) -> bool {
    cnb_oci::image::Image::is_changed(it)
}
fn image_config_blob(it: &cnb_oci::image::Image) -> cnb_oci::blob::Blob {
    cnb_oci::image::Image::config_blob(it)
}
fn image_ids(it: &cnb_oci::image::Image) -> Vec<cnb_oci::digest::Digest> {
    cnb_oci::image::Image::ids(it)
}
fn image_position(it: &cnb_oci::image::Image, diff_id: &cnb_oci::digest::Digest) -> Option<usize> {
    cnb_oci::image::Image::position(it, diff_id)
}
fn image_image_traits(it: cnb_oci::image::Image) -> impl Send + Sync + Clone {
    it
}
fn image_look_up(
    layers: &[cnb_oci::image::layer::Layer],
    paths: &[Vec<u8>],
) -> cnb_oci::error::Result<std::collections::BTreeMap<Vec<u8>, cnb_oci::format::layer_tar::Node>> {
    cnb_oci::image::look_up(layers, paths)
}
fn image_diff_ids_for(
    config: &cnb_oci::image::config::Config,
    layer_count: usize,
) -> cnb_oci::error::Result<Vec<cnb_oci::digest::Digest>> {
    cnb_oci::image::diff_ids_for(config, layer_count)
}
fn limits_manifest() -> u64 {
    cnb_oci::limits::MANIFEST
}
fn limits_document() -> u64 {
    cnb_oci::limits::DOCUMENT
}
fn limits_tar_headers() -> u64 {
    cnb_oci::limits::TAR_HEADERS
}
fn limits_manifest_count() -> usize {
    cnb_oci::limits::MANIFEST_COUNT
}
fn limits_link_depth() -> usize {
    cnb_oci::limits::LINK_DEPTH
}
fn limits_check(size: u64, limit: u64, what: impl std::fmt::Display) -> cnb_oci::error::Result<()> {
    cnb_oci::limits::check(size, limit, what)
}
fn limits_read(
    reader: impl std::io::Read,
    limit: u64,
    what: impl std::fmt::Display,
) -> cnb_oci::error::Result<Vec<u8>> {
    cnb_oci::limits::read(reader, limit, what)
}
fn limits_read_file(path: &std::path::Path) -> cnb_oci::error::Result<Vec<u8>> {
    cnb_oci::limits::read_file(path)
}
fn limits_read_file_if_present(path: &std::path::Path) -> cnb_oci::error::Result<Option<Vec<u8>>> {
    cnb_oci::limits::read_file_if_present(path)
}
fn memo_lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    cnb_oci::memo::lock(mutex)
}
fn memo_memo_shape<K, V>(it: cnb_oci::memo::Memo<K, V>) {
    let cnb_oci::memo::Memo { .. } = it;
}
fn memo_get<K: Eq + std::hash::Hash, V: Clone>(
    it: &cnb_oci::memo::Memo<K, V>,
    key: K,
    compute: impl FnOnce() -> cnb_oci::error::Result<V>,
) -> cnb_oci::error::Result<V> {
    cnb_oci::memo::Memo::get(it, key, compute)
}
fn memo_keep<K: Eq + std::hash::Hash, V: Clone>(
    it: &cnb_oci::memo::Memo<K, V>,
    key: K,
    compute: impl FnOnce() -> V,
) -> V {
    cnb_oci::memo::Memo::keep(it, key, compute)
}
fn memo_forget<K: Eq + std::hash::Hash, V: Clone>(it: &cnb_oci::memo::Memo<K, V>, key: &K) {
    cnb_oci::memo::Memo::forget(it, key)
}
fn archive_write(
    path: &std::path::Path,
    which: &cnb_oci::place::Which,
    a2: (&cnb_oci::image::tree::Tree, Vec<String>),
    may_replace: impl FnOnce(Option<&cnb_oci::digest::Digest>) -> cnb_oci::error::Result<()>,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::archive::write(path, which, a2, may_replace)
}
fn archive_archive_shape(it: cnb_oci::place::archive::Archive) {
    let cnb_oci::place::archive::Archive { .. } = it;
}
fn archive_open(
    path: &std::path::Path,
) -> cnb_oci::error::Result<cnb_oci::place::archive::Archive> {
    cnb_oci::place::archive::Archive::open(path)
}
fn archive_from_file(
    file: std::fs::File,
) -> cnb_oci::error::Result<cnb_oci::place::archive::Archive> {
    cnb_oci::place::archive::Archive::from_file(file)
}
fn archive_read(
    it: &cnb_oci::place::archive::Archive,
    which: &cnb_oci::place::Which,
) -> cnb_oci::error::Result<cnb_oci::place::archive_writer::Tagged> {
    cnb_oci::place::archive::Archive::read(it, which)
}
fn archive_find_layer(
    it: &cnb_oci::place::archive::Archive,
    diff_id: &cnb_oci::digest::Digest,
) -> cnb_oci::error::Result<Option<cnb_oci::image::layer::Layer>> {
    cnb_oci::place::archive::Archive::find_layer(it, diff_id)
}
fn archive_archive_traits(it: cnb_oci::place::archive::Archive) -> impl Send + Sync {
    it
}
fn archive_writer_tagged_shape(it: cnb_oci::place::archive_writer::Tagged) {
    let cnb_oci::place::archive_writer::Tagged { tree, tags } = it;
    let _: cnb_oci::image::tree::Tree = tree;
    let _: Vec<String> = tags;
}
fn archive_writer_tagged_traits(it: cnb_oci::place::archive_writer::Tagged) -> impl Send + Sync {
    it
}
fn command_line_is_needed() -> bool {
    cnb_oci::place::daemon::command_line::is_needed()
}
fn command_line_holds_indexes() -> cnb_oci::error::Result<bool> {
    cnb_oci::place::daemon::command_line::holds_indexes()
}
fn command_line_read(
    name: &cnb_oci::place::reference::Reference,
) -> cnb_oci::error::Result<(
    cnb_oci::place::archive_writer::Tagged,
    Option<cnb_oci::digest::Digest>,
)> {
    cnb_oci::place::daemon::command_line::read(name)
}
fn command_line_write(
    name: &cnb_oci::place::reference::Reference,
    tree: &cnb_oci::image::tree::Tree,
    dry_run: bool,
    may_replace: impl Fn(
        Option<&cnb_oci::digest::Digest>,
        &cnb_oci::digest::Digest,
    ) -> cnb_oci::error::Result<()>,
) -> cnb_oci::error::Result<cnb_oci::digest::Digest> {
    cnb_oci::place::daemon::command_line::write(name, tree, dry_run, may_replace)
}
fn host_host_shape(it: cnb_oci::place::daemon::host::Host) {
    match it {
        cnb_oci::place::daemon::host::Host::Socket { 0: field0 } => {
            let _: std::path::PathBuf = field0;
        }
        cnb_oci::place::daemon::host::Host::Tcp { 0: field0 } => {
            let _: cnb_oci::place::daemon::host::Tcp = field0;
        }
        cnb_oci::place::daemon::host::Host::Command => {}
    }
}
fn host_from_environment(
    convention: cnb_oci::place::daemon::host::Convention,
) -> cnb_oci::error::Result<cnb_oci::place::daemon::host::Host> {
    cnb_oci::place::daemon::host::Host::from_environment(convention)
}
fn host_parse(
    text: &str,
    tls: Option<cnb_oci::place::daemon::host::Tls>,
) -> cnb_oci::error::Result<cnb_oci::place::daemon::host::Host> {
    cnb_oci::place::daemon::host::Host::parse(text, tls)
}
fn host_host_traits(
    it: cnb_oci::place::daemon::host::Host,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq + std::fmt::Display {
    it
}
fn host_tcp_shape(it: cnb_oci::place::daemon::host::Tcp) {
    let cnb_oci::place::daemon::host::Tcp {
        name,
        port,
        prefix,
        tls,
    } = it;
    let _: String = name;
    let _: u16 = port;
    let _: String = prefix;
    let _: Option<cnb_oci::place::daemon::host::Tls> = tls;
}
fn host_tcp_traits(
    it: cnb_oci::place::daemon::host::Tcp,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq + std::fmt::Display {
    it
}
fn host_tls_shape(it: cnb_oci::place::daemon::host::Tls) {
    let cnb_oci::place::daemon::host::Tls { folder, verify } = it;
    let _: std::path::PathBuf = folder;
    let _: bool = verify;
}
fn host_tls_traits(
    it: cnb_oci::place::daemon::host::Tls,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn host_convention_shape(it: cnb_oci::place::daemon::host::Convention) {
    match it {
        cnb_oci::place::daemon::host::Convention::Library => {}
        cnb_oci::place::daemon::host::Convention::CommandLine => {}
    }
}
fn host_convention_traits(
    it: cnb_oci::place::daemon::host::Convention,
) -> impl Send + Sync + Clone + Copy + PartialEq + Eq {
    it
}
fn manifests_documents_shape(it: cnb_oci::place::daemon::manifests::Documents) {
    let cnb_oci::place::daemon::manifests::Documents { .. } = it;
}
fn documents_add(
    it: &mut cnb_oci::place::daemon::manifests::Documents,
    bytes: impl Into<std::sync::Arc<[u8]>>,
) {
    cnb_oci::place::daemon::manifests::Documents::add(it, bytes)
}
fn documents_merge(
    it: &mut cnb_oci::place::daemon::manifests::Documents,
    other: cnb_oci::place::daemon::manifests::Documents,
) {
    cnb_oci::place::daemon::manifests::Documents::merge(it, other)
}
fn documents_has(
    it: &cnb_oci::place::daemon::manifests::Documents,
    digest: &cnb_oci::digest::Digest,
) -> bool {
    cnb_oci::place::daemon::manifests::Documents::has(it, digest)
}
fn documents_describe(
    it: &cnb_oci::place::daemon::manifests::Documents,
    id: &cnb_oci::digest::Digest,
    diff_ids: &[cnb_oci::digest::Digest],
) -> Option<cnb_oci::place::daemon::manifests::Described> {
    cnb_oci::place::daemon::manifests::Documents::describe(it, id, diff_ids)
}
fn documents_scan(
    it: &mut cnb_oci::place::daemon::manifests::Documents,
    archive: impl std::io::Read,
    enough: impl FnMut(&cnb_oci::place::daemon::manifests::Documents, &cnb_oci::digest::Digest) -> bool,
) -> std::io::Result<bool> {
    cnb_oci::place::daemon::manifests::Documents::scan(it, archive, enough)
}
fn manifests_documents_traits(
    it: cnb_oci::place::daemon::manifests::Documents,
) -> impl Send + Sync + Clone + Default {
    it
}
fn manifests_described_shape(it: cnb_oci::place::daemon::manifests::Described) {
    let cnb_oci::place::daemon::manifests::Described {
        family,
        config,
        layers,
        sources,
    } = it;
    let _: cnb_oci::image::media::Family = family;
    let _: cnb_oci::digest::Digest = config;
    let _: Vec<cnb_oci::format::json::Object> = layers;
    let _: Vec<std::sync::Arc<[u8]>> = sources;
}
fn manifests_described_traits(
    it: cnb_oci::place::daemon::manifests::Described,
) -> impl Send + Sync + Clone {
    it
}
fn reply_api_version_shape(it: cnb_oci::place::daemon::reply::ApiVersion) {
    let cnb_oci::place::daemon::reply::ApiVersion { .. } = it;
}
fn api_version_parse(text: &str) -> Option<cnb_oci::place::daemon::reply::ApiVersion> {
    cnb_oci::place::daemon::reply::ApiVersion::parse(text)
}
fn api_version_agreed_with(header: Option<&str>) -> cnb_oci::place::daemon::reply::ApiVersion {
    cnb_oci::place::daemon::reply::ApiVersion::agreed_with(header)
}
fn api_version_inspects_by_platform(it: cnb_oci::place::daemon::reply::ApiVersion) -> bool {
    cnb_oci::place::daemon::reply::ApiVersion::inspects_by_platform(it)
}
fn reply_api_version_traits(
    it: cnb_oci::place::daemon::reply::ApiVersion,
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
fn reply_inspected_shape(it: cnb_oci::place::daemon::reply::Inspected) {
    let cnb_oci::place::daemon::reply::Inspected {
        id,
        has_tags,
        diff_ids,
        ..
    } = it;
    let _: cnb_oci::digest::Digest = id;
    let _: bool = has_tags;
    let _: Vec<cnb_oci::digest::Digest> = diff_ids;
}
fn inspected_parse(
    bytes: &[u8],
) -> cnb_oci::error::Result<cnb_oci::place::daemon::reply::Inspected> {
    cnb_oci::place::daemon::reply::Inspected::parse(bytes)
}
fn inspected_config(
    it: &cnb_oci::place::daemon::reply::Inspected,
    history: &[u8],
) -> cnb_oci::error::Result<cnb_oci::image::config::Config> {
    cnb_oci::place::daemon::reply::Inspected::config(it, history)
}
fn reply_inspected_traits(
    it: cnb_oci::place::daemon::reply::Inspected,
) -> impl Send + Sync + Clone {
    it
}
fn reply_has_containerd_store(info: &[u8]) -> cnb_oci::error::Result<bool> {
    cnb_oci::place::daemon::reply::has_containerd_store(info)
}
fn reply_load_failure(reply: &[u8]) -> Option<String> {
    cnb_oci::place::daemon::reply::load_failure(reply)
}
fn reply_reason(reply: &[u8]) -> String {
    cnb_oci::place::daemon::reply::reason(reply)
}
fn daemon_opener_traits(
    it: cnb_oci::place::daemon::Opener,
) -> Box<dyn Fn() -> std::io::Result<std::os::unix::net::UnixStream> + Send + Sync> {
    it
}
fn daemon_relay() -> std::io::Result<std::os::unix::net::UnixStream> {
    cnb_oci::place::daemon::relay()
}
fn daemon_daemon_shape(it: cnb_oci::place::daemon::Daemon) {
    let cnb_oci::place::daemon::Daemon { .. } = it;
}
fn daemon_new(
    host: cnb_oci::place::daemon::host::Host,
    opener: Option<cnb_oci::place::daemon::Opener>,
) -> cnb_oci::error::Result<cnb_oci::place::daemon::Daemon> {
    cnb_oci::place::daemon::Daemon::new(host, opener)
}
fn daemon_holds_indexes(it: &cnb_oci::place::daemon::Daemon) -> cnb_oci::error::Result<bool> {
    cnb_oci::place::daemon::Daemon::holds_indexes(it)
}
fn daemon_id(
    it: &cnb_oci::place::daemon::Daemon,
    name: &str,
) -> cnb_oci::error::Result<Option<cnb_oci::digest::Digest>> {
    cnb_oci::place::daemon::Daemon::id(it, name)
}
fn daemon_find(
    it: &std::sync::Arc<cnb_oci::place::daemon::Daemon>,
    name: &str,
) -> cnb_oci::error::Result<Option<(cnb_oci::digest::Digest, cnb_oci::image::Image)>> {
    cnb_oci::place::daemon::Daemon::find(it, name)
}
fn daemon_read(
    it: &cnb_oci::place::daemon::Daemon,
    id: &cnb_oci::digest::Digest,
) -> cnb_oci::error::Result<cnb_oci::image::tree::Tree> {
    cnb_oci::place::daemon::Daemon::read(it, id)
}
fn daemon_prepare(
    it: &cnb_oci::place::daemon::Daemon,
    id: &cnb_oci::digest::Digest,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::daemon::Daemon::prepare(it, id)
}
fn daemon_remember(it: &cnb_oci::place::daemon::Daemon, document: Vec<u8>) {
    cnb_oci::place::daemon::Daemon::remember(it, document)
}
fn daemon_documents(
    it: &cnb_oci::place::daemon::Daemon,
    id: &cnb_oci::digest::Digest,
) -> Vec<std::sync::Arc<[u8]>> {
    cnb_oci::place::daemon::Daemon::documents(it, id)
}
fn daemon_id_for(
    it: &cnb_oci::place::daemon::Daemon,
    tree: &cnb_oci::image::tree::Tree,
) -> cnb_oci::error::Result<cnb_oci::digest::Digest> {
    cnb_oci::place::daemon::Daemon::id_for(it, tree)
}
fn daemon_write(
    it: &cnb_oci::place::daemon::Daemon,
    tree: &cnb_oci::image::tree::Tree,
    names: &[&str],
    may_tag: impl FnMut(&cnb_oci::digest::Digest) -> cnb_oci::error::Result<()>,
) -> cnb_oci::error::Result<(cnb_oci::digest::Digest, Vec<cnb_oci::error::Result<()>>)> {
    cnb_oci::place::daemon::Daemon::write(it, tree, names, may_tag)
}
fn daemon_daemon_traits(it: cnb_oci::place::daemon::Daemon) -> impl Send + Sync {
    it
}
fn layout_layout_shape<'a>(it: cnb_oci::place::layout::Layout<'a>) {
    let cnb_oci::place::layout::Layout { path, tag } = it;
    let _: &'a std::path::Path = path;
    let _: Option<&'a str> = tag;
}
fn layout_read_for(
    it: &cnb_oci::place::layout::Layout<'_>,
    platform: &cnb_oci::image::config::Platform,
) -> cnb_oci::error::Result<Option<cnb_oci::image::Image>> {
    cnb_oci::place::layout::Layout::read_for(it, platform)
}
fn layout_current(
    it: &cnb_oci::place::layout::Layout<'_>,
) -> cnb_oci::error::Result<Option<cnb_oci::digest::Digest>> {
    cnb_oci::place::layout::Layout::current(it)
}
fn layout_write(
    it: &cnb_oci::place::layout::Layout<'_>,
    image: &cnb_oci::image::encode::Encoded,
    may_tag: impl FnOnce(Option<&cnb_oci::digest::Digest>) -> cnb_oci::error::Result<()>,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::layout::Layout::write(it, image, may_tag)
}
fn layout_write_alone(
    it: &cnb_oci::place::layout::Layout<'_>,
    image: &cnb_oci::image::encode::Encoded,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::layout::Layout::write_alone(it, image)
}
fn layout_write_blob(
    it: &cnb_oci::place::layout::Layout<'_>,
    blob: &cnb_oci::blob::Blob,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::layout::Layout::write_blob(it, blob)
}
fn layout_layout_traits<'a>(
    it: cnb_oci::place::layout::Layout<'a>,
) -> impl Send + Sync + cnb_oci::image::tree::Store {
    it
}
fn layout_is_tag(tag: &str) -> bool {
    cnb_oci::place::layout::is_tag(tag)
}
fn offer_offer_shape(it: cnb_oci::place::offer::Offer) {
    let cnb_oci::place::offer::Offer { place, digest, .. } = it;
    let _: cnb_oci::place::Place = place;
    let _: cnb_oci::digest::Digest = digest;
}
fn offer_open(
    place: &cnb_oci::place::Place,
    registries: &cnb_oci::place::registry::Registries,
) -> cnb_oci::error::Result<cnb_oci::place::offer::Offer> {
    cnb_oci::place::offer::Offer::open(place, registries)
}
fn offer_image_for(
    it: &cnb_oci::place::offer::Offer,
    platform: &cnb_oci::image::config::Platform,
) -> cnb_oci::error::Result<cnb_oci::image::Image> {
    cnb_oci::place::offer::Offer::image_for(it, platform)
}
fn offer_offer_traits(it: cnb_oci::place::offer::Offer) -> impl Send + Sync {
    it
}
fn reference_docker_hub() -> &'static str {
    cnb_oci::place::reference::DOCKER_HUB
}
fn reference_reference_shape(it: cnb_oci::place::reference::Reference) {
    let cnb_oci::place::reference::Reference { .. } = it;
}
fn reference_parse(text: &str) -> cnb_oci::error::Result<cnb_oci::place::reference::Reference> {
    cnb_oci::place::reference::Reference::parse(text)
}
fn reference_as_str<'s>(it: &'s cnb_oci::place::reference::Reference) -> &'s str {
    cnb_oci::place::reference::Reference::as_str(it)
}
fn reference_registry<'s>(it: &'s cnb_oci::place::reference::Reference) -> &'s str {
    cnb_oci::place::reference::Reference::registry(it)
}
fn reference_repository<'s>(it: &'s cnb_oci::place::reference::Reference) -> &'s str {
    cnb_oci::place::reference::Reference::repository(it)
}
fn reference_tag<'s>(it: &'s cnb_oci::place::reference::Reference) -> Option<&'s str> {
    cnb_oci::place::reference::Reference::tag(it)
}
fn reference_digest<'s>(
    it: &'s cnb_oci::place::reference::Reference,
) -> Option<&'s cnb_oci::digest::Digest> {
    cnb_oci::place::reference::Reference::digest(it)
}
fn reference_tag_or_latest<'s>(it: &'s cnb_oci::place::reference::Reference) -> &'s str {
    cnb_oci::place::reference::Reference::tag_or_latest(it)
}
fn reference_tagged(it: &cnb_oci::place::reference::Reference) -> String {
    cnb_oci::place::reference::Reference::tagged(it)
}
fn reference_names_content(it: &cnb_oci::place::reference::Reference) -> bool {
    cnb_oci::place::reference::Reference::names_content(it)
}
fn reference_pinned_to(
    it: &cnb_oci::place::reference::Reference,
    digest: &cnb_oci::digest::Digest,
) -> String {
    cnb_oci::place::reference::Reference::pinned_to(it, digest)
}
fn reference_layout_path(it: &cnb_oci::place::reference::Reference) -> std::path::PathBuf {
    cnb_oci::place::reference::Reference::layout_path(it)
}
fn reference_same_repository(
    it: &cnb_oci::place::reference::Reference,
    other: &cnb_oci::place::reference::Reference,
) -> bool {
    cnb_oci::place::reference::Reference::same_repository(it, other)
}
fn reference_same_name(
    it: &cnb_oci::place::reference::Reference,
    other: &cnb_oci::place::reference::Reference,
) -> bool {
    cnb_oci::place::reference::Reference::same_name(it, other)
}
fn reference_reference_traits(
    it: cnb_oci::place::reference::Reference,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq + std::hash::Hash + std::fmt::Display
{
    it
}
fn reference_without_login(text: &str) -> String {
    cnb_oci::place::reference::without_login(text)
}
fn reference_canonical_host(address: &str) -> String {
    cnb_oci::place::reference::canonical_host(address)
}
fn reference_is_loopback(host: &str) -> bool {
    cnb_oci::place::reference::is_loopback(host)
}
fn registry_download_shape(it: cnb_oci::place::registry::Download) {
    let cnb_oci::place::registry::Download { .. } = it;
}
fn download_new(
    repository: &cnb_oci::place::registry::Repository,
    blob: &cnb_oci::blob::Blob,
) -> cnb_oci::place::registry::Download {
    cnb_oci::place::registry::Download::new(repository, blob)
}
fn registry_download_traits(
    it: cnb_oci::place::registry::Download,
) -> impl Send + Sync + std::io::Read {
    it
}
fn registry_repository_shape(it: cnb_oci::place::registry::Repository) {
    let cnb_oci::place::registry::Repository { .. } = it;
}
fn repository_provide(
    it: &cnb_oci::place::registry::Repository,
    blob: &cnb_oci::blob::Blob,
) -> cnb_oci::error::Result<cnb_oci::blob::Blob> {
    cnb_oci::place::registry::Repository::provide(it, blob)
}
fn repository_provide_with(
    it: &cnb_oci::place::registry::Repository,
    blob: &cnb_oci::blob::Blob,
    progress: &dyn Fn(u64),
) -> cnb_oci::error::Result<cnb_oci::blob::Blob> {
    cnb_oci::place::registry::Repository::provide_with(it, blob, progress)
}
fn repository_holds(
    it: &cnb_oci::place::registry::Repository,
    blob: &cnb_oci::blob::Blob,
) -> cnb_oci::error::Result<bool> {
    cnb_oci::place::registry::Repository::holds(it, blob)
}
fn repository_read_for(
    it: &cnb_oci::place::registry::Repository,
    reference: &cnb_oci::place::reference::Reference,
    platform: &cnb_oci::image::config::Platform,
) -> cnb_oci::error::Result<Option<cnb_oci::image::Image>> {
    cnb_oci::place::registry::Repository::read_for(it, reference, platform)
}
fn repository_current(
    it: &cnb_oci::place::registry::Repository,
    tag: &str,
) -> cnb_oci::error::Result<Option<cnb_oci::digest::Digest>> {
    cnb_oci::place::registry::Repository::current(it, tag)
}
fn repository_check_read(
    it: &cnb_oci::place::registry::Repository,
    reference: &cnb_oci::place::reference::Reference,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::registry::Repository::check_read(it, reference)
}
fn repository_check_write(
    it: &cnb_oci::place::registry::Repository,
    reference: &cnb_oci::place::reference::Reference,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::registry::Repository::check_write(it, reference)
}
fn repository_upload(
    it: &cnb_oci::place::registry::Repository,
    image: &cnb_oci::image::encode::Encoded,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::registry::Repository::upload(it, image)
}
fn repository_tag(
    it: &cnb_oci::place::registry::Repository,
    tag: &str,
    manifest: &cnb_oci::image::encode::Manifest,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::registry::Repository::tag(it, tag, manifest)
}
fn repository_delete(
    it: &cnb_oci::place::registry::Repository,
    digest: &cnb_oci::digest::Digest,
) -> cnb_oci::error::Result<()> {
    cnb_oci::place::registry::Repository::delete(it, digest)
}
fn registry_repository_traits(
    it: cnb_oci::place::registry::Repository,
) -> impl Send + Sync + cnb_oci::image::tree::Store + Clone {
    it
}
fn registry_tls_config(
    ca: Option<&std::path::Path>,
    client: Option<(&std::path::Path, &std::path::Path)>,
    verify: bool,
) {
    drop(cnb_oci::place::registry::tls_config(ca, client, verify))
}
fn registry_network_shape(it: cnb_oci::place::registry::Network) {
    let cnb_oci::place::registry::Network {
        insecure_registries,
        ca_files,
    } = it;
    let _: Vec<String> = insecure_registries;
    let _: Vec<std::path::PathBuf> = ca_files;
}
fn registry_network_traits(
    it: cnb_oci::place::registry::Network,
) -> impl Send + Sync + Clone + std::fmt::Debug + Default {
    it
}
fn registry_registries_shape(it: cnb_oci::place::registry::Registries) {
    let cnb_oci::place::registry::Registries { .. } = it;
}
fn registries_new(
    network: cnb_oci::place::registry::Network,
) -> cnb_oci::place::registry::Registries {
    cnb_oci::place::registry::Registries::new(network)
}
fn registries_for_lifecycle(
    insecure: &[String],
    registry_auth: Option<&str>,
) -> cnb_oci::error::Result<cnb_oci::place::registry::Registries> {
    cnb_oci::place::registry::Registries::for_lifecycle(insecure, registry_auth)
}
fn registries_read_logins(
    it: &cnb_oci::place::registry::Registries,
    images: &[cnb_oci::place::reference::Reference],
) {
    cnb_oci::place::registry::Registries::read_logins(it, images)
}
fn registries_repository(
    it: &cnb_oci::place::registry::Registries,
    reference: &cnb_oci::place::reference::Reference,
) -> cnb_oci::error::Result<cnb_oci::place::registry::Repository> {
    cnb_oci::place::registry::Registries::repository(it, reference)
}
fn registry_registries_traits(it: cnb_oci::place::registry::Registries) -> impl Send + Sync {
    it
}
fn transfer_source_shape(it: cnb_oci::place::transfer::Source) {
    let cnb_oci::place::transfer::Source {
        place,
        tree,
        digest,
        ..
    } = it;
    let _: cnb_oci::place::Place = place;
    let _: cnb_oci::image::tree::Tree = tree;
    let _: cnb_oci::digest::Digest = digest;
}
fn source_read(
    place: &cnb_oci::place::Place,
    registries: &cnb_oci::place::registry::Registries,
) -> cnb_oci::error::Result<cnb_oci::place::transfer::Source> {
    cnb_oci::place::transfer::Source::read(place, registries)
}
fn source_read_for(
    place: &cnb_oci::place::Place,
    registries: &cnb_oci::place::registry::Registries,
    platform: &cnb_oci::image::config::Platform,
) -> cnb_oci::error::Result<cnb_oci::place::transfer::Source> {
    cnb_oci::place::transfer::Source::read_for(place, registries, platform)
}
fn source_write(
    it: &cnb_oci::place::transfer::Source,
    to: &cnb_oci::place::Place,
    registries: &cnb_oci::place::registry::Registries,
    dry_run: bool,
) -> cnb_oci::error::Result<cnb_oci::place::transfer::Written> {
    cnb_oci::place::transfer::Source::write(it, to, registries, dry_run)
}
fn source_rewrite(
    it: &cnb_oci::place::transfer::Source,
    to: &cnb_oci::place::Place,
    registries: &cnb_oci::place::registry::Registries,
    dry_run: bool,
) -> cnb_oci::error::Result<cnb_oci::place::transfer::Written> {
    cnb_oci::place::transfer::Source::rewrite(it, to, registries, dry_run)
}
fn source_fits(
    it: &cnb_oci::place::transfer::Source,
    to: &cnb_oci::place::Place,
) -> cnb_oci::error::Result<bool> {
    cnb_oci::place::transfer::Source::fits(it, to)
}
fn transfer_source_traits(it: cnb_oci::place::transfer::Source) -> impl Send + Sync {
    it
}
fn transfer_written_shape(it: cnb_oci::place::transfer::Written) {
    let cnb_oci::place::transfer::Written {
        digest,
        manifest_size,
        previous,
        dropped_attestations,
        absent_layers,
    } = it;
    let _: cnb_oci::digest::Digest = digest;
    let _: Option<u64> = manifest_size;
    let _: Option<cnb_oci::digest::Digest> = previous;
    let _: usize = dropped_attestations;
    let _: usize = absent_layers;
}
fn transfer_written_traits(it: cnb_oci::place::transfer::Written) -> impl Send + Sync {
    it
}
fn place_place_shape(it: cnb_oci::place::Place) {
    match it {
        cnb_oci::place::Place::Registry { 0: field0 } => {
            let _: cnb_oci::place::reference::Reference = field0;
        }
        cnb_oci::place::Place::Layout { path, tag } => {
            let _: std::path::PathBuf = path;
            let _: Option<String> = tag;
        }
        cnb_oci::place::Place::Archive { path, which } => {
            let _: std::path::PathBuf = path;
            let _: cnb_oci::place::Which = which;
        }
        cnb_oci::place::Place::Daemon { 0: field0 } => {
            let _: cnb_oci::place::reference::Reference = field0;
        }
    }
}
fn place_parse(text: &std::ffi::OsStr) -> cnb_oci::error::Result<cnb_oci::place::Place> {
    cnb_oci::place::Place::parse(text)
}
fn place_reference<'s>(
    it: &'s cnb_oci::place::Place,
) -> Option<&'s cnb_oci::place::reference::Reference> {
    cnb_oci::place::Place::reference(it)
}
fn place_holds_manifests(it: &cnb_oci::place::Place) -> bool {
    cnb_oci::place::Place::holds_manifests(it)
}
fn place_check_writable(it: &cnb_oci::place::Place) -> cnb_oci::error::Result<()> {
    cnb_oci::place::Place::check_writable(it)
}
fn place_place_traits(
    it: cnb_oci::place::Place,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq + std::hash::Hash + std::fmt::Display
{
    it
}
fn place_which_shape(it: cnb_oci::place::Which) {
    match it {
        cnb_oci::place::Which::Only => {}
        cnb_oci::place::Which::Named { 0: field0 } => {
            let _: cnb_oci::place::reference::Reference = field0;
        }
        cnb_oci::place::Which::At { 0: field0 } => {
            let _: usize = field0;
        }
    }
}
fn place_which_traits(
    it: cnb_oci::place::Which,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq + std::hash::Hash {
    it
}
fn sys_use_built_in_name_services() {
    cnb_oci::sys::use_built_in_name_services()
}
fn extract_remove_tree(path: &std::path::Path) -> std::io::Result<()> {
    cnb_oci::tar::extract::remove_tree(path)
}
fn extract_unpack(
    tar: impl std::io::Read + Send,
    diff_id: &cnb_oci::digest::Digest,
    folder: &std::path::Path,
) -> cnb_oci::error::Result<()> {
    cnb_oci::tar::extract::unpack(tar, diff_id, folder)
}
fn extract_unpack_layer(
    layer: &cnb_oci::image::layer::Layer,
    folder: &std::path::Path,
) -> cnb_oci::error::Result<()> {
    cnb_oci::tar::extract::unpack_layer(layer, folder)
}
fn header_block() -> usize {
    cnb_oci::tar::header::BLOCK
}
fn header_end() -> usize {
    cnb_oci::tar::header::END
}
fn header_modified() -> i64 {
    cnb_oci::tar::header::MODIFIED
}
fn header_owner_shape(it: cnb_oci::tar::header::Owner) {
    let cnb_oci::tar::header::Owner { uid, gid } = it;
    let _: u64 = uid;
    let _: u64 = gid;
}
fn owner_root() -> cnb_oci::tar::header::Owner {
    cnb_oci::tar::header::Owner::ROOT
}
fn header_owner_traits(
    it: cnb_oci::tar::header::Owner,
) -> impl Send + Sync + Clone + Copy + std::fmt::Debug + PartialEq + Eq {
    it
}
fn header_kind_shape(it: cnb_oci::tar::header::Kind) {
    match it {
        cnb_oci::tar::header::Kind::File { size } => {
            let _: u64 = size;
        }
        cnb_oci::tar::header::Kind::Folder => {}
        cnb_oci::tar::header::Kind::Symlink { target } => {
            let _: Box<[u8]> = target;
        }
        cnb_oci::tar::header::Kind::Pipe => {}
        cnb_oci::tar::header::Kind::CharacterDevice { major, minor } => {
            let _: u32 = major;
            let _: u32 = minor;
        }
        cnb_oci::tar::header::Kind::BlockDevice { major, minor } => {
            let _: u32 = major;
            let _: u32 = minor;
        }
    }
}
fn header_kind_traits(
    it: cnb_oci::tar::header::Kind,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn header_header_shape(it: cnb_oci::tar::header::Header) {
    let cnb_oci::tar::header::Header {
        path,
        kind,
        mode,
        owner,
        modified,
    } = it;
    let _: Box<[u8]> = path;
    let _: cnb_oci::tar::header::Kind = kind;
    let _: u32 = mode;
    let _: cnb_oci::tar::header::Owner = owner;
    let _: i64 = modified;
}
fn header_new(
    path: &[u8],
    kind: cnb_oci::tar::header::Kind,
    mode: u32,
    owner: cnb_oci::tar::header::Owner,
) -> cnb_oci::tar::header::Header {
    cnb_oci::tar::header::Header::new(path, kind, mode, owner)
}
fn header_size(it: &cnb_oci::tar::header::Header) -> u64 {
    cnb_oci::tar::header::Header::size(it)
}
fn header_write(it: &cnb_oci::tar::header::Header, output: &mut Vec<u8>) {
    cnb_oci::tar::header::Header::write(it, output)
}
fn header_header_traits(
    it: cnb_oci::tar::header::Header,
) -> impl Send + Sync + Clone + std::fmt::Debug + PartialEq + Eq {
    it
}
fn reader_guarded_shape<R>(it: cnb_oci::tar::reader::Guarded<R>) {
    let cnb_oci::tar::reader::Guarded { .. } = it;
}
fn writer_item_shape<'a>(it: cnb_oci::tar::writer::Item<'a>) {
    match it {
        cnb_oci::tar::writer::Item::Folder => {}
        cnb_oci::tar::writer::Item::Program { 0: field0 } => {
            let _: &'a [u8] = field0;
        }
        cnb_oci::tar::writer::Item::Document { 0: field0 } => {
            let _: &'a [u8] = field0;
        }
        cnb_oci::tar::writer::Item::Symlink { 0: field0 } => {
            let _: &'a str = field0;
        }
    }
}
fn writer_item_traits<'a>(it: cnb_oci::tar::writer::Item<'a>) -> impl Send + Sync + Clone + Copy {
    it
}
fn writer_fate_shape(it: cnb_oci::tar::writer::Fate) {
    match it {
        cnb_oci::tar::writer::Fate::Keep => {}
        cnb_oci::tar::writer::Fate::Drop => {}
    }
}
fn writer_fate_traits(it: cnb_oci::tar::writer::Fate) -> impl Send + Sync + PartialEq + Eq {
    it
}
fn writer_tar_writer_shape<'a>(it: cnb_oci::tar::writer::TarWriter<'a>) {
    let cnb_oci::tar::writer::TarWriter { .. } = it;
}
fn tar_writer_new<'a>(output: &'a mut dyn std::io::Write) -> cnb_oci::tar::writer::TarWriter<'a> {
    cnb_oci::tar::writer::TarWriter::new(output)
}
fn tar_writer_add<'a>(
    it: &mut cnb_oci::tar::writer::TarWriter<'a>,
    path: &[u8],
    item: cnb_oci::tar::writer::Item<'_>,
    owner: cnb_oci::tar::header::Owner,
) -> std::io::Result<()> {
    cnb_oci::tar::writer::TarWriter::add(it, path, item, owner)
}
fn tar_writer_rewrite<'a>(
    it: &mut cnb_oci::tar::writer::TarWriter<'a>,
    old: impl std::io::Read,
    decide: impl FnMut(
        &mut cnb_oci::tar::writer::TarWriter<'a>,
        &[u8],
        &tar::Header,
    ) -> std::io::Result<cnb_oci::tar::writer::Fate>,
) -> std::io::Result<()> {
    cnb_oci::tar::writer::TarWriter::rewrite(it, old, decide)
}
fn tar_writer_finish<'a>(it: cnb_oci::tar::writer::TarWriter<'a>) -> std::io::Result<()> {
    cnb_oci::tar::writer::TarWriter::finish(it)
}
fn writer_header(
    kind: tar::EntryType,
    mode: u32,
    size: u64,
    owner: cnb_oci::tar::header::Owner,
) -> std::io::Result<tar::Header> {
    cnb_oci::tar::writer::header(kind, mode, size, owner)
}
fn threads_cores() -> usize {
    cnb_oci::threads::cores()
}
fn threads_map<T: Send, R: Send>(
    limit: usize,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    cnb_oci::threads::map(limit, items, work)
}
fn threads_join<A, B: Send>(
    first: impl FnOnce() -> A,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    cnb_oci::threads::join(first, second)
}
fn threads_pipeline<S: Default + Send, E: Send>(
    workers: usize,
    start: impl FnMut(&mut S) -> std::result::Result<bool, E>,
    work: impl Fn(&mut S) -> std::result::Result<(), E> + Sync,
    finish: impl FnMut(&S) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    cnb_oci::threads::pipeline(workers, start, work, finish)
}
fn threads_gate_shape(it: cnb_oci::threads::Gate) {
    let cnb_oci::threads::Gate { .. } = it;
}
fn gate_new(places: usize) -> cnb_oci::threads::Gate {
    cnb_oci::threads::Gate::new(places)
}
fn gate_enter<'s>(it: &'s cnb_oci::threads::Gate, wanted: usize) -> cnb_oci::threads::Pass<'s> {
    cnb_oci::threads::Gate::enter(it, wanted)
}
fn threads_gate_traits(it: cnb_oci::threads::Gate) -> impl Send + Sync {
    it
}
fn threads_pass_shape<'a>(it: cnb_oci::threads::Pass<'a>) {
    let cnb_oci::threads::Pass { places, .. } = it;
    let _: usize = places;
}
fn threads_pass_traits<'a>(it: cnb_oci::threads::Pass<'a>) -> impl Send + Sync {
    it
}
fn registry_registries_unwind(
    it: cnb_oci::place::registry::Registries,
) -> impl std::panic::UnwindSafe + std::panic::RefUnwindSafe {
    it
}
fn registry_download_threads(it: cnb_oci::place::registry::Download) -> impl Send + Sync + Unpin {
    it
}
