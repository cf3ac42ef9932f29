//! Where the two programs have reason to treat registries differently.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Program {
    /// `cnb-image`, which may work through thousands of images.
    Fleet,
    /// A phase or the rebaser, which has one image and stands in for Go's program.
    Lifecycle,
}

impl Program {
    pub(crate) fn user_agent(self) -> &'static str {
        match self {
            Self::Fleet => concat!("cnb-image/", env!("CARGO_PKG_VERSION")),
            Self::Lifecycle => concat!("cnb-lifecycle/", env!("CARGO_PKG_VERSION")),
        }
    }

    /// Whether Go's rules decide on plain HTTP, logins and certificate folders.
    pub(crate) fn follows_go(self) -> bool {
        self == Self::Lifecycle
    }

    /// Whether a request or some memory is worth spending to save a round trip.
    pub(crate) fn has_one_image(self) -> bool {
        self == Self::Lifecycle
    }

    /// The blobs of one image that may be sent at once.
    pub(crate) fn transfers(self) -> usize {
        match self {
            Self::Fleet => 8,
            Self::Lifecycle => 16,
        }
    }

    /// For how many times the wait that it cost a registry that is down is left alone. A build
    /// must try again, since a registry that failed the restorer may serve the exporter.
    pub(crate) fn rest_factor(self) -> u32 {
        match self {
            Self::Fleet => 100,
            Self::Lifecycle => 0,
        }
    }
}
