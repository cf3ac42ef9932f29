//! The older path of [`crate::tar::writer`].

pub use crate::tar::Owner;
pub use crate::tar::writer::{Fate, Item, TarWriter, header};
