//! Dockerfiles applied to real roots, each of which is thrown away. They need root.

#![allow(clippy::unwrap_used, reason = "all of it is a test")]

mod cache;
mod instructions;
mod steps;
mod world;
