//! Canonical Huffman codes of limited length (RFC 1951, section 3.2.2).

/// The longest code that the format has.
pub(crate) const LONGEST: usize = 15;

/// A code for `N` symbols, of which there are at most 512.
pub(crate) struct Code<const N: usize> {
    /// Zero for a symbol that is never used.
    pub(crate) lengths: [u8; N],
    /// In the order of writing.
    pub(crate) bits: [u16; N],
}

impl<const N: usize> Code<N> {
    /// A complete code for symbols that occur `counts` times, each less than 2²³.
    pub(crate) fn new(counts: &[u32; N], longest: usize) -> Self {
        let mut keys = [0; N];
        let mut used = 0;
        for (symbol, count) in counts.iter().enumerate() {
            keys[used] = count << 9 | symbol as u32;
            used += usize::from(*count > 0);
        }
        // Some decoders refuse a code of fewer than two symbols.
        for symbol in (0..N)
            .filter(|it| counts[*it] == 0)
            .take(2_usize.saturating_sub(used))
        {
            keys[used] = symbol as u32;
            used += 1;
        }
        // No two keys are equal, so the order does not depend on the algorithm.
        let keys = &mut keys[..used];
        keys.sort_unstable();

        let per_length = limit(leaves_per_depth::<N>(keys, longest), longest);
        let mut lengths = [0; N];
        let mut rarest_first = keys.iter();
        for length in (1..=longest).rev() {
            for key in rarest_first.by_ref().take(per_length[length] as usize) {
                lengths[*key as usize % 512] = length as u8;
            }
        }

        let mut next = [0_u32; LONGEST + 1];
        for length in 1..=LONGEST {
            next[length] = (next[length - 1] + per_length[length - 1]) << 1;
        }
        let bits = lengths.map(|length| {
            let code = next[usize::from(length)];
            next[usize::from(length)] += 1;
            (u64::from(code.reverse_bits()) >> (32 - length)) as u16
        });
        Self { lengths, bits }
    }

    /// How many bits these symbols take.
    pub(crate) fn cost(&self, counts: &[u32; N]) -> usize {
        let pairs = counts.iter().zip(self.lengths);
        pairs
            .map(|(count, it)| *count as usize * usize::from(it))
            .sum()
    }
}

/// Builds Huffman's tree from two queues: the sorted leaves, and the nodes as they are made.
/// Leaves below `longest` are counted at that depth.
fn leaves_per_depth<const N: usize>(keys: &[u32], longest: usize) -> [u32; LONGEST + 1] {
    let (mut weights, mut parents, mut leaves) = ([0; N], [0; N], [0; N]);
    let (mut leaf, mut node) = (0, 0);
    let root = keys.len() - 2;
    for new in 0..=root {
        for _ in 0..2 {
            match keys.get(leaf).map(|key| key >> 9) {
                Some(weight) if node == new || weight <= weights[node] => {
                    weights[new] += weight;
                    leaves[new] += 1;
                    leaf += 1;
                }
                _ => {
                    weights[new] += weights[node];
                    parents[node] = new;
                    node += 1;
                }
            }
        }
    }
    let (mut depths, mut per_depth) = ([0; N], [0; LONGEST + 1]);
    for node in (0..=root).rev() {
        if node != root {
            depths[node] = depths[parents[node]] + 1;
        }
        per_depth[longest.min(depths[node] + 1)] += leaves[node];
    }
    per_depth
}

/// Makes room for the leaves that were lifted: each takes a place beside one that moves down.
fn limit(mut per_length: [u32; LONGEST + 1], longest: usize) -> [u32; LONGEST + 1] {
    let space: u32 = (1..=longest)
        .map(|it| per_length[it] << (longest - it))
        .sum();
    for _ in 1 << longest..space {
        if let Some(shorter) = (1..longest).rfind(|it| per_length[*it] > 0) {
            per_length[longest] -= 1;
            per_length[shorter] -= 1;
            per_length[shorter + 1] += 2;
        }
    }
    per_length
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_complete<const N: usize>(counts: &[u32; N], longest: usize) {
        let code = Code::new(counts, longest);
        let used = || {
            code.lengths
                .iter()
                .map(|it| usize::from(*it))
                .filter(|it| *it > 0)
        };
        assert!(used().all(|length| length <= longest));
        assert_eq!(
            used().map(|it| 1 << (longest - it)).sum::<u32>(),
            1 << longest
        );
        assert!((0..N).all(|it| counts[it] == 0 || code.lengths[it] > 0));
    }

    #[test]
    fn a_code_is_complete_however_uneven_the_counts() {
        let mut fibonacci = [1; 286];
        for at in 2..30 {
            fibonacci[at] = fibonacci[at - 1] + fibonacci[at - 2];
        }
        assert_complete(&fibonacci, LONGEST);
        assert_complete(fibonacci.first_chunk::<30>().unwrap(), LONGEST);
        assert_complete(fibonacci.first_chunk::<19>().unwrap(), 7);
        for counts in [[0, 0, 0], [9, 0, 0], [0, 0, 9], [1, 1, 1]] {
            assert_complete(&counts, 7);
        }
    }

    #[test]
    fn the_example_of_the_specification_comes_out() {
        let code = Code::new(&[2, 2, 2, 2, 2, 4, 1, 1], LONGEST);
        assert_eq!(code.lengths, [3, 3, 3, 3, 3, 2, 4, 4]);
        assert_eq!(
            code.bits,
            [0b010, 0b110, 0b001, 0b101, 0b011, 0, 0b0111, 0b1111]
        );
    }
}
