//! Gzip in fixed blocks, side by side.
