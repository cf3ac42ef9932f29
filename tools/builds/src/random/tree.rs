//! Trees with odd names, modes and links, and changes to them. Each `root` is already a word.

use fastrand::Rng;

use super::dice::Draw;
use super::shell::quote;

/// `a`, `a-b`, `a.b` and `a0` sort differently by folder and by whole path.
const PLAIN: [&str; 10] = [
    "a", "a-b", "a.b", "a0", "b", "B", "bin", "lib", "x.jar", ".hidden",
];
#[rustfmt::skip]
const ODD: [&[u8]; 14] = [
    b"two words", b"-dash", b"it's", b"\"q\"", b"*", b"[a]", b"?", b"back\\slash", b"new\nline", b"caf\xc3\xa9",
    b"e\xcc\x81\xf0\x9f\x98\x80", b"\xff\xfe", b".wh.gone", b"...",
];
/// About a tar block, a copy buffer and a compressor's block.
const SIZES: [u32; 8] = [1, 511, 512, 513, 1024, 4096, 33_000, 70_000];
const LARGE: u32 = 1_100_000;
const FILE_MODES: [&str; 10] = [
    "755", "600", "400", "444", "666", "777", "4755", "2755", "1644", "640",
];
const FOLDER_MODES: [&str; 7] = ["700", "750", "777", "1777", "2775", "555", "711"];

pub(super) struct Tree {
    /// Makes everything.
    pub(super) contents: Vec<String>,
    /// To run afterwards, since some modes forbid writing and a change of owner clears others.
    pub(super) modes: Vec<String>,
}

pub(super) fn tree(rng: &mut Rng, root: &str, most: usize, with_pipes: bool) -> Tree {
    let (mut folders, mut files) = (vec![root.to_owned()], Vec::<String>::new());
    let (mut taken, mut contents, mut modes) = (Vec::new(), vec![String::new()], Vec::new());
    for number in 0..rng.usize(..=most) {
        let parent = &folders[rng.usize(..folders.len())];
        let path = format!("{parent}/{}", quote(name(rng)));
        if taken.contains(&path) {
            continue;
        }
        taken.push(path.clone());
        match rng.u8(..20) {
            0..=5 => {
                let mode = rng.pick(&FOLDER_MODES);
                modes.extend(rng.chance(25).then(|| format!("chmod {mode} {path}")));
                folders.push(path);
            }
            6..=8 => contents.push(format!("ln -s -- {} {path}", quote(target(rng)))),
            9 if !files.is_empty() => contents.push(format!("ln {} {path}", files[0])),
            10 if with_pipes => contents.push(format!("mkfifo {path}")),
            _ => {
                contents.push(match rng.u8(..100) {
                    0 => format!("printf %{LARGE}s {number} >{path}"),
                    1..=30 => format!("printf %{}s {number} >{path}", rng.pick(&SIZES)),
                    31..=45 => format!(": >{path}"),
                    _ => format!("echo {} >{path}", rng.u16(..)),
                });
                let mode = rng.pick(&FILE_MODES);
                modes.extend(rng.chance(30).then(|| format!("chmod {mode} {path}")));
                files.push(path);
            }
        }
    }
    contents[0] = format!("mkdir -p {}", folders.join(" "));
    Tree { contents, modes }
}

fn name(rng: &mut Rng) -> Vec<u8> {
    match rng.u8(..10) {
        0..=5 => rng.pick(&PLAIN).into(),
        6..=8 => rng.pick(&ODD).into(),
        // Whole paths then fall on both sides of the 100 and 155 bytes of a tar header's fields.
        _ => vec![b'n'; rng.pick(&[60, 83, 84, 85, 88, 89, 90, 99, 100, 101, 140, 145, 255])],
    }
}

fn target(rng: &mut Rng) -> Vec<u8> {
    match rng.u8(..3) {
        0 => rng
            .pick(&[
                "/etc/passwd",
                "..",
                ".",
                "../../x",
                "a//b/",
                "./a",
                "/missing",
            ])
            .into(),
        _ => name(rng),
    }
}

/// Changes whatever tree is there, in ways that a lifecycle which trusts sizes or times would miss.
pub(super) fn edits(rng: &mut Rng, root: &str) -> Vec<String> {
    rng.several(2, |rng| {
        let (kind, change) = rng.pick(&[
            ("-type f -writable", r#"echo more >>"$f""#),
            (
                "-type f -writable -size +0",
                r#"touch -r "$f" /tmp/t; printf X 1<>"$f"; touch -r /tmp/t "$f""#,
            ),
            ("-type f", r#"chmod u+x,o-r "$f""#),
            ("-type f", r#"touch "$f""#),
            ("-type f", r#"rm -f "$f" && mkdir "$f""#),
            ("-type l", r#"ln -sfn elsewhere "$f""#),
            ("! -type d", r#"rm -f "$f""#),
            ("-type d", r#"chmod o-x "$f""#),
            ("-type d -writable", r#"echo new >"$f/added""#),
            ("-type d", r#"mv "$f" "$f.moved""#),
        ]);
        let first =
            format!("IFS= read -rd '' f < <(find {root} -mindepth 1 {kind} -print0 | sort -z)");
        format!("if {first}; then {{ {change}; }} || :; fi")
    })
}
