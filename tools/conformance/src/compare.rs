//! Compares a launcher with a release of the Go launcher, on random images.

mod agreement;
mod deliberate;
mod generate;
mod image;
mod judge;
mod metadata;
mod minimise;

pub use generate::{Release, generate};
pub use image::Image;
pub use judge::{Difference, Judge, Launcher, Verdict};
pub use minimise::minimise;
