//! One block: with codes of its own (RFC 1951, section 3.2.7), or stored if that is shorter.

use crate::bits::BitWriter;
use crate::huffman::{Code, LONGEST};
use crate::token::{FIRST_DISTANCE, FIRST_LENGTH, KINDS, Token};

const LITERALS_AND_LENGTHS: usize = 286;
const DISTANCES: usize = 30;
const END_OF_BLOCK: usize = 256;
/// The symbols that give the lengths of the other two codes, in the order of their own lengths.
const LENGTH_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

/// A symbol, and the bits that follow its code.
#[derive(Clone, Copy)]
struct Symbol {
    number: usize,
    extra: u32,
    extra_bits: u32,
}

impl Symbol {
    fn of_length(above_three: usize) -> Self {
        let extra_bits = match above_three {
            255 => 0,
            _ => (above_three | 4).ilog2() - 2,
        };
        let rank = 4 * extra_bits as usize + (above_three >> extra_bits);
        Self {
            number: END_OF_BLOCK + 1 + rank.min(28),
            extra: above_three as u32 % (1 << extra_bits),
            extra_bits,
        }
    }
}

fn extra_bits_of_distance(symbol: usize) -> u32 {
    (symbol as u32 / 2).saturating_sub(1)
}

/// How a kind of token is written.
#[derive(Clone, Copy, Default)]
struct Encoding {
    bits: u32,
    /// Where the token's own extra bits go.
    shift: u16,
    length: u16,
}

/// Writes `tokens`, which stand for `content`.
pub(crate) fn write(tokens: &[Token], content: &[u8], output: &mut BitWriter) {
    let counts = count(tokens);
    let mut literals = [0; LITERALS_AND_LENGTHS];
    literals[..END_OF_BLOCK].copy_from_slice(&counts[..FIRST_LENGTH]);
    literals[END_OF_BLOCK] = 1;
    for (above_three, count) in counts[FIRST_LENGTH..FIRST_DISTANCE].iter().enumerate() {
        literals[Symbol::of_length(above_three).number] += count;
    }
    let distances = std::array::from_fn(|symbol| counts[FIRST_DISTANCE + symbol]);
    let (literals, distances) = (
        Code::new(&literals, LONGEST),
        Code::new(&distances, LONGEST),
    );

    let encodings = encodings(&literals, &distances);
    let lengths = (counts.iter().zip(&encodings)).take(FIRST_DISTANCE + DISTANCES);
    let cost: usize = (lengths.map(|(count, it)| *count as usize * usize::from(it.length))).sum();
    let header = Header::new(&literals.lengths, &distances.lengths);
    if header.cost + cost >= 8 * content.len() {
        return write_stored(content, output);
    }

    header.write(output);
    let encode = |token: Token| {
        let encoding = encodings[token.kind()];
        let bits = encoding.bits | token.extra() << encoding.shift;
        (bits, u32::from(encoding.length))
    };
    // A token takes at most 28 bits.
    let (pairs, rest) = tokens.as_chunks();
    let pairs = pairs.iter().map(|&[first, second]| {
        let ((low, shift), (high, length)) = (encode(first), encode(second));
        (u64::from(low) | u64::from(high) << shift, shift + length)
    });
    output.put_all(cost, pairs);
    for (bits, length) in rest.iter().copied().map(encode) {
        output.put(bits, length);
    }
    put_symbol(&literals, END_OF_BLOCK, output);
}

/// Writes at least one block, and ends on a byte boundary.
pub(crate) fn write_stored(mut content: &[u8], output: &mut BitWriter) {
    loop {
        let length = u16::try_from(content.len()).unwrap_or(u16::MAX);
        let [low, high] = length.to_le_bytes();
        let (part, rest) = content.split_at(length.into());
        output.put(0, 3);
        output.put_bytes(&[low, high, !low, !high]);
        output.put_bytes(part);
        if rest.is_empty() {
            return;
        }
        content = rest;
    }
}

fn count(tokens: &[Token]) -> [u32; KINDS] {
    // Equal tokens in a row would each wait for the counter that the last one wrote.
    let [mut even, mut odd] = [[0; KINDS]; 2];
    let (pairs, rest) = tokens.as_chunks();
    for [first, second] in pairs {
        even[first.kind()] += 1;
        odd[second.kind()] += 1;
    }
    for token in rest {
        even[token.kind()] += 1;
    }
    std::array::from_fn(|kind| even[kind] + odd[kind])
}

fn encodings(
    literals: &Code<LITERALS_AND_LENGTHS>,
    distances: &Code<DISTANCES>,
) -> [Encoding; KINDS] {
    let encoding = |bits: u16, length: u8, extra: u32, extra_bits: u32| Encoding {
        bits: u32::from(bits) | extra << length,
        shift: length.into(),
        length: u16::from(length) + extra_bits as u16,
    };
    let mut all = [Encoding::default(); KINDS];
    for at in 0..FIRST_LENGTH {
        all[at] = encoding(literals.bits[at], literals.lengths[at], 0, 0);
        let symbol = Symbol::of_length(at);
        let (bits, length) = (
            literals.bits[symbol.number],
            literals.lengths[symbol.number],
        );
        all[FIRST_LENGTH + at] = encoding(bits, length, symbol.extra, symbol.extra_bits);
    }
    for at in 0..DISTANCES {
        let (bits, length) = (distances.bits[at], distances.lengths[at]);
        all[FIRST_DISTANCE + at] = encoding(bits, length, 0, extra_bits_of_distance(at));
    }
    all
}

fn put_symbol<const N: usize>(code: &Code<N>, symbol: usize, output: &mut BitWriter) {
    output.put(code.bits[symbol].into(), code.lengths[symbol].into());
}

/// The lengths of a block's two codes, themselves run-length and Huffman coded.
struct Header {
    literal_count: usize,
    distance_count: usize,
    symbols: Vec<Symbol>,
    code: Code<19>,
    /// In bits, at most.
    cost: usize,
}

impl Header {
    fn new(literals: &[u8], distances: &[u8]) -> Self {
        let used = |lengths: &[u8]| {
            lengths
                .iter()
                .rposition(|it| *it > 0)
                .map_or(0, |it| it + 1)
        };
        let (literal_count, distance_count) = (used(literals), used(distances));
        let symbols =
            run_lengths(&[&literals[..literal_count], &distances[..distance_count]].concat());
        let (mut counts, mut cost) = ([0; 19], 17 + 3 * LENGTH_ORDER.len());
        for symbol in &symbols {
            counts[symbol.number] += 1;
            cost += symbol.extra_bits as usize;
        }
        let code = Code::new(&counts, 7);
        Self {
            literal_count,
            distance_count,
            symbols,
            cost: cost + code.cost(&counts),
            code,
        }
    }

    fn write(&self, output: &mut BitWriter) {
        let lengths = LENGTH_ORDER.map(|symbol| self.code.lengths[symbol]);
        let count = (lengths.iter().rposition(|it| *it > 0)).map_or(4, |last| 4.max(last + 1));
        output.put(0b100, 3);
        output.put((self.literal_count - 257) as u32, 5);
        output.put((self.distance_count - 1) as u32, 5);
        output.put((count - 4) as u32, 4);
        for length in &lengths[..count] {
            output.put((*length).into(), 3);
        }
        for symbol in &self.symbols {
            put_symbol(&self.code, symbol.number, output);
            output.put(symbol.extra, symbol.extra_bits);
        }
    }
}

fn run_lengths(lengths: &[u8]) -> Vec<Symbol> {
    let mut symbols = Vec::with_capacity(lengths.len());
    for run in lengths.chunk_by(PartialEq::eq) {
        let (length, mut left) = (run[0], run.len());
        while left > 0 {
            // A symbol, the least and most lengths that it stands for, and the bits for that.
            let (number, least, most, extra_bits) = match (length, left) {
                (0, 11..) => (18, 11, 138, 7),
                (0, 3..) => (17, 3, 10, 3),
                (_, 3..) if left < run.len() => (16, 3, 6, 2),
                _ => (length.into(), 1, 1, 0),
            };
            let taken = left.min(most);
            symbols.push(Symbol {
                number,
                extra: (taken - least) as u32,
                extra_bits,
            });
            left -= taken;
        }
    }
    symbols
}
