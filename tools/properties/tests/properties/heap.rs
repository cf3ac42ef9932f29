//! The allocator under any series of requests, with a vector beside each block to hold what
//! the block should.

use cnb_launcher::sys::heap::Heap;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::raw::Block;
use crate::seeded;

/// Where the allocator turns from chunks to mappings.
const LARGE: usize = 128 << 10;

#[derive(Clone, Debug)]
enum Step {
    Allocate { size: usize, align: usize },
    Resize(Option<Index>, usize),
    Free(Option<Index>),
}

fn size() -> impl Strategy<Value = usize> {
    prop_oneof![
        6 => 1..=64usize,
        3 => 1..=5000usize,
        2 => LARGE - 2..=LARGE + 2,
        1 => 1..=3 * LARGE,
    ]
}

/// A step with no index is about the newest block, which the allocator treats apart.
fn step<Size: Strategy<Value = usize> + 'static>(
    size: fn() -> Size,
) -> impl Strategy<Value = Step> {
    let align = prop_oneof![3 => 0..=4, 1 => 0..=12].prop_map(|power| 1usize << power);
    prop_oneof![
        3 => (size(), align).prop_map(|(size, align)| Step::Allocate { size, align }),
        3 => (any::<Option<Index>>(), size()).prop_map(|(which, size)| Step::Resize(which, size)),
        2 => any::<Option<Index>>().prop_map(Step::Free),
    ]
}

/// Bytes that differ by step and by position.
fn pattern(step: usize, size: usize) -> Vec<u8> {
    let period: Vec<u8> = (0..=250).cycle().skip(step).take(251).collect();
    let mut bytes = period.repeat(size.div_ceil(period.len()));
    bytes.truncate(size);
    bytes
}

fn check(first_chunk: Option<usize>, steps: Vec<Step>) -> Result<(), TestCaseError> {
    const GUARD: [u8; 64] = [0xfe; 64];
    let heap = Heap::new();
    let supplied = [&vec![0; first_chunk.unwrap_or(0)][..], &GUARD]
        .concat()
        .leak();
    let (chunk, guard) = supplied.split_at_mut(first_chunk.unwrap_or(0));
    if first_chunk.is_some() {
        heap.supply(chunk);
    }
    let mut live: Vec<(Block, Vec<u8>)> = Vec::new();
    for (number, step) in steps.into_iter().enumerate() {
        let count = live.len();
        let pick = |which: Option<Index>| which.map_or(count - 1, |which| which.index(count));
        match step {
            Step::Allocate { size, align } => {
                let contents = pattern(number, size);
                live.push((Block::new(&heap, &contents, align), contents));
            }
            _ if live.is_empty() => {}
            Step::Resize(which, size) => {
                let (block, contents) = &mut live[pick(which)];
                contents.truncate(size);
                contents.extend_from_slice(&pattern(number, size)[contents.len()..]);
                block.resize(contents);
            }
            Step::Free(which) => drop(live.remove(pick(which))),
        }
        let mut ranges: Vec<_> = live
            .iter()
            .map(|one| one.0.bytes().as_ptr_range())
            .collect();
        ranges.sort_by_key(|range| range.start);
        let apart = ranges.is_sorted_by(|lower, upper| lower.end <= upper.start);
        prop_assert!(apart, "blocks overlap after step {}", number);
        let kept = live
            .iter()
            .all(|(block, contents)| block.bytes() == contents);
        prop_assert!(kept && *guard == GUARD, "bytes changed in step {}", number);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn blocks_are_aligned_and_apart_and_keep_their_contents(
        first_chunk in prop::option::of(0..6000usize),
        steps in vec(step(size), 1..50),
    ) {
        check(first_chunk, steps)?;
    }

    #[test]
    fn no_block_passes_the_end_of_its_chunk(
        first_chunk in 0..24usize,
        steps in vec(step(|| 1..12usize), 1..12),
    ) {
        check(Some(first_chunk), steps)?;
    }
}
