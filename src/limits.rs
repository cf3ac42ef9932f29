//! How much input the launcher takes. Go has no limits, and runs out of memory instead.

/// Bytes of `metadata.toml` or `launch.toml`.
pub(crate) const MANIFEST: usize = 64 << 20;
/// Bytes of one env file.
pub(crate) const ENV_FILE: usize = 1 << 20;
/// Bytes that one helper writes to descriptor 3.
pub(crate) const HELPER_OUTPUT: usize = 8 << 20;
/// Levels of TOML brackets, and parts of a dotted key.
pub(crate) const NESTING: usize = 80;
/// Milliseconds that a helper's children get to release descriptor 3, and that a helper gets
/// to exit once the launch is stopped.
pub(crate) const GRACE: u64 = 2000;
/// The kernel's limit on one argument or variable, with its NUL, where pages are 4 KiB.
pub(crate) const KERNEL_STRING: usize = 128 << 10;
