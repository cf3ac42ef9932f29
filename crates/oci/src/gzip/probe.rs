//! A quick estimate of what deflate would save. Jars and other packed files save nothing, and
//! deflate takes far longer to find that out.

/// A block is stored unless it promises to lose this share of its length: one part in so many.
const WORTHWHILE: usize = 64;
/// The stretch over which bytes are counted. Deflate's codes change about as often.
const WINDOW: usize = 16 << 10;
/// Every so many bytes are counted. A prime falls out of step with any table in the data.
const SAMPLE: usize = 7;
/// Strings are noted at one stride and sought at the next larger, so the two meet once in every
/// `STRIDE * (STRIDE + 1)` bytes of a repeat, at whatever distance.
const STRIDE: usize = 32;

pub(super) fn may_shrink(block: &[u8]) -> bool {
    let enough = block.len() / WORTHWHILE;
    let mut saved = 0;
    let is_uneven = block.chunks(WINDOW).any(|window| {
        saved += saved_by_codes(window);
        saved >= enough
    });
    block.len() < WINDOW || is_uneven || saved + saved_by_repeats(block) >= enough
}

/// If two bytes are equal `1 + excess` times as often as in noise, a code saves at most
/// `log2(1 + excess)` bits of eight, which is about `excess / 6` of the length or less.
fn saved_by_codes(window: &[u8]) -> usize {
    let mut counts = [0_usize; 256];
    for byte in window.iter().step_by(SAMPLE) {
        counts[usize::from(*byte)] += 1;
    }
    let pairs_among = |count: usize| (count * count.saturating_sub(1)) as u64;
    let pairs = pairs_among(window.len().div_ceil(SAMPLE));
    let equal: u64 = counts.into_iter().map(pairs_among).sum();
    let saved = (256 * equal).saturating_sub(pairs) * window.len() as u64 / (6 * pairs).max(1);
    usize::try_from(saved).map_or(window.len(), |saved| saved.min(window.len()))
}

/// Bytes that are spread evenly may still repeat, as copies of one small packed file do.
fn saved_by_repeats(block: &[u8]) -> usize {
    let word_at = |at: usize| Some(u64::from_le_bytes(*block.get(at..)?.first_chunk()?));
    let place = |word: u64| (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as usize;
    let mut noted = vec![0; 1 << 12];
    let (mut next_to_note, mut met) = (0, 0);
    for at in (0..block.len()).step_by(STRIDE + 1) {
        while let Some(word) = word_at(next_to_note).filter(|_| next_to_note < at) {
            noted[place(word)] = word;
            next_to_note += STRIDE;
        }
        // Runs of zeros, as in tar's padding, meet at every step, and the codes have counted them.
        met += usize::from(word_at(at).is_some_and(|word| word != 0 && noted[place(word)] == word));
    }
    met * STRIDE * (STRIDE + 1)
}
