//! Images, servers and containers for the tests. None of it uses the code under test.

pub(crate) mod container;
pub(crate) mod http;
pub(crate) mod image;
pub(crate) mod launchers;
pub(crate) mod logins;
pub(crate) mod proxy;
pub(crate) mod registry;
pub(crate) mod relay;
pub(crate) mod sandbox;

/// Unwraps what a test needs from its machine, or else returns; the skip is already reported.
macro_rules! need {
    ($available:expr) => {
        match $available {
            Some(value) => value,
            None => return,
        }
    };
}
pub(crate) use need;
