//! The flags of `cnb-image`. The doc comments are its help.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::{LauncherSource, LifecycleSource, Network, Place, Replacement};

const PLACES: &str = "IMAGE is a registry reference (docker:// is optional), oci:DIR[:TAG], \
                      docker-archive:FILE[:NAME] or docker-daemon:NAME.";

/// Change the launcher or the run image of buildpack-built images, or the lifecycle of a builder
#[derive(Parser)]
#[command(name = "cnb-image", version, after_help = PLACES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) command: Command,
    #[command(flatten)]
    pub(super) network: NetworkFlags,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Show an image's APIs, processes and launcher, and whether cnb-launcher can run it
    #[command(after_help = PLACES)]
    Inspect {
        /// The app image
        #[arg(value_parser = place())]
        image: Place,
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Read every layer and list the Go binaries in the image
        #[arg(long)]
        scan: bool,
    },
    /// Replace an app image's launcher, by default with the `launcher` beside this program
    #[command(after_help = PLACES)]
    Swap {
        #[command(flatten)]
        images: Images,
        #[command(flatten)]
        launcher: LauncherOrLink,
        #[command(flatten)]
        writing: Writing,
    },
    /// Replace a builder's lifecycle, by default with the `lifecycle` beside this program
    #[command(after_help = PLACES, mut_arg("image", |image| image.help("The builder")))]
    SwapLifecycle {
        #[command(flatten)]
        images: Images,
        #[command(flatten)]
        lifecycle: LifecycleFlags,
        #[command(flatten)]
        writing: Writing,
    },
    /// Add a launcher to a run image, for apps to link to
    #[command(after_help = PLACES)]
    Provide {
        /// The run image
        #[arg(value_parser = place())]
        run_image: Option<Place>,
        /// Where to write the result
        #[arg(long, value_name = "IMAGE", value_parser = place())]
        to: Place,
        #[command(flatten)]
        launcher: LauncherFlags,
        #[command(flatten)]
        writing: Writing,
    },
    /// Replace an app image's run image, and its launcher too if a launcher flag is given
    #[command(after_help = PLACES)]
    Rebase {
        #[command(flatten)]
        images: Images,
        /// The new run image [default: the one the app records, or a mirror of it]
        #[arg(long, value_name = "IMAGE", value_parser = place())]
        run_image: Option<Place>,
        #[command(flatten)]
        launcher: LauncherOrLink,
        #[command(flatten)]
        writing: Writing,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub(super) struct Images {
    /// The app image
    #[arg(value_parser = place(), conflicts_with = "from_file")]
    pub(super) image: Option<Place>,
    /// Where to write the result [default: in place]
    #[arg(long, value_name = "IMAGE", value_parser = place(), conflicts_with = "from_file")]
    pub(super) to: Option<Place>,
    /// Change every image in this list, one a line; `-` is standard input
    #[arg(long, value_name = "LIST")]
    pub(super) from_file: Option<PathBuf>,
    /// How many images of the list to work on at once
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..=256))]
    pub(super) jobs: u16,
}

#[derive(Args)]
pub(super) struct LauncherFlags {
    /// The launcher; for a multi-platform image, one for each CPU
    #[arg(long, value_name = "FILE", num_args = 1..)]
    launcher: Vec<PathBuf>,
    /// Take the launcher from /cnb/lifecycle/launcher in this image
    #[arg(long, value_name = "IMAGE", value_parser = place(), conflicts_with = "launcher")]
    launcher_image: Option<Place>,
}

#[derive(Args)]
pub(super) struct LauncherOrLink {
    #[command(flatten)]
    flags: LauncherFlags,
    /// Link to the launcher that the run image provides
    #[arg(long, conflicts_with_all = ["launcher", "launcher_image"])]
    link: bool,
}

#[derive(Args)]
pub(super) struct LifecycleFlags {
    /// A lifecycle's .tgz, or `lifecycle` with `launcher` beside it; one for each CPU
    #[arg(long, value_name = "FILE", num_args = 1..)]
    lifecycle: Vec<PathBuf>,
    /// Take the lifecycle from /cnb/lifecycle in this image
    #[arg(long, value_name = "IMAGE", value_parser = place(), conflicts_with = "lifecycle")]
    lifecycle_image: Option<Place>,
}

#[derive(Args)]
pub(super) struct Writing {
    /// Make every check and print the new digest, but write nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    /// Turn the checks that can be overridden into warnings
    #[arg(long)]
    pub(super) force: bool,
    /// Print one line of JSON for each image
    #[arg(long)]
    pub(super) json: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Registries")]
pub(super) struct NetworkFlags {
    /// Allow plain HTTP or an unverified certificate for this registry
    #[arg(long, value_name = "HOST", global = true, value_delimiter = ',')]
    insecure_registry: Vec<String>,
    /// Also trust the certificate authorities in this PEM file
    #[arg(long, value_name = "FILE", global = true)]
    ca_file: Vec<PathBuf>,
}

fn place() -> impl TypedValueParser<Value = Place> {
    OsStringValueParser::new().try_map(|text| Place::parse(&text))
}

impl Arguments {
    pub(super) fn read(words: &[OsString]) -> Result<Self, clap::Error> {
        let mut arguments = Self::try_parse_from(words)?;
        let (image, files) = match &mut arguments.command {
            Command::Swap {
                images, launcher, ..
            }
            | Command::Rebase {
                images, launcher, ..
            } if images.from_file.is_none() => (&mut images.image, &mut launcher.flags.launcher),
            Command::SwapLifecycle {
                images, lifecycle, ..
            } if images.from_file.is_none() => (&mut images.image, &mut lifecycle.lifecycle),
            Command::Provide {
                run_image,
                launcher,
                ..
            } => (run_image, &mut launcher.launcher),
            _ => return Ok(arguments),
        };
        if image.is_none() {
            // In `--launcher FILE IMAGE`, the list of files has swallowed the image.
            let usage = |message: String| Self::command().error(ErrorKind::InvalidValue, message);
            let last = files.pop().filter(|_| !files.is_empty());
            let last = last.ok_or_else(|| usage("no IMAGE was given".to_owned()))?;
            *image = Some(Place::parse(last.as_os_str()).map_err(|it| usage(it.to_string()))?);
        }
        Ok(arguments)
    }
}

impl Command {
    pub(super) fn writing(&self) -> Option<&Writing> {
        match self {
            Self::Swap { writing, .. }
            | Self::SwapLifecycle { writing, .. }
            | Self::Provide { writing, .. }
            | Self::Rebase { writing, .. } => Some(writing),
            Self::Inspect { .. } | Self::Completions { .. } | Self::Man => None,
        }
    }
}

impl Images {
    pub(super) fn one(image: Option<Place>, to: Place) -> Self {
        Self {
            image,
            to: Some(to),
            from_file: None,
            jobs: 1,
        }
    }
}

impl LauncherFlags {
    pub(super) fn source(self) -> Option<LauncherSource> {
        let files = (!self.launcher.is_empty()).then_some(LauncherSource::Files(self.launcher));
        self.launcher_image.map(LauncherSource::Image).or(files)
    }
}

impl LauncherOrLink {
    pub(super) fn replacement(self) -> Option<Replacement> {
        let link = self.link.then_some(Replacement::Link);
        self.flags.source().map(Replacement::Launcher).or(link)
    }
}

impl LifecycleFlags {
    pub(super) fn source(self) -> LifecycleSource {
        match self.lifecycle_image {
            Some(image) => LifecycleSource::Image(image),
            None if self.lifecycle.is_empty() => LifecycleSource::Beside,
            None => LifecycleSource::Files(self.lifecycle),
        }
    }
}

impl From<NetworkFlags> for Network {
    fn from(flags: NetworkFlags) -> Self {
        Self {
            insecure_registries: flags.insecure_registry,
            ca_files: flags.ca_file,
        }
    }
}
