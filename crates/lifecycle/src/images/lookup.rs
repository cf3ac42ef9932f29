//! The answer to asking for an image.

use std::sync::Arc;

use super::stored::Found;
use crate::error::{Error, Result};

#[derive(Clone)]
pub(crate) enum Lookup {
    Found(Arc<Found>),
    Absent,
    /// It is there, but its manifest or config makes no sense.
    Broken(Error),
    /// The login may not see it.
    Refused(Error),
    Failed(Error),
}

impl Lookup {
    pub(crate) fn found(self) -> Result<Option<Arc<Found>>> {
        match self {
            Self::Found(found) => Ok(Some(found)),
            Self::Absent => Ok(None),
            Self::Broken(error) | Self::Refused(error) | Self::Failed(error) => Err(error),
        }
    }
}

impl From<Result<Option<Found>>> for Lookup {
    fn from(result: Result<Option<Found>>) -> Self {
        match result {
            Ok(Some(found)) => Self::Found(Arc::new(found)),
            Ok(None) => Self::Absent,
            Err(error) => Self::Failed(error),
        }
    }
}
