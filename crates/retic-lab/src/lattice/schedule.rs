//! Which runs a shard makes, and in what order.

use crate::emit::Checks;
use crate::random::Random;
use crate::results::{BASELINE, GUARDED, Manifest, Run, RunKind, Variant};

/// The baseline's own runs give the noise, so it is timed more often than a configuration.
const FEWEST_BASELINES_PER_ROUND: usize = 2;
const CONFIGURATIONS_PER_BASELINE: usize = 10;

/// Each round times everything once, in shuffled order, so that a drift in the machine's speed
/// cannot pass for an effect of type weight. Counting slows a run, and so has runs of its own.
pub fn runs(manifest: &Manifest) -> Vec<Run> {
    let settings = &manifest.settings;
    let configurations = manifest.own_configurations();
    let baselines = configurations.len() / CONFIGURATIONS_PER_BASELINE;
    let baselines = baselines.max(FEWEST_BASELINES_PER_ROUND) as u32;
    let run = |configuration: &str, variant, kind, repeat| {
        Run::new(configuration.to_owned(), variant, kind, repeat)
    };
    let unchecked = |runtime| Variant::with_checks(runtime, Checks::Off);
    let mut runs = Vec::new();
    // Other outputs are compared with these, so they come first.
    for &runtime in &settings.runtimes {
        runs.push(run(BASELINE, unchecked(runtime), RunKind::Time, 0));
    }
    for round in 0..settings.repeats {
        let start = runs.len();
        for &runtime in &settings.runtimes {
            for repeat in (round * baselines).max(1)..(round + 1) * baselines {
                runs.push(run(BASELINE, unchecked(runtime), RunKind::Time, repeat));
            }
            if manifest.guarded_hash.is_some() && manifest.shard.index == 1 {
                runs.push(run(GUARDED, unchecked(runtime), RunKind::Time, round));
            }
            for variant in Variant::checked(runtime) {
                for configuration in &configurations {
                    runs.push(run(&configuration.name, variant, RunKind::Time, round));
                    if round == 0 && runtime.is_retic_vm() {
                        runs.push(run(&configuration.name, variant, RunKind::Count, 0));
                    }
                }
            }
        }
        Random::new(0, round.into()).shuffle(&mut runs[start..]);
    }
    runs
}
