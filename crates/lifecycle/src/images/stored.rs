pub(crate) use super::found::Found;
pub(crate) use super::saved::{Saved, SavedId};
