//! The targets for binary formats build a sound file from the input, check it against a model,
//! and then damage it. So seeds are text, and no checksum or magic number stops the fuzzer.

/// The part of an input that describes a file, and the patches after its first NUL.
pub fn split(input: &[u8]) -> (&[u8], &[u8]) {
    match input.iter().position(|&byte| byte == 0) {
        Some(at) => (&input[..at], &input[at + 1..]),
        None => (input, &[]),
    }
}

/// Overwrites parts of `file`. A patch is a two-byte offset, a length and that many bytes.
pub fn damage(file: &mut [u8], mut patches: &[u8]) {
    while let [low, high, length, rest @ ..] = patches {
        let (patch, rest) = rest.split_at(usize::from(length % 32).min(rest.len()));
        let offset = usize::from(u16::from_le_bytes([*low, *high])) % file.len().max(1);
        for (old, new) in file[offset..].iter_mut().zip(patch) {
            *old = *new;
        }
        patches = rest;
    }
}

/// Damages a tar, and then mends its headers' checksums.
pub fn damage_tar(tar: &mut [u8], patches: &[u8]) {
    let is_header = |block: &[u8]| &block[257..262] == b"ustar";
    let headers: Vec<_> = tar.chunks(512).map(is_header).collect();
    damage(tar, patches);
    for (block, _) in tar.chunks_mut(512).zip(headers).filter(|pair| pair.1) {
        let mut header = tar::Header::from_byte_slice(block).clone();
        header.set_cksum();
        block.copy_from_slice(header.as_bytes());
    }
}
