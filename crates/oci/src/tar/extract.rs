//! Unpacking a layer.
