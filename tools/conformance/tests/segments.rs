//! The shape of the program.

use std::fs;

#[test]
fn every_loaded_segment_has_bytes_in_the_file() {
    const PT_LOAD: usize = 1;
    let program = fs::read(testkit::launcher()).expect("the launcher");
    let field = |offset: usize, size| {
        program[offset..offset + size]
            .iter()
            .rfold(0, |sum, &byte| sum << 8 | usize::from(byte))
    };
    let headers = (0..field(56, 2)).map(|index| field(32, 8) + index * field(54, 2));
    let loaded = headers.filter(|&header| field(header, 4) == PT_LOAD);
    let file_sizes: Vec<_> = loaded.map(|header| field(header + 32, 8)).collect();
    assert!(
        !file_sizes.is_empty() && !file_sizes.contains(&0),
        "{file_sizes:?}"
    );
}
