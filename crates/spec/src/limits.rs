//! How large and how deep a file or label may be.

/// The size of a file or a label.
pub const BYTES: usize = 32 << 20;
/// Tables and arrays inside each other, in free-form metadata.
pub const METADATA_DEPTH: usize = 100;
/// The same in a whole file. It leaves room for a label or `analyzed.toml` around any metadata
/// that was accepted, so that no build can leave an image that the next one refuses.
pub const DEPTH: usize = 120;
