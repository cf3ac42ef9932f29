//! From an order, with its extensions and composite and optional buildpacks, to plain groups, one at a time.

use std::iter::{once, successors};
use std::rc::Rc;

use cnb_spec::buildpack::{Group, GroupEntry};

use crate::error::{Error, Result};

/// Each optional composite buildpack in a group at least doubles their number.
const MOST_GROUPS: usize = 100_000;

pub(super) enum Role {
    Composite(Vec<Group>),
    Member(GroupEntry),
    /// It is not meant for this build, and the group goes on without it.
    Absent,
}

#[derive(Clone, Default)]
pub(super) struct Candidate {
    /// Which group of the order it comes from, counted from 1.
    pub(super) number: usize,
    pub(super) members: Vec<GroupEntry>,
    /// With extensions, or inside an optional composite buildpack. Go forgets its errors.
    pub(super) is_tentative: bool,
    pub(super) has_absent: bool,
}

/// An entry, and the composite buildpack that listed it.
struct Listed {
    entry: GroupEntry,
    by: Option<Rc<Listed>>,
}

#[derive(Clone, Default)]
struct Branch {
    candidate: Candidate,
    /// The next one is last.
    pending: Vec<Rc<Listed>>,
}

impl Branch {
    fn continued_by(mut self, group: &Group, by: Option<&Rc<Listed>>) -> Self {
        self.pending.extend(group.group.iter().rev().map(|entry| {
            let (entry, by) = (entry.clone(), by.cloned());
            Rc::new(Listed { entry, by })
        }));
        self
    }
}

pub(super) struct Groups {
    /// Those yet to be followed. The next one is last.
    branches: Vec<Branch>,
    given: usize,
}

impl Groups {
    /// Each group of buildpacks is tried after each group of extensions, and then with none.
    pub(super) fn of(order: &[Group], extensions: &[Group]) -> Self {
        let branches = order.iter().enumerate().rev().flat_map(|(index, group)| {
            let mut plain = Branch::default().continued_by(group, None);
            plain.candidate.number = index + 1;
            let mut extended = plain.clone();
            extended.candidate.is_tentative = true;
            let after = move |extensions| extended.clone().continued_by(extensions, None);
            once(plain).chain(extensions.iter().rev().map(after))
        });
        Self {
            branches: branches.collect(),
            given: 0,
        }
    }

    /// `role_of` is asked only about the entries that this group reaches, in their order.
    pub(super) fn next(
        &mut self,
        mut role_of: impl FnMut(&GroupEntry) -> Result<Role>,
    ) -> Result<Option<Candidate>> {
        while let Some(mut branch) = self.branches.pop() {
            let Some(listed) = branch.pending.pop() else {
                self.given += 1;
                if self.given > MOST_GROUPS {
                    let message = format!(
                        "none of the first {MOST_GROUPS} groups passed, which is the limit"
                    );
                    return Err(
                        Error::new(message).hint("put fewer composite buildpacks in one group")
                    );
                }
                return Ok(Some(branch.candidate));
            };
            let members = &mut branch.candidate.members;
            let GroupEntry { id, extension, .. } = &listed.entry;
            if members
                .iter()
                .all(|member| (&member.id, &member.extension) != (id, extension))
            {
                match role_of(&listed.entry)? {
                    Role::Member(member) => members.push(member),
                    Role::Absent => branch.candidate.has_absent = true,
                    Role::Composite(order) => {
                        refuse_circle(&listed)?;
                        self.fork(branch, &listed, &order);
                        continue;
                    }
                }
            }
            self.branches.push(branch);
        }
        Ok(None)
    }

    fn fork(&mut self, mut branch: Branch, composite: &Rc<Listed>, order: &[Group]) {
        if composite.entry.optional {
            self.branches.push(branch.clone());
            branch.candidate.is_tentative = true;
        }
        let through = |group| branch.clone().continued_by(group, Some(composite));
        self.branches.extend(order.iter().rev().map(through));
    }
}

fn refuse_circle(composite: &Listed) -> Result<()> {
    let chain = successors(Some(composite), |listed| listed.by.as_deref());
    let names: Vec<_> = chain.map(|listed| listed.entry.to_string()).collect();
    let Some(last) = (1..names.len()).find(|&index| names[index] == names[0]) else {
        return Ok(());
    };
    let circle: Vec<_> = names[..=last].iter().rev().map(String::as_str).collect();
    let circle = circle.join(" -> ");
    Err(
        Error::new(format_args!("composite buildpacks form a circle: {circle}")).hint(
            "take one of them out of the [[order]] in the buildpack.toml of the one before it",
        ),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Groups are split by `|`, each letter is a buildpack, and `?` follows an optional one.
    fn order(text: &str) -> Vec<Group> {
        let group = |text: &str| {
            let entry = |word: &str| GroupEntry {
                optional: word.ends_with('?'),
                ..GroupEntry::new(&word[..1], "1")
            };
            let group = text.split_whitespace().map(entry).collect();
            Group {
                group,
                ..Group::default()
            }
        };
        text.split('|').map(group).collect()
    }

    /// `~` follows a tentative group.
    fn groups(top: &str, composites: &[(&str, &str)]) -> Result<String> {
        extended_groups(top, &[], composites)
    }

    fn extended_groups(
        top: &str,
        extensions: &[Group],
        composites: &[(&str, &str)],
    ) -> Result<String> {
        let role_of = |entry: &GroupEntry| {
            let composite = composites.iter().find(|(id, _)| *id == entry.id);
            Ok(composite.map_or(Role::Member(entry.clone()), |(_, text)| {
                Role::Composite(order(text))
            }))
        };
        let (mut groups, mut found) = (Groups::of(&order(top), extensions), Vec::new());
        while let Some(group) = groups.next(role_of)? {
            let ids = group.members.iter().map(|member| member.id.as_str());
            found.push(
                ids.chain(group.is_tentative.then_some("~"))
                    .collect::<String>(),
            );
        }
        Ok(found.join(" "))
    }

    #[test]
    fn composites_multiply_from_the_left() {
        let found = groups("M N? z | y", &[("M", "a | b"), ("N", "c | a d")]).unwrap();
        assert_eq!(found, "acz~ adz~ az bcz~ badz~ bz y");
    }

    #[test]
    fn extensions_go_before_each_group_and_may_share_a_buildpacks_id() {
        let mut extensions = order("x y | a");
        extensions[1].group[0].extension = true;
        let found = extended_groups("a | b", &extensions, &[]).unwrap();
        assert_eq!(found, "xya~ aa~ a xyb~ ab~ b");
    }

    #[test]
    fn a_composite_may_come_twice_but_not_inside_itself() {
        assert_eq!(groups("M N", &[("M", "a"), ("N", "M b")]).unwrap(), "ab");
        let error = groups("L", &[("L", "M"), ("M", "a N"), ("N", "M")]).unwrap_err();
        assert!(
            error.to_string().ends_with(": M@1 -> N@1 -> M@1"),
            "{error}"
        );
    }

    #[test]
    fn an_order_that_multiplies_without_end_is_refused() {
        let error = groups(&"M? ".repeat(40), &[("M", "a")]).unwrap_err();
        assert!(error.to_string().contains("100000 groups"), "{error}");
    }
}
