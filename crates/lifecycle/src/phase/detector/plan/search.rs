//! Finds the first combination that works without trying those before it.
//!
//! Each member in turn takes its first alternative that leaves a way to finish. Whether one is left
//! is a search in any order: it rules out what cannot be met, and decides first the members that
//! failed most, so that a conflict is not found again for every choice that has nothing to do with it.

use super::needs::{Needs, Pick};
use crate::error::{Error, Result};

/// The problem is NP-complete, so a made-up plan could keep any search busy for ever.
const MOST_STEPS: u32 = 1_000_000;

pub(super) fn first(needs: &Needs) -> Result<Option<Vec<usize>>> {
    let members = 0..needs.member_count();
    let mut search = Search {
        needs,
        failures: vec![0; members.len()],
        steps: 0,
    };
    let mut open: Vec<_> = members
        .clone()
        .flat_map(|member| needs.picks_of(member))
        .collect();
    for member in members {
        let Some(pick) = search.first_to_work(member, &open)? else {
            return Ok(None);
        };
        open = taking(pick, &open);
    }
    Ok(Some(open.iter().map(|pick| pick.alternative).collect()))
}

fn taking(taken: Pick, open: &[Pick]) -> Vec<Pick> {
    let stays = |pick: &Pick| pick.member != taken.member || *pick == taken;
    open.iter().copied().filter(stays).collect()
}

struct Search<'a> {
    needs: &'a Needs<'a>,
    failures: Vec<u32>,
    steps: u32,
}

impl Search<'_> {
    fn first_to_work(&mut self, member: usize, open: &[Pick]) -> Result<Option<Pick>> {
        for &pick in open.iter().filter(|pick| pick.member == member) {
            if self.can_finish(taking(pick, open))? {
                return Ok(Some(pick));
            }
        }
        self.failures[member] += 1;
        Ok(None)
    }

    /// `open` is in order, and holds the picks that each member may still take.
    fn can_finish(&mut self, mut open: Vec<Pick>) -> Result<bool> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            let message = format!("the build plan is not settled after {MOST_STEPS} steps");
            return Err(Error::new(message).hint("give the group fewer [[or]] alternatives"));
        }
        let viable = self.viable(open.clone());
        open.retain(|&pick| self.needs.may_drop_out(pick) || viable.binary_search(&pick).is_ok());
        let by_member = || open.chunk_by(|left, right| left.member == right.member);
        if viable.is_empty() || by_member().count() < self.needs.member_count() {
            return Ok(false);
        }
        let undecided = by_member().filter_map(|picks| Some(picks.get(1)?.member));
        match undecided.max_by_key(|&member| self.failures[member]) {
            Some(member) => Ok(self.first_to_work(member, &open)?.is_some()),
            None => Ok(true),
        }
    }

    /// The picks that could take part if all of these were there to help each other.
    fn viable(&self, mut picks: Vec<Pick>) -> Vec<Pick> {
        loop {
            let mut unmet: Vec<_> = self.needs.unmet(&picks).iter().map(|it| it.0).collect();
            if unmet.is_empty() {
                return picks;
            }
            unmet.sort_unstable();
            picks.retain(|pick| unmet.binary_search(pick).is_err());
        }
    }
}
