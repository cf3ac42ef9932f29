//! The privilege.
