//! A read-only FUSE server with bad habits. The layouts are those of the kernel's `linux/fuse.h`.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::path::Path;

use nix::errno::Errno;
use nix::mount::{MntFlags, MsFlags, umount2};
use nix::sched::{CloneFlags, unshare};
use tempfile::TempDir;

#[derive(Clone, Copy, Default)]
pub(crate) struct Habits {
    pub(crate) most_in_a_read: Option<usize>,
    pub(crate) fails_after: Option<usize>,
    pub(crate) lists_a_deleted_entry: bool,
    /// The position after a folder's first entry. Later ones count down from it.
    pub(crate) first_position: Option<i64>,
    pub(crate) ignores_case: bool,
}

struct Node {
    parent: usize,
    name: &'static str,
    /// `None` for a folder.
    contents: Option<Vec<u8>>,
}

/// A node's number is its index. The kernel gives 1 to the root.
pub(crate) struct Tree(Vec<Node>);

impl Tree {
    pub(crate) fn of<'a>(files: impl Iterator<Item = (&'static str, &'a str)>) -> Self {
        let folder = |parent, name| Node {
            parent,
            name,
            contents: None,
        };
        let mut nodes = vec![folder(0, ""), folder(0, "")];
        for (path, contents) in files {
            let leaf = path.split('/').fold(1, |parent, name| {
                let found = nodes
                    .iter()
                    .position(|node| (node.parent, node.name) == (parent, name));
                found.unwrap_or_else(|| {
                    nodes.push(folder(parent, name));
                    nodes.len() - 1
                })
            });
            nodes[leaf].contents = Some(contents.into());
        }
        Self(nodes)
    }

    fn attributes(&self, number: usize) -> Vec<u8> {
        let contents = self.0[number].contents.as_ref();
        let mode = if contents.is_some() {
            0o100_644
        } else {
            0o40_755
        };
        let size = contents.map_or(0, Vec::len) as u64;
        // Pairs of 32-bit fields share a word: the mode is an upper half, the link count a lower.
        words(&[number as u64, size, 0, 0, 0, 0, 0, mode << 32, 1, 0, 0])
    }

    fn answer(&self, habits: Habits, request: &[u8]) -> Result<Vec<u8>, Errno> {
        let (node, body) = (field(request, 16, 8), &request[40..]);
        match field(request, 4, 4) {
            INIT => Ok(words(&[7 | 23 << 32, 1 << 17, 4096 << 32, 1, 0, 0, 0, 0])),
            LOOKUP => {
                let name = &body[..body.len() - 1];
                let is_it = |child: &Node| {
                    let listed = child.name.as_bytes();
                    child.parent == node
                        && (listed == name
                            || habits.ignores_case && listed.eq_ignore_ascii_case(name))
                };
                let found = self.0.iter().position(is_it).ok_or(Errno::ENOENT)?;
                Ok([words(&[found as u64, 0, 60, 60, 0]), self.attributes(found)].concat())
            }
            GETATTR => Ok([words(&[60, 0]), self.attributes(node)].concat()),
            // The flag is for direct I/O. The page cache would hide a short read.
            OPEN => Ok(words(&[0, habits.most_in_a_read.is_some().into()])),
            OPENDIR => Ok(words(&[0, 0])),
            READ => {
                let (start, size) = (field(body, 8, 8), field(body, 16, 4));
                if habits.fails_after.is_some_and(|good| start + size > good) {
                    return Err(Errno::EIO);
                }
                let rest = self.0[node].contents.iter().flatten().skip(start);
                Ok(rest
                    .take(size.min(habits.most_in_a_read.unwrap_or(size)))
                    .copied()
                    .collect())
            }
            READDIR => Ok(self.next_entry(habits, node, field(body, 8, 8) as u64)),
            _ => Err(Errno::ENOSYS),
        }
    }

    /// One entry at a time, of unknown type.
    fn next_entry(&self, habits: Habits, folder: usize, position: u64) -> Vec<u8> {
        let first = habits.first_position.unwrap_or(1000).cast_unsigned();
        let index = if position == 0 {
            0
        } else {
            first - position + 1
        };
        let children = self.0.iter().filter(|node| node.parent == folder);
        let deleted = habits.lists_a_deleted_entry.then_some("deleted");
        let names = deleted.into_iter().chain(children.map(|node| node.name));
        let Some((_, name)) = (0..).zip(names).find(|entry| entry.0 == index) else {
            return Vec::new();
        };
        let mut entry = words(&[1, first - index, name.len() as u64]);
        entry.extend(name.bytes());
        entry.resize(entry.len().next_multiple_of(8), 0);
        entry
    }
}

const LOOKUP: usize = 1;
const GETATTR: usize = 3;
const OPEN: usize = 14;
const READ: usize = 15;
const INIT: usize = 26;
const OPENDIR: usize = 27;
const READDIR: usize = 28;

fn words(values: &[u64]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

fn field(bytes: &[u8], offset: usize, size: usize) -> usize {
    bytes[offset..offset + size]
        .iter()
        .rfold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

pub(crate) struct Mounted(TempDir);

impl Mounted {
    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Mounted {
    fn drop(&mut self) {
        let _ = umount2(self.path(), MntFlags::MNT_DETACH);
    }
}

/// Mounts the tree where only this thread and its children see it, or reports a skip.
pub(crate) fn mount(tree: Tree, habits: Habits) -> Option<Mounted> {
    const NONE: Option<&str> = None;
    let folder = TempDir::new().expect("a temporary folder");
    let attach = || {
        let device = File::options().read(true).write(true).open("/dev/fuse")?;
        let options = format!(
            "fd={},rootmode=40000,user_id=0,group_id=0",
            device.as_raw_fd()
        );
        unshare(CloneFlags::CLONE_NEWNS)?;
        nix::mount::mount(NONE, "/", NONE, MsFlags::MS_REC | MsFlags::MS_PRIVATE, NONE)?;
        nix::mount::mount(
            Some("fuse"),
            folder.path(),
            Some("fuse"),
            MsFlags::MS_RDONLY,
            Some(&*options),
        )?;
        std::io::Result::Ok(device)
    };
    let mut device = attach()
        .map_err(|error| testkit::skip(&format!("needs root and FUSE: {error}")))
        .ok()?;
    // Unmounting ends the thread, by failing its read.
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length) = device.read(&mut buffer) {
            let request = &buffer[..length];
            let (error, body) = tree
                .answer(habits, request)
                .map_or_else(|errno| (-(errno as i32), Vec::new()), |body| (0, body));
            let head = words(&[(16 + body.len() as u64) | u64::from(error.cast_unsigned()) << 32]);
            // The kernel refuses an answer to a request that takes none.
            let _ = device.write(&[&head, &request[8..16], &body].concat());
        }
    });
    Some(Mounted(folder))
}
