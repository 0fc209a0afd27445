//! Progress on standard error: a bar on a terminal, and an occasional line in a log.

use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

const LOG_INTERVAL: Duration = Duration::from_secs(30);

pub struct Progress {
    bar: ProgressBar,
    name: String,
    total: usize,
    done_before: usize,
    done: usize,
    started: Instant,
    logged: Instant,
}

impl Progress {
    /// `done` counts the runs that an earlier command finished.
    pub fn new(name: &str, done: usize, total: usize) -> Self {
        let style = ProgressStyle::with_template("{prefix} [{wide_bar}] {pos}/{len} {msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(total as u64)
            .with_style(style.progress_chars("=> "))
            .with_prefix(name.to_owned())
            .with_position(done as u64);
        bar.tick();
        Self {
            bar,
            name: name.to_owned(),
            total,
            done_before: done,
            done,
            started: Instant::now(),
            logged: Instant::now(),
        }
    }

    pub fn advance(&mut self) {
        self.done += 1;
        // Runs of very different lengths are shuffled, so the overall rate predicts best.
        let ratio = self.total.saturating_sub(self.done) as f64;
        let ratio = ratio / (self.done - self.done_before) as f64;
        let left = format!(
            "{} left",
            HumanDuration(self.started.elapsed().mul_f64(ratio))
        );
        if self.bar.is_hidden() && self.logged.elapsed() > LOG_INTERVAL {
            self.logged = Instant::now();
            eprintln!("{}: {}/{} runs, {left}", self.name, self.done, self.total);
        }
        self.bar.set_message(left);
        self.bar.inc(1);
    }

    pub fn note(&self, message: &str) {
        self.bar.suspend(|| eprintln!("{message}"));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
