//! Checks of a release: the files that `make dist` wrote, and the other ways to get the programs.

mod archives;
mod builds;
mod cpu;
mod empty_root;
mod image;
mod install;
mod lifecycle;
mod same_image;
mod support;
