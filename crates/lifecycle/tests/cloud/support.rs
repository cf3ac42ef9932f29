//! Clouds and registries on loopback, for the tests of both `lifecycle` and `cnb-image`.

// Each of the two uses a part.
#![allow(dead_code)]

#[path = "support/answers.rs"]
pub(crate) mod answers;
#[path = "support/http.rs"]
pub(crate) mod http;
#[path = "support/moto.rs"]
pub(crate) mod moto;
#[path = "support/registry.rs"]
pub(crate) mod registry;
#[path = "support/world.rs"]
pub(crate) mod world;

/// Ends a test that has said why it cannot run.
macro_rules! need {
    ($option:expr) => {
        match $option {
            Some(value) => value,
            None => return,
        }
    };
}
pub(crate) use need;
