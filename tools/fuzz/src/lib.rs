//! What the fuzz targets share.

pub mod patch;
pub mod script;

/// Whether `part` stands anywhere in `whole`.
pub fn contains(whole: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(whole, part).is_some()
}
