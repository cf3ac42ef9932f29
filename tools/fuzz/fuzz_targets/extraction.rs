//! Unpacking a cached layer: the tree agrees with a model of the list that the tar was made from,
//! and no tar, damaged or not, changes anything beside its folder or leaves a part behind.
//!
//! An input is lines of `KIND NAME REST`, a NUL and patches. The kinds are `f` (a file and its
//! content), `d` (a folder), `p` (a pipe) and `s` (a link to the folder beside the layer).

#![no_main]

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Component, Path, PathBuf};

use cnb_oci::Digest;
use cnb_oci::tar::extract::{remove_tree, unpack};
use fuzz::patch;
use tar::{EntryType, Header};

#[derive(Clone, Debug, PartialEq)]
enum Node {
    File(Vec<u8>),
    Folder,
    Pipe,
    Link,
}

type Tree = BTreeMap<PathBuf, Node>;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (list, patches) = patch::split(input);
    let lines = list.split(|&byte| byte == b'\n');
    let entries: Vec<_> = lines.filter_map(parse).take(12).collect();
    let home = tempfile::tempdir().unwrap();
    let (layer, beside) = (home.path().join("layer"), home.path().join("beside"));
    fs::create_dir(&beside).unwrap();
    let mut tar = write(&entries, &layer, &beside);
    assert_eq!(outcome(&tar, &layer, &beside), model(&entries, &layer));

    patch::damage_tar(&mut tar, patches);
    // Should unpacking ever follow a link, that must not lead out of this run's own folder.
    let leads_elsewhere = |block: &[u8]| {
        let target = Header::from_byte_slice(block).link_name_bytes();
        block[156] == b'K' || (block[156] == b'2' && target.as_deref() != Some(bytes(&beside)))
    };
    if !fuzz::contains(&tar, b"linkpath") && !tar.chunks(512).any(leads_elsewhere) {
        outcome(
            &tar[..tar.len().saturating_sub(patches.len() % 3 * 700)],
            &layer,
            &beside,
        );
    }
});

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

fn parse(line: &[u8]) -> Option<(&[u8], Node)> {
    let mut fields = line.splitn(3, |&byte| byte == b' ');
    let (kind, name) = (fields.next()?, fields.next()?);
    let node = match kind {
        b"f" => Node::File(fields.next().unwrap_or_default().to_vec()),
        b"d" => Node::Folder,
        b"p" => Node::Pipe,
        b"s" => Node::Link,
        _ => return None,
    };
    (name.len() < 256).then_some((name, node))
}

fn write(entries: &[(&[u8], Node)], layer: &Path, beside: &Path) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, node) in entries {
        let (kind, content) = match node {
            Node::File(content) => (EntryType::Regular, &content[..]),
            Node::Folder => (EntryType::Directory, &[][..]),
            Node::Pipe => (EntryType::Fifo, &[][..]),
            Node::Link => (EntryType::Symlink, &[][..]),
        };
        let mut header = Header::new_ustar();
        header.set_entry_type(kind);
        header.set_link_name(beside).unwrap();
        header.set_mode(0o577);
        header.set_size(content.len() as u64);
        header.set_cksum();
        let path = [bytes(layer), b"/", name].concat();
        builder
            .append_pax_extensions([("path", &path[..])])
            .unwrap();
        builder.append(&header, content).unwrap();
    }
    builder.into_inner().unwrap()
}

/// `None` for a tar that must be refused.
fn model(entries: &[(&[u8], Node)], layer: &Path) -> Option<Tree> {
    let mut tree = Tree::new();
    for (name, node) in entries {
        let mut path = layer.to_owned();
        for part in Path::new(OsStr::from_bytes(name)).components() {
            match part {
                Component::Normal(name) => path.push(name),
                Component::ParentDir => drop(path.pop()),
                _ => {}
            }
        }
        if !path.starts_with(layer) {
            (*node == Node::Folder && layer.starts_with(&path)).then_some(())?;
            continue;
        }
        let parents = path.ancestors().skip(1).filter(|it| it.starts_with(layer));
        for (path, node) in parents
            .map(|it| (it, &Node::Folder))
            .chain([(&*path, node)])
        {
            let before = tree.insert(path.to_owned(), node.clone());
            (before.is_none_or(|it| it == Node::Folder && *node == it)).then_some(())?;
        }
    }
    (!tree.is_empty()).then_some(tree)
}

/// What the tar unpacks to, which is then removed.
fn outcome(tar: &[u8], layer: &Path, beside: &Path) -> Option<Tree> {
    let mode = || fs::metadata(beside).unwrap().mode();
    let before = mode();
    let result = unpack(tar, &Digest::of(tar), layer);
    let mut tree = Tree::new();
    read(layer, &mut tree);
    remove_tree(layer).unwrap();
    assert_eq!((mode(), fs::read_dir(beside).unwrap().count()), (before, 0));
    assert_eq!(fs::read_dir(beside.parent().unwrap()).unwrap().count(), 1);
    assert_eq!(result.is_ok(), !tree.is_empty(), "{result:?}");
    result.ok().map(|()| tree)
}

fn read(path: &Path, tree: &mut Tree) {
    let node = match fs::symlink_metadata(path).map(|it| it.file_type()) {
        Err(_) => return,
        Ok(kind) if kind.is_symlink() => Node::Link,
        Ok(kind) if kind.is_fifo() => Node::Pipe,
        Ok(kind) if kind.is_file() => Node::File(fs::read(path).unwrap_or_default()),
        Ok(_) => {
            let entries = fs::read_dir(path).into_iter().flatten().flatten();
            entries.for_each(|entry| read(&entry.path(), tree));
            Node::Folder
        }
    };
    tree.insert(path.to_owned(), node);
}
