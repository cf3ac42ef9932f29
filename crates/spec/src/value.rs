//! Free-form metadata.

pub type Table = serde_json::Map<String, serde_json::Value>;
