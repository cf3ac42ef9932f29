//! The phases with `-daemon`, on real daemons. `LIFECYCLE` names another program to test.
#![allow(clippy::unwrap_used)]

#[macro_use]
mod support {
    pub(crate) mod builder;
    #[macro_use]
    pub(crate) mod engine;
    pub(crate) mod registry;
}

mod access;
mod builds;
mod faults;
mod relay;
mod spring_boot;
mod world;
