//! Overheads with 95% confidence intervals, by the percentile bootstrap.
//!
//! Each replicate redraws the runs of every configuration and baseline. For the mean over a
//! sampled lattice it redraws the configurations too.

use super::benchmark::{Benchmark, Point, Series};
use crate::random::Random;
use crate::statistics::{maximum, mean, quantile};
use crate::table::Cell;

const REPLICATES: usize = 500;

#[derive(Clone, Debug)]
pub struct Estimate {
    pub value: f64,
    /// Empty when single runs leave the noise unknown.
    replicates: Vec<f64>,
}

impl Estimate {
    pub fn cell(&self) -> Cell {
        let bound = |share| quantile(&self.replicates, share);
        let interval = (!self.replicates.is_empty()).then(|| (bound(0.025), bound(0.975)));
        Cell::Estimate(self.value, interval)
    }

    /// Applies `combine` to the values, and to each replicate of them.
    fn combine(parts: &[&Self], combine: impl Fn(&[f64]) -> f64) -> Self {
        let replicate = |index: usize| {
            let values = parts.iter().map(|part| part.replicates.get(index).copied());
            values.collect::<Option<Vec<_>>>().map(|all| combine(&all))
        };
        Self {
            value: combine(&parts.iter().map(|part| part.value).collect::<Vec<_>>()),
            replicates: (0..REPLICATES).map_while(replicate).collect(),
        }
    }

    /// The overhead of one configuration, which may have no time.
    pub fn of_point(series: &Series, point: Option<&Point>) -> Self {
        let mut random = Random::new(0, 0);
        let mut redraw = |seconds| series.statistic.of(&random.resample(seconds));
        let repeated = point.filter(|point| point.seconds.len() > 1);
        let replicate =
            |_| repeated.map(|it| redraw(&it.seconds) / redraw(&series.baselines[it.shard]));
        Self {
            value: point.map_or(f64::NAN, |point| series.overhead(point)),
            replicates: (0..REPLICATES).map_while(replicate).collect(),
        }
    }
}

/// The paper's three figures for a lattice, and the overheads that they summarise.
#[derive(Clone, Debug)]
pub struct Summary {
    pub overheads: Vec<f64>,
    pub mean: Estimate,
    pub maximum: Estimate,
    pub fully_typed: Estimate,
}

impl Summary {
    pub fn of(benchmark: &Benchmark, series: &Series, key: u64) -> Self {
        let points = &series.points;
        let overheads: Vec<_> = points.iter().map(|point| series.overhead(point)).collect();
        let mut random = Random::new(0, key);
        let (mut means, mut maxima) = (Vec::new(), Vec::new());
        let is_repeated = points.iter().any(|point| point.seconds.len() > 1);
        for _ in (0..REPLICATES).filter(|_| is_repeated) {
            let mut redraw = |seconds: &Vec<f64>| series.statistic.of(&random.resample(seconds));
            let baselines: Vec<_> = series.baselines.iter().map(&mut redraw).collect();
            let overhead = |point: &Point| redraw(&point.seconds) / baselines[point.shard];
            let mut redrawn: Vec<_> = points.iter().map(overhead).collect();
            maxima.push(maximum(&redrawn));
            if benchmark.is_sampled() {
                redrawn = random.resample(&redrawn);
            }
            means.push(mean(&redrawn));
        }
        let estimate = |value, replicates| Estimate { value, replicates };
        Self {
            mean: estimate(mean(&overheads), means),
            maximum: estimate(maximum(&overheads), maxima),
            fully_typed: Estimate::of_point(series, series.point(&benchmark.fully_typed().name)),
            overheads,
        }
    }

    /// Over all the configurations of several benchmarks, as the paper's last row is.
    pub fn pooled(parts: &[&Self]) -> Self {
        let overheads: Vec<_> = parts
            .iter()
            .flat_map(|part| part.overheads.clone())
            .collect();
        let weighted = |means: &[f64]| {
            let totals = means.iter().zip(parts);
            let totals = totals.map(|(mean, part)| mean * part.overheads.len() as f64);
            totals.sum::<f64>() / overheads.len() as f64
        };
        let each = |field: fn(&Self) -> &Estimate| -> Vec<_> {
            parts.iter().map(|part| field(part)).collect()
        };
        Self {
            mean: Estimate::combine(&each(|part| &part.mean), weighted),
            maximum: Estimate::combine(&each(|part| &part.maximum), maximum),
            fully_typed: Estimate::combine(&each(|part| &part.fully_typed), mean),
            overheads,
        }
    }
}
