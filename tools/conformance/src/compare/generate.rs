//! Makes a random image from a seed.

mod layers;
mod manifest;
mod shell_state;
mod start;
pub(super) mod tree;
pub(super) mod words;

use clap::ValueEnum;

use super::Image;

/// The value of an inherited variable, which no hint may show.
pub(super) const SECRET: &str = "inherited-secret";

/// The share of images that may hold what stops a launch. With it, four in five of all start.
const FAULTY_PERCENT: u8 = 20;

/// The release of the Go launcher that an image is made for.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Release {
    /// Every API is 0.7 or later
    #[value(name = "go-v0.21.17")]
    Current,
    /// At least one API is below 0.7
    #[value(name = "go-v0.17.7")]
    Old,
}

/// The same seed and release give the same image, whoever runs this. `as_root` only decides
/// whether an image with permissions keeps its non-root user.
pub fn generate(seed: u64, release: Release, as_root: bool) -> Image {
    let mut generator = Generator {
        random: fastrand::Rng::with_seed(seed),
        release,
        faulty: false,
        image: Image::default(),
    };
    generator.faulty = generator.chance(FAULTY_PERCENT);
    generator.manifest();
    generator.layers();
    generator.app_directory();
    generator.start();
    generator.shell_state();
    generator.permissions();

    let mut image = generator.image;
    image.rest.name = format!("random image {seed}");
    image.rest.from = release
        .to_possible_value()
        .map(|value| value.get_name().to_owned())
        .unwrap_or_default();
    image.rest.uid = image.rest.uid.filter(|_| as_root);
    image
}

struct Generator {
    random: fastrand::Rng,
    release: Release,
    faulty: bool,
    image: Image,
}

impl Generator {
    /// The process types so far.
    fn kinds(&self) -> Vec<&'static str> {
        self.image
            .processes
            .iter()
            .map(|process| process.kind)
            .collect()
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn sometimes<T: Clone>(&mut self, percent: u8, choices: &[T]) -> Option<T> {
        self.chance(percent).then(|| self.pick(choices))
    }

    /// One of `usual`, but `percent` of the time one of `odd`.
    fn mostly<T: Clone>(&mut self, usual: &[T], percent: u8, odd: &[T]) -> T {
        self.sometimes(percent, odd)
            .unwrap_or_else(|| self.pick(usual))
    }

    /// How often to make a choice that may stop the launch.
    fn risk(&self, percent: u8) -> u8 {
        if self.faulty { percent } else { 0 }
    }

    /// The choices that are open: all of them, or only this many harmless ones at the start.
    fn open<'a, T>(&self, harmless: usize, choices: &'a [T]) -> &'a [T] {
        if self.faulty {
            choices
        } else {
            &choices[..harmless]
        }
    }

    /// Between `least` and `most` different choices, in random order.
    fn several<T: Clone>(&mut self, least: usize, most: usize, choices: &[T]) -> Vec<T> {
        let mut choices = choices.to_vec();
        self.random.shuffle(&mut choices);
        choices.truncate(self.random.usize(least..=most));
        choices
    }
}
