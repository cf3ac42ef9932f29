//! Packing bits into bytes, lowest first.

pub(crate) struct BitWriter<'a> {
    output: &'a mut Vec<u8>,
    /// What does not fill a byte yet.
    pending: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    pub(crate) fn new(output: &'a mut Vec<u8>) -> Self {
        Self {
            output,
            pending: 0,
            count: 0,
        }
    }

    pub(crate) fn put(&mut self, bits: u32, length: u32) {
        self.pending |= u64::from(bits) << self.count;
        self.count += length;
        while self.count >= 8 {
            self.output.push(self.pending as u8);
            self.pending >>= 8;
            self.count -= 8;
        }
    }

    /// Writes strings of up to 56 bits, given with their lengths, which add up to at most `total`.
    pub(crate) fn put_all(&mut self, total: usize, strings: impl Iterator<Item = (u64, u32)>) {
        let (mut pending, mut count, mut at) = (self.pending, self.count, self.output.len());
        self.output.resize(at + total / 8 + 16, 0);
        let output = &mut self.output[..];
        for (bits, length) in strings {
            pending |= bits << count;
            count += length;
            // Storing a whole word each time costs less than asking how much of it is full.
            output[at..at + 8].copy_from_slice(&pending.to_le_bytes());
            at += count as usize / 8;
            pending >>= count & !7;
            count &= 7;
        }
        self.output.truncate(at);
        (self.pending, self.count) = (pending, count);
    }

    /// Writes whole bytes, from the next byte boundary.
    pub(crate) fn put_bytes(&mut self, bytes: &[u8]) {
        self.put(0, (8 - self.count) % 8);
        self.output.extend_from_slice(bytes);
    }
}
