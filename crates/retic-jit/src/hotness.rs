//! Whether code that has been counted often enough is worth compiling.
//!
//! A count alone would in the end compile all of a large application, where most code never repays that.
//! What compiling gains depends on the visits still to come, and the best sign of those is the share of
//! the program's time that the visits so far have had. So each time that a count is reached, that share is
//! added to a score. A hot loop passes at once, and code with a tenth of the share after ten times the count.

use std::cell::Cell;

use retic_interp::engine;

use crate::jit;

/// Up to so many compilations, the count alone decides: a small program soon has all it needs.
const FEW_COMPILATIONS: f32 = 60.0;
/// The score at which code is compiled after those.
const LEAST_SCORE: f32 = 0.005;
/// A loop that takes all of the time still reaches this within a few counts.
const GREATEST_SCORE: f32 = 0.5;
/// A lower threshold asks for everything to be compiled.
const LEAST_THRESHOLD: u32 = 100;

/// Many compilations are the sign of a flat profile, where each further one gains less.
fn required_score(compilations: u64) -> f32 {
    let excess = compilations as f32 / FEW_COMPILATIONS;
    if excess < 1.0 {
        return 0.0;
    }
    (LEAST_SCORE * excess.powi(3)).min(GREATEST_SCORE)
}

pub struct Hotness {
    /// The engine's clock when the count began.
    since: Cell<u64>,
    score: Cell<f32>,
}

impl Hotness {
    pub fn since(clock: u64) -> Self {
        Self {
            since: Cell::new(clock),
            score: Cell::new(0.0),
        }
    }

    /// Adds the visits that have come since the last time, and gives the score.
    fn add(&self, visits: u32, now: u64) -> f32 {
        let elapsed = now.saturating_sub(self.since.replace(now)).max(1);
        self.score
            .set(self.score.get() + visits as f32 / elapsed as f32);
        self.score.get()
    }

    /// Must be called when a count of so many visits has been reached.
    pub fn is_worthwhile(&self, visits: u32) -> bool {
        engine().options.threshold < LEAST_THRESHOLD
            || self.add(visits, engine().clock())
                >= required_score(jit().statistics.borrow().compilations)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many counts of 800 it takes, if a visit comes every so many ticks.
    fn counts_until_worthwhile(period: u64) -> u64 {
        let hotness = Hotness::since(0);
        (1..)
            .find(|count| hotness.add(800, count * 800 * period) >= LEAST_SCORE)
            .unwrap()
    }

    #[test]
    fn a_hot_loop_passes_at_once() {
        assert_eq!(counts_until_worthwhile(10), 1);
    }

    #[test]
    fn the_wait_grows_as_the_share_falls() {
        let [warm, cool] = [4_000, 40_000].map(counts_until_worthwhile);
        assert!(warm > 1 && (9 * warm..=11 * warm).contains(&cool));
    }

    #[test]
    fn the_score_that_is_needed_rises_within_bounds() {
        let scores = [59, 60, 120, 100_000].map(required_score);
        assert_eq!(
            scores,
            [0.0, LEAST_SCORE, 8.0 * LEAST_SCORE, GREATEST_SCORE]
        );
    }
}
