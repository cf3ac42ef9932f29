//! What each alternative needs of the others, with names turned into numbers.

use std::collections::HashMap;

use cnb_spec::buildpack::{Alternative, GroupEntry};

/// A buildpack that passed, with at least one alternative.
#[derive(Clone, Copy)]
pub(crate) struct Member<'a> {
    pub(crate) entry: &'a GroupEntry,
    pub(crate) alternatives: &'a [Alternative],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pick {
    pub(super) member: usize,
    pub(super) alternative: usize,
}

impl Pick {
    pub(super) fn each(choices: &[usize]) -> impl Iterator<Item = Self> {
        (choices.iter().enumerate()).map(|(member, &alternative)| Self {
            member,
            alternative,
        })
    }
}

#[derive(Clone, Copy)]
pub(super) enum Side {
    Requires,
    Provides,
}

struct Names {
    /// Each with whether the same alternative meets it.
    requires: Vec<(usize, bool)>,
    provides: Vec<(usize, bool)>,
    may_drop_out: bool,
}

pub(super) struct Needs<'a> {
    names: Vec<&'a str>,
    members: Vec<Vec<Names>>,
}

impl<'a> Needs<'a> {
    pub(super) fn of(members: &[Member<'a>]) -> Self {
        let (mut names, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |name: &'a str| {
            *numbers.entry(name).or_insert_with(|| {
                names.push(name);
                names.len() - 1
            })
        };
        let mut of_member = |member: &Member<'a>| -> Vec<Names> {
            let alternatives = (1..).zip(member.alternatives).map(|(count, it)| {
                let requires: Vec<_> = it.requires.iter().map(|it| number(&it.name)).collect();
                let provides: Vec<_> = it.provides.iter().map(|it| number(&it.name)).collect();
                Names {
                    requires: marked(&requires, &provides),
                    provides: marked(&provides, &requires),
                    may_drop_out: member.entry.optional && count == member.alternatives.len(),
                }
            });
            alternatives.collect()
        };
        let members = members.iter().map(&mut of_member).collect();
        Self { names, members }
    }

    pub(super) fn member_count(&self) -> usize {
        self.members.len()
    }

    pub(super) fn picks_of(&self, member: usize) -> impl Iterator<Item = Pick> + use<> {
        (0..self.members[member].len()).map(move |alternative| Pick {
            member,
            alternative,
        })
    }

    fn get(&self, pick: Pick) -> &Names {
        &self.members[pick.member][pick.alternative]
    }

    pub(super) fn may_drop_out(&self, pick: Pick) -> bool {
        self.get(pick).may_drop_out
    }

    /// What these picks need that none of another member meets, requirements first. With fewer
    /// picks no need is met that was not before, which is what lets the search rule picks out.
    pub(super) fn unmet(&self, picks: &[Pick]) -> Vec<(Pick, Side, &'a str)> {
        let mut first_provider = vec![usize::MAX; self.names.len()];
        let mut last_requirer = vec![0; self.names.len()];
        for &pick in picks {
            for &(name, _) in &self.get(pick).provides {
                first_provider[name] = pick.member.min(first_provider[name]);
            }
            for &(name, _) in &self.get(pick).requires {
                last_requirer[name] = pick.member.max(last_requirer[name]);
            }
        }
        let (mut requires, mut provides) = (Vec::new(), Vec::new());
        for &pick in picks {
            for &(name, is_met) in &self.get(pick).requires {
                if !is_met && first_provider[name] >= pick.member {
                    requires.push((pick, Side::Requires, self.names[name]));
                }
            }
            for &(name, is_met) in &self.get(pick).provides {
                if !is_met && last_requirer[name] <= pick.member {
                    provides.push((pick, Side::Provides, self.names[name]));
                }
            }
        }
        requires.append(&mut provides);
        requires
    }
}

fn marked(names: &[usize], opposite: &[usize]) -> Vec<(usize, bool)> {
    let mut opposite = opposite.to_vec();
    opposite.sort_unstable();
    names
        .iter()
        .map(|name| (*name, opposite.binary_search(name).is_ok()))
        .collect()
}
