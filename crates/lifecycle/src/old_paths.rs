//! Paths that an earlier release had. Programs written against it keep compiling.

pub use crate::app_image as exported;
