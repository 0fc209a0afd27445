//! The two ways to time a candidate against a baseline, and the noise that either leaves.

use serde::{Deserialize, Serialize};

use crate::statistics::quantile;

/// Noise is the difference that this share of a baseline's comparisons with itself stay within.
const COVERAGE: f64 = 0.95;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Start a baseline with each run on one core, and compare their CPU times
    #[default]
    SideBySide,
    /// Make one run at a time, and use the wall clock
    Alone,
}

/// By what share a baseline's time differs from its own, given ratios of two of its runs. It is NaN
/// if there are none.
pub fn noise(ratios: &[f64]) -> f64 {
    let differences: Vec<_> = ratios.iter().map(|&ratio| difference(ratio)).collect();
    quantile(&differences, COVERAGE)
}

/// The ratio of each of a baseline's times to the one before it.
pub fn successive_ratios(seconds: &[f64]) -> Vec<f64> {
    seconds.windows(2).map(|pair| pair[1] / pair[0]).collect()
}

/// Whether a ratio is no further from 1 than noise alone would take it.
pub fn is_below_noise(ratio: f64, noise: f64) -> bool {
    difference(ratio) <= noise
}

/// The share by which the longer of two times exceeds the shorter.
fn difference(ratio: f64) -> f64 {
    ratio.max(ratio.recip()) - 1.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_is_the_same_in_both_directions() {
        assert_eq!(noise(&[0.8]), noise(&[1.25]));
        assert_eq!(noise(&successive_ratios(&[2.0, 3.0, 2.0])), 0.5);
        assert!(is_below_noise(0.9, 0.25) && !is_below_noise(0.7, 0.25));
    }

    #[test]
    fn nothing_is_below_a_noise_that_was_not_measured() {
        assert!(!is_below_noise(1.0, noise(&successive_ratios(&[2.0]))));
    }
}
