//! Parses a Dockerfile, applies it to the root that it runs in, and finds what changed.
//! It knows nothing of buildpacks. Each instruction means what it means to Docker.
//!
//! [`Dockerfile::parse`] and [`Plan::new`] are pure functions, and refuse all that cannot be
//! applied. An [`Executor`] then takes the plan's steps in turn, reads their sources from a
//! [`Context`], and gives a [`Layer`] for each. It rewrites its own root, so it starts only in a
//! container.
//!
//! ```
//! use cnb_dockerfile::{Dockerfile, Plan};
//! use cnb_oci::config::Config;
//!
//! let dockerfile = Dockerfile::parse(
//!     b"FROM base
//!       ARG version=1
//!       ENV PATH=/opt/tool-$version/bin:$PATH
//!       RUN install-tool $version",
//! )?;
//! let base = Config::parse(br#"{"config": {"Env": ["PATH=/usr/bin"]}}"#)?;
//! let plan = Plan::new(&dockerfile, &base, &[("version".into(), "2".into())])?;
//!
//! assert_eq!(plan.config.env("PATH"), Some("/opt/tool-2/bin:/usr/bin"));
//! assert_eq!((plan.steps[0].line, &*plan.steps[0].text), (4, "RUN install-tool $version"));
//! # Ok::<(), cnb_dockerfile::Error>(())
//! ```

#![warn(missing_docs)]

mod archive;
mod cache;
mod container;
mod context;
mod copy;
mod download;
mod entry;
mod error;
mod executor;
mod expand;
#[doc(hidden)]
pub mod fuzzing;
mod instruction;
mod layer;
mod mode;
mod parse;
mod paths;
mod pattern;
mod plan;
mod root;
mod run;
mod snapshot;
mod sources;
mod step;
mod sys;
mod tar;
mod users;
mod variables;
mod writer;

pub use cache::Layer;
pub use container::require_container;
pub use context::Context;
pub use error::{Error, Result};
pub use executor::{Event, Executor, Options, Outcome, Purpose};
pub use instruction::Instruction;
pub use parse::{Dockerfile, Stage};
pub use plan::Plan;
pub use step::Step;
