//! Measures what a launcher adds to the start of an app.

pub mod cold;
pub mod container;
pub mod stage;
mod sys;
pub mod timer;
pub mod trace;
pub mod workload;
