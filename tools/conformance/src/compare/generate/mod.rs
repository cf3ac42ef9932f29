//! Makes a random image from a seed.

mod layers;
mod manifest;
mod start;
pub(super) mod tree;
pub(super) mod words;

use clap::ValueEnum;

use super::Image;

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
        image: Image::default(),
    };
    generator.manifest();
    generator.layers();
    generator.app_directory();
    generator.start();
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

    /// Between `least` and `most` different choices, in random order.
    fn several<T: Clone>(&mut self, least: usize, most: usize, choices: &[T]) -> Vec<T> {
        let mut choices = choices.to_vec();
        self.random.shuffle(&mut choices);
        choices.truncate(self.random.usize(least..=most));
        choices
    }
}
