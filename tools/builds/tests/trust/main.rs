//! Builds that are killed, run out of space, lose their registry or share a cache. After each, a
//! tag holds the old image or the new one, whole, and the next build has the right layers.
//!
//! `MOMENTS` is how many points of failure each test tries in all.

mod ahead;
mod blobs;
mod disk;
mod killed;
mod proxy;
mod registry;
mod rig;
mod sharing;
mod site;
mod streamed;
mod whole;

/// Points between 0 and 1, evenly spread: this one of `parts` shares of `MOMENTS`.
fn moments(parts: u32) -> Vec<f64> {
    let all = std::env::var("MOMENTS").map_or(12, |text| text.parse::<u32>().expect("a number"));
    let count = all.div_ceil(parts);
    let point = |index| (f64::from(index) + 0.5) / f64::from(count);
    (0..count).map(point).collect()
}

/// The whole number at this point between 0 and `end`.
#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "it is below `end`"
)]
fn between(point: f64, end: u32) -> u32 {
    (point * f64::from(end)) as u32
}
