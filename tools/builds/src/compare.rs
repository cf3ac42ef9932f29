//! Holds one lifecycle against another, on a case that need not expect anything.

use anyhow::Result;

use crate::case::Case;
use crate::check::first_fault;
use crate::play::play;
use crate::record::recorded;
use crate::stage::{Lifecycle, Stage};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Turns {
    Alone,
    SubjectFirst,
    ReferenceFirst,
}

#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    pub stage: &'a Stage,
    pub subject: &'a Lifecycle,
    pub reference: &'a Lifecycle,
    pub turns: Turns,
}

pub struct Verdict {
    /// The builds in which the subject ran a command.
    pub builds: usize,
    pub succeeded: usize,
    pub difference: Option<String>,
}

impl Turns {
    /// Half of all series run on the subject alone.
    pub fn of_seed(seed: u64) -> Self {
        match seed % 4 {
            1 => Self::SubjectFirst,
            3 => Self::ReferenceFirst,
            _ => Self::Alone,
        }
    }
}

impl Comparison<'_> {
    /// The case, expecting what the reference does alone.
    pub fn record(&self, case: &Case) -> Result<Case> {
        Ok(recorded(case, &play(self.stage, case, &[self.reference])?))
    }

    pub fn judge(&self, recorded: &Case) -> Result<Verdict> {
        let (lifecycles, subject) = match self.turns {
            Turns::Alone => (vec![self.subject], 0),
            Turns::SubjectFirst => (vec![self.subject, self.reference], 0),
            Turns::ReferenceFirst => (vec![self.reference, self.subject], 1),
        };
        let played = play(self.stage, recorded, &lifecycles)?;
        let own = played.iter().filter(|build| build.turns.contains(&subject));
        Ok(Verdict {
            builds: own.clone().count(),
            succeeded: own.filter(|build| !build.failed).count(),
            difference: first_fault(recorded, &played),
        })
    }
}
