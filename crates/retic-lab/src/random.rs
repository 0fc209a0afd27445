//! SplitMix64. Stored results rely on a seed's stream never changing, which no crate promises.

pub struct Random(u64);

impl Random {
    /// An independent stream for each `key`.
    pub fn new(seed: u64, key: u64) -> Self {
        Self(Self(seed).next() ^ Self(!key).next())
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.next()) * bound as u128) >> 64) as usize
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// As many items, drawn with replacement.
    pub fn resample<T: Copy>(&mut self, items: &[T]) -> Vec<T> {
        let draw = |_| items[self.below(items.len())];
        (0..items.len()).map(draw).collect()
    }
}
