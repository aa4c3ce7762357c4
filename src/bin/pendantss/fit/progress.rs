//! A progress bar on a terminal, once the work has lasted long enough to need one.

use std::io::{IsTerminal, stderr};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::{console, input};

/// Work that ends sooner shows no bar, which would only flicker.
const PATIENCE: Duration = Duration::from_millis(400);
const TICKS_PER_INPUT: u64 = 100;

pub struct Progress {
    /// When the work began; `None` if no bar is wanted.
    start: Option<Instant>,
    ticks: AtomicU64,
    length: u64,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn new(inputs: usize, quiet: bool) -> Self {
        Self {
            start: (!quiet && stderr().is_terminal()).then(Instant::now),
            ticks: AtomicU64::new(0),
            length: inputs as u64 * TICKS_PER_INPUT,
            bar: OnceLock::new(),
        }
    }

    /// Follows one input, which counts as done once the observer is dropped.
    pub fn observer<'a>(&'a self, path: &'a Path) -> Observer<'a> {
        Observer {
            progress: self,
            path,
            ticks: 0,
        }
    }

    /// Hides the bar while something is printed.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match self.bar.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let style =
            ProgressStyle::with_template("{bar:30} {percent:>3} % {elapsed:>4}  {wide_msg}");
        let bar = ProgressBar::new(self.length)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(PATIENCE);
        bar
    }
}

pub struct Observer<'a> {
    progress: &'a Progress,
    path: &'a Path,
    ticks: u64,
}

impl Observer<'_> {
    /// Notes that `share` of this input's work is done.
    pub fn reach(&mut self, share: f64) {
        let progress = self.progress;
        let Some(start) = progress.start else { return };
        let gain = ((share.min(1.0) * TICKS_PER_INPUT as f64) as u64).saturating_sub(self.ticks);
        self.ticks += gain;
        let position = progress.ticks.fetch_add(gain, Ordering::Relaxed) + gain;
        if (gain > 0 || progress.bar.get().is_none()) && start.elapsed() >= PATIENCE {
            let bar = progress.bar.get_or_init(|| progress.new_bar());
            bar.set_position(position);
            bar.set_message(console::printable(&input::name_of(self.path)));
        }
    }
}

impl Drop for Observer<'_> {
    fn drop(&mut self) {
        self.reach(1.0);
    }
}
