//! Every public item of the first release, used as a program written against it would use it: by its
//! path then, with its signature, fields, variants and traits. The check is that this compiles.
//!
//! Nothing here may change. After a release, add its new items.

// Nothing is called, and the signatures are given.
#![allow(
    dead_code,
    deprecated,
    unused_imports,
    unused_variables,
    clippy::pedantic,
    clippy::implied_bounds_in_impls,
    clippy::needless_lifetimes,
    clippy::type_complexity,
    clippy::ptr_arg
)]

mod image;
mod lifecycle;
mod oci;
mod spec;
