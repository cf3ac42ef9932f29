//! What a Dockerfile reads from its context. The input is a `.dockerignore`, and also the list
//! from which an archive for `ADD` is made: a line is `f NAME CONTENT` or `s NAME TARGET`.

#![no_main]

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use cnb_dockerfile::fuzzing::{is_ignored, list_archive};
use fuzz::{contains, patch};
use tar::{EntryType, Header};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (text, patches) = patch::split(input);
    check_ignore(text);
    let (mut archive, entries) = archive_of(text);
    if entries.is_empty() {
        return;
    }
    assert_eq!(list_archive(&archive).unwrap().unwrap(), entries);
    patch::damage_tar(&mut archive, patches);
    if archive[257..].starts_with(b"ustar")
        && let Some(Ok(found)) = list_archive(&archive)
    {
        assert!(found.iter().all(|(_, bytes)| contains(&archive, bytes)));
    }
});

fn check_ignore(text: &[u8]) {
    let Some(text) = str::from_utf8(text).ok() else {
        return;
    };
    let path = Path::new("a/b.c");
    let verdict = |text: &str| is_ignored(text.as_bytes(), path).ok();
    let plain = verdict(text);
    // The last line that matches decides.
    assert_eq!(verdict(&format!("{text}\na")), plain.map(|_| true));
    assert_eq!(verdict(&format!("{text}\n!**/*.c")), plain.map(|_| false));
    if !text.contains(['\r', '\u{feff}']) {
        let saved = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        assert_eq!(verdict(&saved), plain);
    }
}

/// Names are in PAX records, where a `|` becomes a newline. A capital kind asks for GNU's form.
fn archive_of(text: &[u8]) -> (Vec<u8>, Vec<(PathBuf, Vec<u8>)>) {
    let (mut archive, mut entries) = (tar::Builder::new(Vec::new()), Vec::new());
    for line in text.split(|byte| *byte == b'\n') {
        let with_newlines = |byte: &u8| if *byte == b'|' { b'\n' } else { *byte };
        let line: Vec<_> = line.iter().map(with_newlines).collect();
        let words: Vec<_> = line.splitn(3, |byte| *byte == b' ').collect();
        let [[kind], name @ [.., last], rest @ [_, ..]] = words[..] else {
            continue;
        };
        if *last == b'/' {
            continue;
        }
        let is_link = kind.eq_ignore_ascii_case(&b's');
        let names = [
            ("path", EntryType::GNULongName, name),
            ("linkpath", EntryType::GNULongLink, rest),
        ];
        for (key, long, value) in names.into_iter().take(1 + usize::from(is_link)) {
            if kind.is_ascii_uppercase() {
                append(&mut archive, long, &[value, b"\0"].concat());
            } else {
                archive.append_pax_extensions([(key, value)]).unwrap();
            }
        }
        if is_link {
            append(&mut archive, EntryType::Symlink, b"");
        } else {
            append(&mut archive, EntryType::Regular, rest);
        }
        entries.push((OsStr::from_bytes(name).into(), rest.to_vec()));
    }
    (archive.into_inner().unwrap(), entries)
}

fn append(archive: &mut tar::Builder<Vec<u8>>, kind: EntryType, content: &[u8]) {
    let mut header = Header::new_ustar();
    header.set_entry_type(kind);
    header.set_mode(0o644);
    header.set_size(content.len() as u64);
    header.set_cksum();
    archive.append(&header, content).unwrap();
}
