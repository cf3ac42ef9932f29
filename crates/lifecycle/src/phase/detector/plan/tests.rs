use std::collections::{BTreeMap, BTreeSet};

use cnb_spec::buildpack::{Named, Require};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;

/// What an alternative provides, and what it requires.
type Sides = (Vec<u8>, Vec<u8>);
/// Whether it is optional, and its alternatives.
type Buildpack = (bool, Vec<Sides>);
/// The number of the try, who takes part, and for each name its providers and its requirers.
type Answer = (u128, Vec<String>, BTreeMap<String, (Vec<String>, usize)>);

fn answer(group: &[Buildpack], tried_in_turn: usize) -> Option<Answer> {
    let alternative = |(provides, requires): &Sides| Alternative {
        provides: provides
            .iter()
            .map(|name| Named {
                name: name.to_string(),
            })
            .collect(),
        requires: (requires.iter())
            .map(|name| Require {
                name: name.to_string(),
                ..Require::default()
            })
            .collect(),
    };
    let owned: Vec<(GroupEntry, Vec<_>)> = (group.iter().enumerate())
        .map(|(index, (optional, sides))| {
            let entry = GroupEntry {
                optional: *optional,
                ..GroupEntry::new(&index.to_string(), "1")
            };
            (entry, sides.iter().map(alternative).collect())
        })
        .collect();
    let members: Vec<_> = owned
        .iter()
        .map(|(entry, alternatives)| Member {
            entry,
            alternatives,
        })
        .collect();
    let resolution = resolve_after(tried_in_turn, &members).unwrap();
    let (passed, plan) = resolution.solution?;
    let ids = |entries: &[GroupEntry]| entries.iter().map(|entry| entry.id.clone()).collect();
    let entry = |it: &PlanEntry| {
        (
            it.requires[0].name.clone(),
            (ids(&it.providers), it.requires.len()),
        )
    };
    let number = resolution.trials.last()?.number;
    Some((
        number,
        ids(&passed.group),
        plan.entries.iter().map(entry).collect(),
    ))
}

/// The specification's rule, applied to every combination in turn.
fn by_trying_all(group: &[Buildpack]) -> Option<Answer> {
    let combinations: usize = group.iter().map(|(_, sides)| sides.len()).product();
    (0..combinations).find_map(|number| {
        let (mut chosen, mut rest) = (BTreeMap::new(), number);
        for (index, (optional, sides)) in group.iter().enumerate().rev() {
            let choice = rest % sides.len();
            chosen.insert(
                index,
                (*optional && choice + 1 == sides.len(), &sides[choice]),
            );
            rest /= sides.len();
        }
        while let Some((&index, (optional, _))) =
            chosen.iter().find(|(index, (_, (provides, requires)))| {
                let used = |name| {
                    chosen
                        .range(**index..)
                        .any(|(_, (_, it))| it.1.contains(name))
                };
                let met = |name| {
                    chosen
                        .range(..=**index)
                        .any(|(_, (_, it))| it.0.contains(name))
                };
                !provides.iter().all(used) || !requires.iter().all(met)
            })
        {
            optional.then_some(())?;
            chosen.remove(&index);
        }
        let mut plan = BTreeMap::<_, (Vec<_>, usize)>::new();
        for (index, (_, (provides, requires))) in &chosen {
            for name in provides {
                plan.entry(name.to_string())
                    .or_default()
                    .0
                    .push(index.to_string());
            }
            for name in requires {
                plan.entry(name.to_string()).or_default().1 += 1;
            }
        }
        let ids = chosen.keys().map(usize::to_string).collect();
        (!chosen.is_empty()).then_some((number as u128 + 1, ids, plan))
    })
}

#[test]
fn the_search_finds_what_trying_every_combination_finds() {
    let sides = (vec(0..4_u8, 0..3), vec(0..4_u8, 0..3));
    let groups = vec((any::<bool>(), vec(sides, 1..4)), 1..7);
    let kinds = std::cell::RefCell::new(BTreeSet::new());
    let config = Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&groups, |group| {
        let expected = by_trying_all(&group);
        for tried_in_turn in [0, 2, usize::MAX] {
            prop_assert_eq!(&answer(&group, tried_in_turn), &expected);
        }
        let kind = expected.map(|(number, ids, _)| (number > 2, ids.len() < group.len()));
        kinds.borrow_mut().insert(kind);
        Ok(())
    });
    outcome.unwrap();
    assert_eq!(
        kinds.borrow().len(),
        5,
        "no plan, and early and late ones with and without drop-outs"
    );
}

/// Sixty buildpacks with two alternatives each, all tied together by one name.
fn with_bystanders(before: Vec<Buildpack>, after: Vec<Buildpack>) -> Vec<Buildpack> {
    let either = |name: u8| (vec![name, 255], vec![name, 255]);
    let bystanders = (100..160).map(|name| (false, vec![either(name), either(name + 60)]));
    before.into_iter().chain(bystanders).chain(after).collect()
}

#[test]
fn a_conflict_is_not_found_again_for_each_bystander() {
    let one_of = |names: [u8; 2]| (false, names.map(|name| (vec![name], vec![])).to_vec());
    let asking = |lists: &[&[u8]]| {
        (
            false,
            lists.iter().map(|it| (vec![], it.to_vec())).collect(),
        )
    };
    let conflict = [
        one_of([1, 2]),
        one_of([3, 4]),
        asking(&[&[1, 2, 3], &[2, 3, 4], &[1, 3, 4], &[1, 2, 4]]),
    ];
    for cut in 0..=conflict.len() {
        let group = with_bystanders(conflict[..cut].to_vec(), conflict[cut..].to_vec());
        assert_eq!(answer(&group, TRIED_IN_TURN), None);
    }
    let group = with_bystanders(vec![one_of([1, 2])], vec![asking(&[&[2]])]);
    assert_eq!(answer(&group, TRIED_IN_TURN).unwrap().0, (1 << 60) + 1);
}
