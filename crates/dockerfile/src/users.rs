//! `USER` and `--chown`, looked up in the root's own files as they are now.

use std::fs;

use crate::entry::Owner;
use crate::error::{Error, Result};

const PASSWD: &str = "/etc/passwd";
const GROUP: &str = "/etc/group";

/// Who runs a command.
pub(crate) struct Account {
    pub(crate) owner: Owner,
    pub(crate) groups: Vec<u32>,
    pub(crate) home: String,
}

pub(crate) struct Users {
    passwd: String,
    group: String,
}

/// The fields that the two files have in common, and all of them.
struct Row<'a> {
    name: &'a str,
    id: u32,
    fields: Vec<&'a str>,
}

impl Users {
    pub(crate) fn read() -> Self {
        let read = |path| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned();
        Self {
            passwd: read(PASSWD),
            group: read(GROUP),
        }
    }

    /// A user with no group gets the primary and the other groups that the files give. A number
    /// that they lack is in root's group.
    pub(crate) fn account(&self, text: &str) -> Result<Account> {
        let (user, group) = split(text);
        let (uid, row) = find(&self.passwd, user, PASSWD)?;
        let field = |at: usize| {
            row.as_ref()?
                .fields
                .get(at)
                .copied()
                .filter(|it| !it.is_empty())
        };
        let mut groups = Vec::new();
        if let Some(group) = group {
            groups.push(find(&self.group, group, GROUP)?.0);
        } else {
            groups.push(field(3).and_then(number).unwrap_or(0));
            let has_user = |row: &Row| {
                let members = row.fields.get(3).copied().unwrap_or_default();
                members.split(',').any(|it| Some(it) == field(0))
            };
            groups.extend(rows(&self.group).filter(has_user).map(|row| row.id));
        }
        let gid = groups[0];
        groups.sort_unstable();
        groups.dedup();
        Ok(Account {
            owner: Owner { uid, gid },
            groups,
            home: field(5).unwrap_or("/").to_owned(),
        })
    }

    /// Who gets a file. Here a number alone stands for the group too.
    pub(crate) fn owner(&self, text: &str) -> Result<Owner> {
        let (user, group) = split(text);
        match (number(user), group) {
            (Some(id), None) => Ok(Owner { uid: id, gid: id }),
            _ => Ok(self.account(text)?.owner),
        }
    }
}

fn split(text: &str) -> (&str, Option<&str>) {
    let (user, group) = text.split_once(':').unwrap_or((text, ""));
    (
        if user.is_empty() { "0" } else { user },
        Some(group).filter(|it| !it.is_empty()),
    )
}

/// To the kernel, the largest number means no change.
fn number(text: &str) -> Option<u32> {
    text.parse().ok().filter(|it| *it != u32::MAX)
}

fn rows(table: &str) -> impl Iterator<Item = Row<'_>> {
    table.lines().filter_map(|line| {
        let fields: Vec<_> = line.trim().split(':').collect();
        let (name, id) = (*fields.first()?, number(fields.get(2)?)?);
        (!name.starts_with('#')).then_some(Row { name, id, fields })
    })
}

/// Root needs no entry.
fn find<'a>(table: &'a str, wanted: &str, path: &str) -> Result<(u32, Option<Row<'a>>)> {
    let given = number(wanted);
    let row = rows(table).find(|row| given.map_or(row.name == wanted, |id| row.id == id));
    let id = given.or(row.as_ref().map(|it| it.id));
    let id = id.or((wanted == "root").then_some(0)).ok_or_else(|| {
        Error::new(format_args!("there is no '{wanted}' in {path}"))
            .cure("add it in an earlier RUN, or give its number")
    })?;
    Ok((id, row))
}
