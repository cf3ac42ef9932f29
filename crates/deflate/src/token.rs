//! Literals and matches in one form, so that they are counted and encoded without a branch.

pub(crate) const LONGEST_MATCH: usize = 258;
pub(crate) const WINDOW: usize = 1 << 15;

/// Kinds below this are literals. From here there is one for each length of a match, from 3.
pub(crate) const FIRST_LENGTH: usize = 256;
/// From here there is a kind for each of the format's distance symbols.
pub(crate) const FIRST_DISTANCE: usize = 512;
/// A power of two, so that a mask proves a kind to be within a table.
pub(crate) const KINDS: usize = 1024;

/// How many tokens make a block. Fewer would follow the data more closely, and cost more headers.
const BLOCK: usize = 32 << 10;
/// Literals are copied in groups of this many, whatever their number.
const GROUP: usize = 16;

/// A kind in the low half. In the high half, how far a distance is above the least of its symbol.
#[derive(Clone, Copy)]
pub(crate) struct Token(u32);

impl Token {
    pub(crate) fn kind(self) -> usize {
        self.0 as usize % KINDS
    }

    pub(crate) fn extra(self) -> u32 {
        self.0 >> 16
    }

    fn of_distance(distance: usize) -> Self {
        let above_one = distance - 1;
        let base = DISTANCES[above_one.min(256 + (above_one >> 7)) % DISTANCES.len()];
        Self(base.wrapping_add((above_one as u32) << 16))
    }
}

/// What makes a token when a distance less one is added to its high half: 256 entries for single
/// distances, then one for every 128.
const DISTANCES: [u32; 512] = {
    let mut table = [0; 512];
    let mut at = 0;
    while at < table.len() {
        let above_one = if at < 258 { at } else { (at - 256) << 7 } as u32;
        let extra_bits = (above_one | 2).ilog2() - 1;
        let top = above_one >> extra_bits;
        let kind = FIRST_DISTANCE as u32 + 2 * extra_bits + top;
        table[at] = kind.wrapping_sub(top << extra_bits << 16);
        at += 1;
    }
    table
};

/// The tokens of one block.
pub(crate) struct Tokens {
    buffer: Vec<Token>,
    length: usize,
}

impl Default for Tokens {
    fn default() -> Self {
        Self {
            buffer: vec![Token(0); BLOCK + 2 * GROUP],
            length: 0,
        }
    }
}

impl Tokens {
    pub(crate) fn as_slice(&self) -> &[Token] {
        &self.buffer[..self.length]
    }

    /// Replaces the tokens with those that `fill` pushes.
    pub(crate) fn refill<T>(&mut self, fill: impl FnOnce(&mut TokenWriter) -> T) -> T {
        let buffer = &mut self.buffer[..BLOCK + 2 * GROUP];
        let mut writer = TokenWriter { buffer, length: 0 };
        let result = fill(&mut writer);
        self.length = writer.length;
        result
    }
}

pub(crate) struct TokenWriter<'a> {
    buffer: &'a mut [Token],
    length: usize,
}

impl TokenWriter<'_> {
    /// How many more literals the block takes. One match may follow them.
    pub(crate) fn room(&self) -> usize {
        BLOCK.saturating_sub(self.length)
    }

    /// The first `count` bytes of `input`.
    #[inline(always)]
    #[allow(
        clippy::inline_always,
        reason = "a call would cost as much as the work"
    )]
    pub(crate) fn push_literals(&mut self, input: &[u8], count: usize) {
        let free = &mut self.buffer[self.length..];
        match (
            free.first_chunk_mut::<GROUP>(),
            input.first_chunk::<GROUP>(),
        ) {
            (Some(free), Some(input)) if count <= GROUP => *free = input.map(|it| Token(it.into())),
            _ => widen(&input[..count], &mut free[..count]),
        }
        self.length += count;
    }

    #[inline]
    pub(crate) fn push_match(&mut self, length: usize, distance: usize) {
        let length = Token((FIRST_LENGTH + length - 3) as u32);
        self.buffer[self.length..][..2].copy_from_slice(&[length, Token::of_distance(distance)]);
        self.length += 2;
    }
}

#[inline(never)]
fn widen(bytes: &[u8], tokens: &mut [Token]) {
    for (token, byte) in tokens.iter_mut().zip(bytes) {
        *token = Token((*byte).into());
    }
}
