//! Layers and `docker save` archives: what is read from a tar agrees with a model of the list
//! that it was made from, compressed or not, and a damaged tar gives nothing from outside it.
//!
//! An input is lines of `KIND NAME REST`, a NUL and patches. The kinds are `f` (a file and its
//! content), `s` and `h` (a symbolic or hard link and its target) and `d` (a folder).

#![no_main]

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::{self, Cursor, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use cnb_image::format::docker_archive::{self, Extent};
use cnb_image::format::layer_tar::{self, Node};
use fuzz::patch;
use serde_json::Value;
use tar::{EntryType, Header};

const WANTED: [&str; 3] = ["/cnb/lifecycle/launcher", "/cnb/a", "/a"];
const MODE: u32 = 0o751;
const BLOCK: usize = 512;
/// A few bytes of zstd can stand for gigabytes.
const MOST_OUTPUT: u64 = 1 << 20;

struct Entry<'a> {
    kind: EntryType,
    name: &'a [u8],
    path: PathBuf,
    rest: &'a [u8],
}

/// An image's tags, config and layers.
type Image<'a> = (Vec<String>, &'a [u8], Vec<&'a [u8]>);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (list, patches) = patch::split(input);
    let lines = list.split(|&byte| byte == b'\n');
    let entries: Vec<_> = lines.filter_map(Entry::parse).take(24).collect();
    let mut tar = write(&entries);
    assert_eq!(find(&tar).unwrap(), expected_nodes(&entries));
    let manifest = content(&entries, b"manifest.json").unwrap_or_default();
    let found = images(&tar);
    // A byte-order mark is the business of the `labels` target.
    if manifest.first().is_none_or(u8::is_ascii) {
        assert_eq!(found, expected_images(&entries, manifest));
    }
    if let Some(format @ (b'g' | b'z')) = list.first() {
        check_compressed(&tar, *format, patches);
    }

    patch::damage_tar(&mut tar, patches);
    // `images` slices the tar by each extent, and so fails on one that lies outside. The cut is
    // one byte into the last block before the two that end a tar.
    images(&tar);
    images(&tar[..(tar.len() + 1).saturating_sub(3 * BLOCK)]);
    for (path, node) in find(&tar).unwrap_or_default() {
        assert!(WANTED.iter().any(|wanted| wanted.as_bytes() == path));
        assert!(!matches!(node, Node::File { content, .. } if !fuzz::contains(&tar, &content)));
    }
});

impl<'a> Entry<'a> {
    fn parse(line: &'a [u8]) -> Option<Self> {
        let mut fields = line.splitn(3, |&byte| byte == b' ');
        let kind = match fields.next()? {
            b"f" => EntryType::Regular,
            b"s" => EntryType::Symlink,
            b"h" => EntryType::Link,
            b"d" => EntryType::Directory,
            _ => return None,
        };
        let (name, rest) = (fields.next()?, fields.next().unwrap_or_default());
        let path = rooted(name);
        Some(Self {
            kind,
            name,
            path,
            rest,
        })
    }
}

fn write(entries: &[Entry]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for entry in entries {
        let (content, target) = match entry.kind {
            EntryType::Regular => (entry.rest, &[][..]),
            _ => (&[][..], entry.rest),
        };
        let mut header = Header::new_ustar();
        let old = header.as_old_mut();
        let mut extensions = Vec::new();
        for (key, value, field) in [
            ("path", entry.name, &mut old.name),
            ("linkpath", target, &mut old.linkname),
        ] {
            match field.get_mut(..value.len()) {
                Some(field) => field.copy_from_slice(value),
                None => extensions.push((key, value)),
            }
        }
        header.set_entry_type(entry.kind);
        header.set_mode(MODE);
        header.set_size(content.len() as u64);
        header.set_cksum();
        builder.append_pax_extensions(extensions).unwrap();
        builder.append(&header, content).unwrap();
    }
    builder.into_inner().unwrap()
}

fn find(tar: &[u8]) -> io::Result<BTreeMap<Vec<u8>, Node>> {
    layer_tar::find(tar, &WANTED.map(Vec::from))
}

fn images(tar: &[u8]) -> Option<Vec<Image<'_>>> {
    let index = |number| usize::try_from(number).unwrap();
    let slice = |extent: Extent| &tar[index(extent.offset)..][..index(extent.length)];
    let images = docker_archive::read(Cursor::new(tar)).ok()?.into_iter();
    let images = images.map(|image| {
        let layers = image.layers.into_iter().map(slice).collect();
        (image.tags, slice(image.config), layers)
    });
    Some(images.collect())
}

/// Where `name` leads from the folder `from`.
fn walk(from: &Path, name: &[u8]) -> PathBuf {
    let mut path = from.to_owned();
    for part in Path::new(OsStr::from_bytes(name)).components() {
        match part {
            Component::ParentDir => drop(path.pop()),
            Component::CurDir => {}
            _ => path.push(part),
        }
    }
    path
}

fn rooted(name: &[u8]) -> PathBuf {
    walk(Path::new("/"), name)
}

fn expected_nodes(entries: &[Entry]) -> BTreeMap<Vec<u8>, Node> {
    let node = |wanted: &Path| {
        let last = entries.iter().rfind(|entry| entry.path == wanted);
        let Some(entry) = last else {
            let hidden = entries.iter().any(|entry| hides(entry, wanted));
            return hidden.then_some(Node::NoFile);
        };
        Some(match entry.kind {
            EntryType::Regular => Node::File {
                mode: MODE,
                content: entry.rest.to_vec(),
            },
            EntryType::Symlink => Node::Symlink(entry.rest.to_vec()),
            // The root has no name, and is spelt as nothing.
            EntryType::Link => match rooted(entry.rest).as_os_str().as_bytes() {
                b"/" => Node::HardLink(Vec::new()),
                target => Node::HardLink(target.to_vec()),
            },
            _ => Node::NoFile,
        })
    };
    let pair = |wanted: &str| Some((wanted.into(), node(Path::new(wanted))?));
    WANTED.into_iter().filter_map(pair).collect()
}

/// Whether `entry` is a whiteout of `wanted` or of a folder above it.
fn hides(entry: &Entry, wanted: &Path) -> bool {
    let path = &entry.path;
    wanted.ancestors().any(|hidden| {
        let name = hidden.file_name().unwrap_or_default().display();
        let whiteout = hidden.parent().map(|up| up.join(format!(".wh.{name}")));
        whiteout.as_ref() == Some(path) || *path == hidden.join(".wh..wh..opq")
    })
}

/// The content of the file that `name` leads to, through at most seven links.
fn content<'a>(entries: &[Entry<'a>], name: &[u8]) -> Option<&'a [u8]> {
    let mut path = rooted(name);
    for _ in 0..8 {
        let is_it = |entry: &&Entry| !entry.kind.is_dir() && entry.path == path;
        let entry = entries.iter().rfind(is_it)?;
        path = match entry.kind {
            EntryType::Regular => return Some(entry.rest),
            EntryType::Symlink => walk(path.parent().unwrap_or(&path), entry.rest),
            _ => rooted(entry.rest),
        };
    }
    None
}

fn expected_images<'a>(entries: &[Entry<'a>], manifest: &[u8]) -> Option<Vec<Image<'a>>> {
    let manifest: Vec<Value> = serde_json::from_slice(manifest).ok()?;
    let file = |name: &str| content(entries, name.as_bytes());
    let image = |image: &Value| {
        let texts = |key| {
            let listed = image[key].as_array().into_iter().flatten();
            listed.filter_map(Value::as_str)
        };
        Some((
            texts("RepoTags").map(str::to_owned).collect(),
            file(image["Config"].as_str().filter(|name| !name.is_empty())?)?,
            texts("Layers").map(file).collect::<Option<_>>()?,
        ))
    };
    manifest.iter().map(image).collect()
}

/// Compresses in two members, as parallel compressors do.
fn check_compressed(tar: &[u8], format: u8, patches: &[u8]) {
    let compress = |part: &[u8]| {
        if format == b'z' {
            return zstd::bulk::compress(part, 1).unwrap();
        }
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(part).unwrap();
        encoder.finish().unwrap()
    };
    let decompress = |stream: &[u8]| -> io::Result<Vec<u8>> {
        let mut output = Vec::new();
        let mut reader = layer_tar::decompress(stream)?.take(MOST_OUTPUT);
        reader.read_to_end(&mut output)?;
        Ok(output)
    };
    let (first, second) = tar.split_at(tar.len() / 3);
    let mut stream = [compress(first), compress(second)].concat();
    assert_eq!(decompress(&stream).unwrap(), tar);
    assert!(decompress(&stream[..stream.len() - 1]).is_err());
    patch::damage(&mut stream, patches);
    // Only gzip always has a checksum.
    if let (Ok(output), [0x1f, 0x8b, ..]) = (decompress(&stream), &stream[..]) {
        assert!(output == tar || fuzz::contains(patches, &[0x1f, 0x8b]));
    }
}
