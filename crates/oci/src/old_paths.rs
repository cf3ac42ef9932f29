//! Paths that an earlier release had. Programs written against it keep compiling.

pub(crate) mod root {
    pub mod format {
        pub use crate::tar::{docker_archive, layer as layer_tar};
        pub use crate::{json, text};
    }
}

pub(crate) mod place {
    pub use crate::archive::writer as archive_writer;
    pub use crate::{archive, daemon, layout, reference, registry};
}
