//! Finding repeats: greedily, with one candidate for each hash.

use crate::token::{LONGEST_MATCH, TokenWriter, Tokens, WINDOW};

const HASH_BITS: u32 = 14;
/// How many bytes are hashed. Shorter matches save little, and each costs a mispredicted branch.
const HASHED: u32 = 5;
/// How many neighbouring positions are tried with one word.
const STEP: usize = 2;
/// The search takes longer steps by one for every so many bytes without a match.
const PATIENCE: usize = 32;
/// No match starts this near the end, so that whole words can be read.
const MARGIN: usize = 16;

/// The low half of the latest position of each hash. A stale one only makes a poor candidate.
type Table = [u16; 1 << HASH_BITS];

pub(crate) struct MatchFinder(Box<Table>);

impl Default for MatchFinder {
    #[allow(clippy::large_stack_arrays, reason = "32 KiB, for a moment")]
    fn default() -> Self {
        Self(Box::new([0; _]))
    }
}

impl MatchFinder {
    pub(crate) fn reset(&mut self) {
        self.0.fill(0);
    }

    /// Makes `tokens` the block of `piece` that begins at `start`, and says where it ends.
    pub(crate) fn tokenize(&mut self, piece: &[u8], start: usize, tokens: &mut Tokens) -> usize {
        tokens.refill(|tokens| search(&mut self.0, piece, start, tokens))
    }
}

#[inline]
fn search(table: &mut Table, piece: &[u8], start: usize, tokens: &mut TokenWriter) -> usize {
    let last = piece.len().saturating_sub(MARGIN);
    // Where the literals begin that are not pushed yet.
    let mut done = start;
    while let Some((at, distance)) = next_match(table, piece, done, last.min(done + tokens.room()))
    {
        let longest = LONGEST_MATCH.min(piece.len() - at);
        let length = common_length(&piece[at - distance..][..longest], &piece[at..][..longest]);
        tokens.push_literals(&piece[done..], at - done);
        tokens.push_match(length, distance);
        done = at + length;
        if done < last {
            // What follows a repeat often repeats with its end.
            let word = word_at(piece, done - 2);
            table[hash(word)] = (done - 2) as u16;
            table[hash(word >> 8)] = (done - 1) as u16;
        }
    }
    let count = tokens.room().min(piece.len() - done);
    tokens.push_literals(&piece[done..], count);
    done + count
}

/// The first position from `from`, and before `limit`, whose next four bytes are found to have
/// come before; and how far back.
#[inline]
fn next_match(
    table: &mut Table,
    piece: &[u8],
    from: usize,
    limit: usize,
) -> Option<(usize, usize)> {
    let mut at = from.max(1);
    // Nothing is noted from the limit on, where the next block may begin.
    while at + STEP <= limit {
        let word = word_at(piece, at);
        for offset in 0..STEP {
            let (at, word) = (at + offset, word >> (8 * offset));
            let before = std::mem::replace(&mut table[hash(word)], at as u16);
            // Within the window by the mask. Within the piece, as every position noted is lower.
            let distance = (at - 1).wrapping_sub(before.into()) % WINDOW + 1;
            if word_at(piece, at - distance) as u32 == word as u32 {
                return Some((at, distance));
            }
        }
        at += STEP + (at - from) / PATIENCE;
    }
    None
}

#[inline]
fn hash(word: u64) -> usize {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15 << (64 - 8 * HASHED);
    (word.wrapping_mul(ODD) >> (64 - HASH_BITS)) as usize
}

#[inline]
fn word_at(piece: &[u8], at: usize) -> u64 {
    let bytes = piece.get(at..at + 8).and_then(<[u8]>::first_chunk);
    bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes))
}

#[inline]
fn common_length(one: &[u8], other: &[u8]) -> usize {
    let mut length = 0;
    for (one, other) in one.as_chunks().0.iter().zip(other.as_chunks().0) {
        let difference = u128::from_le_bytes(*one) ^ u128::from_le_bytes(*other);
        if difference != 0 {
            return length + difference.trailing_zeros() as usize / 8;
        }
        length += 16;
    }
    let rest = one[length..].iter().zip(&other[length..]);
    length + rest.take_while(|(one, other)| one == other).count()
}
