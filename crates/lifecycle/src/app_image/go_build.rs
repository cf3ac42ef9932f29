//! The build information that the Go linker leaves in every program, as scanners read it.

use std::io::{self, Read};

use memchr::memmem;

use super::elf;

const MAGIC: &[u8] = b"\xff Go buildinf:";
const HEADER: usize = 32;
const ALIGNMENT: usize = 16;
/// Since Go 1.18 the strings follow the header; before, it holds their addresses.
const INLINE_STRINGS: u8 = 2;
/// More than the module list of the largest programs.
const WINDOW: usize = 512 << 10;

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct GoBuild {
    /// Unknown before Go 1.18, as are the others.
    pub go_version: Option<String>,
    pub module: Option<String>,
    pub module_version: Option<String>,
}

/// Finds the build information in a file, holding at most a megabyte of it.
pub fn read(mut file: impl Read) -> io::Result<Option<GoBuild>> {
    let mut buffer = Vec::new();
    let mut top_up = |buffer: &mut Vec<u8>, length: usize| {
        let wanted = (length - buffer.len()) as u64;
        file.by_ref().take(wanted).read_to_end(buffer)
    };
    top_up(&mut buffer, elf::MAGIC.len())?;
    if buffer != elf::MAGIC {
        return Ok(None);
    }
    while !buffer.is_empty() {
        // Only the first half is searched, so a match always has a whole window after it.
        top_up(&mut buffer, 2 * WINDOW)?;
        let searched = buffer.len().min(WINDOW);
        let found = memmem::find_iter(&buffer[..searched], MAGIC)
            .filter(|offset| offset % ALIGNMENT == 0)
            .find_map(|offset| parse(&buffer[offset..]));
        if found.is_some() {
            return Ok(found);
        }
        buffer.drain(..searched);
    }
    Ok(None)
}

fn parse(bytes: &[u8]) -> Option<GoBuild> {
    let (header, mut rest) = bytes.split_at_checked(HEADER)?;
    let (pointer_size, flags) = (header[MAGIC.len()], header[MAGIC.len() + 1]);
    if !matches!((pointer_size, flags), (4 | 8, 0..=3)) {
        return None;
    }
    if flags & INLINE_STRINGS == 0 {
        return Some(GoBuild::default());
    }
    let go_version = take_string(&mut rest)?;
    let modules = take_string(&mut rest).unwrap_or_default();
    let main = modules.lines().find_map(|line| line.strip_prefix("mod\t"));
    let mut fields = main.into_iter().flat_map(|line| line.split('\t'));
    Some(GoBuild {
        go_version: Some(go_version),
        module: fields.next().map(str::to_owned),
        module_version: stamped_version(&modules)
            .or(fields.next().filter(|version| *version != "(devel)"))
            .map(str::to_owned),
    })
}

/// The lifecycle's releases carry their version in a linker flag, not in the module line.
fn stamped_version(modules: &str) -> Option<&str> {
    let (_, rest) = modules.split_once("/lifecycle/cmd.Version=")?;
    rest.split(['\'', '"', ' ', '\n']).next()
}

/// A string after its length as an unsigned varint.
fn take_string(bytes: &mut &[u8]) -> Option<String> {
    let last = bytes.iter().take(4).position(|byte| byte & 0x80 == 0)?;
    let (prefix, rest) = bytes.split_at(last + 1);
    let digits = prefix.iter().rev().map(|byte| usize::from(byte & 0x7f));
    let (text, rest) = rest.split_at_checked(digits.fold(0, |sum, digit| sum << 7 | digit))?;
    *bytes = rest;
    Some(String::from_utf8_lossy(text).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn program(offset: usize) -> Vec<u8> {
        let modules = b"path\tp\nmod\texample.test/m\tv1.2.3\th1:x\n";
        let mut bytes = elf::MAGIC.to_vec();
        bytes.resize(offset, 0);
        bytes.extend([MAGIC, &[8, 2], &[0; 16], b"\x06go1.22"].concat());
        bytes.push(modules.len().try_into().unwrap());
        bytes.extend(modules);
        bytes
    }

    #[test]
    fn the_header_is_found_on_either_side_of_a_window_edge() {
        for offset in [16, WINDOW - 16, WINDOW, 2 * WINDOW - 16, 3 * WINDOW + 32] {
            let found = read(&program(offset)[..]).unwrap().unwrap();
            assert_eq!(found.go_version.as_deref(), Some("go1.22"));
            assert_eq!(found.module.as_deref(), Some("example.test/m"));
            assert_eq!(found.module_version.as_deref(), Some("v1.2.3"));
        }
    }

    #[test]
    fn a_mere_mention_of_the_magic_is_not_a_go_program() {
        assert_eq!(read(&program(17)[..]).unwrap(), None);
        assert_eq!(read(&program(16)[1..]).unwrap(), None);
    }
}
