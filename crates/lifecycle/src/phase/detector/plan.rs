//! The build plan: the first combination of alternatives in which every requirement has a provider
//! at or before it, and every provision a requirer at or after it.
//!
//! Combinations are ordered as Go tries them, with the last buildpack's choice changing fastest. An
//! optional buildpack drops out when its last alternative cannot be met.

mod needs;
mod search;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::fmt;

use cnb_spec::buildpack::{Alternative, Group, GroupEntry, Plan, PlanEntry};

pub(super) use self::needs::Member;
use self::needs::{Needs, Pick, Side};
use crate::error::Result;

/// So many combinations are tried in turn, for Go's account of each in the log.
const TRIED_IN_TURN: usize = 64;

pub(super) struct Resolution<'a> {
    pub(super) trials: Vec<Trial<'a>>,
    /// Whether there were more combinations than were tried in turn.
    pub(super) searched: bool,
    pub(super) solution: Option<(Group, Plan)>,
}

pub(super) struct Trial<'a> {
    /// Its place among all combinations, counted from 1.
    pub(super) number: u128,
    pub(super) skipped: Vec<Unmet<'a>>,
    pub(super) fatal: Option<Unmet<'a>>,
    /// None if it failed.
    pub(super) survivors: Vec<Pick>,
}

pub(super) struct Unmet<'a> {
    entry: &'a GroupEntry,
    side: Side,
    name: &'a str,
}

impl fmt::Display for Unmet<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { entry, name, .. } = self;
        match self.side {
            Side::Requires => write!(formatter, "{entry} requires {name}"),
            Side::Provides => write!(formatter, "{entry} provides unused {name}"),
        }
    }
}

impl Unmet<'_> {
    pub(super) fn explained(&self) -> String {
        let Self { entry, name, .. } = self;
        match self.side {
            _ if name.is_empty() => format!("an entry in the build plan of {entry} has no name"),
            Side::Requires => format!("{entry} requires {name}, which nothing before it provides"),
            Side::Provides => format!("{entry} provides {name}, which nothing after it requires"),
        }
    }
}

pub(super) fn resolve<'a>(members: &[Member<'a>]) -> Result<Resolution<'a>> {
    resolve_after(TRIED_IN_TURN, members)
}

fn resolve_after<'a>(tried_in_turn: usize, members: &[Member<'a>]) -> Result<Resolution<'a>> {
    let needs = Needs::of(members);
    let (mut trials, mut searched) = (Vec::new(), false);
    let mut next = Some(vec![0; members.len()]);
    while let Some(mut choices) = next.take() {
        if trials.len() == tried_in_turn {
            searched = true;
            let Some(found) = search::first(&needs)? else {
                break;
            };
            choices = found;
        }
        let trial = try_out(members, &needs, &choices);
        if trial.survivors.is_empty() && !searched {
            next = after(choices, members);
        }
        trials.push(trial);
    }
    let survivors = trials.last().map(|trial| &trial.survivors);
    let solution = survivors
        .filter(|it| !it.is_empty())
        .map(|it| solution(members, it));
    Ok(Resolution {
        trials,
        searched,
        solution,
    })
}

fn after(mut choices: Vec<usize>, members: &[Member]) -> Option<Vec<usize>> {
    let mut pairs = choices.iter().zip(members);
    let last = pairs.rposition(|(choice, member)| choice + 1 < member.alternatives.len())?;
    choices[last] += 1;
    choices[last + 1..].fill(0);
    Some(choices)
}

fn try_out<'a>(members: &[Member<'a>], needs: &Needs<'a>, choices: &[usize]) -> Trial<'a> {
    let before = members
        .iter()
        .zip(choices)
        .fold(0_u128, |sum, (member, &choice)| {
            (sum.saturating_mul(member.alternatives.len() as u128)).saturating_add(choice as u128)
        });
    let mut trial = Trial {
        number: before.saturating_add(1),
        skipped: Vec::new(),
        fatal: None,
        survivors: Pick::each(choices).collect(),
    };
    loop {
        let unmet = needs.unmet(&trial.survivors);
        if unmet.is_empty() {
            return trial;
        }
        for (pick, side, name) in unmet {
            let entry = members[pick.member].entry;
            let unmet = Unmet { entry, side, name };
            if !needs.may_drop_out(pick) {
                trial.fatal = Some(unmet);
                trial.survivors.clear();
                return trial;
            }
            trial.skipped.push(unmet);
            trial.survivors.retain(|&survivor| survivor != pick);
        }
    }
}

/// Go's entries come in a map's order. Ours come as they are first provided.
fn solution(members: &[Member], picks: &[Pick]) -> (Group, Plan) {
    let (mut group, mut entries) = (Group::default(), Vec::<PlanEntry>::new());
    let mut places = HashMap::new();
    for pick in picks {
        let Member {
            entry,
            alternatives,
        } = members[pick.member];
        let Alternative { provides, requires } = &alternatives[pick.alternative];
        for provision in provides {
            let place = *places.entry(&provision.name).or_insert_with(|| {
                entries.push(PlanEntry::default());
                entries.len() - 1
            });
            entries[place].providers.push(GroupEntry {
                extension: entry.extension,
                ..GroupEntry::new(&entry.id, &entry.version)
            });
        }
        for require in requires {
            if let Some(&place) = places.get(&require.name) {
                entries[place].requires.push(require.clone());
            }
        }
        group.group.push(GroupEntry {
            optional: false,
            ..entry.clone()
        });
    }
    (group, Plan { entries })
}
