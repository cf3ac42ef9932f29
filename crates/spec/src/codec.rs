//! What TOML and JSON share: one serde type describes a Go struct in both.
//!
//! - A field's `rename` holds Go's two tags, as in `"buildpack-id|buildpackID"` or
//!   `"api,omitempty|-"`. Without a bar it serves both formats; `-` leaves the field out of one.
//! - A struct takes `#[serde(default)]`, and no `#[serde(flatten)]`.
//! - `Option` stands for what may be nil in Go: `null` in JSON, and absent from TOML.

pub(crate) mod datetime;
pub(crate) mod float;
mod lint;
pub(crate) mod node;
pub(crate) mod read;
pub(crate) mod tag;
pub(crate) mod text;
pub(crate) mod write;
