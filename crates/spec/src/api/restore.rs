//! Named questions about versions.
