//! Times the kernels on the cases of their tests, if `BLOCKSCOPE_TIME_KERNELS` is set. No test depends on a time.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Write;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use blockscope_core::simd::Level;

static IS_WANTED: LazyLock<bool> = LazyLock::new(|| std::env::var_os("BLOCKSCOPE_TIME_KERNELS").is_some());

/// What reading the clock takes, which is as much as the smallest kernels do.
static CLOCK: LazyLock<Duration> =
    LazyLock::new(|| (0..1000).map(|_| Instant::now().elapsed()).min().unwrap_or_default());

thread_local! {
    /// Each test has a thread of its own, so this prints when the test ends.
    static TIMES: RefCell<Times> = RefCell::default();
}

/// For each kernel and level, the time of each call.
#[derive(Default)]
struct Times(BTreeMap<&'static str, BTreeMap<Level, Vec<Duration>>>);

impl Drop for Times {
    fn drop(&mut self) {
        for (kernel, levels) in &mut self.0 {
            // One page fault or switch of tasks would outweigh all the other calls in a mean.
            let median = |(level, times): (_, &mut Vec<Duration>)| {
                times.sort_unstable();
                format!("{:>8} ns {level:?}", times[times.len() / 2].as_nanos())
            };
            // Past the test runner, which would hide it.
            _ = writeln!(std::io::stderr(), "{}  {kernel}", levels.iter_mut().map(median).collect::<String>());
        }
    }
}

pub(super) fn timed(kernel: &'static str, level: Level, run: impl FnOnce()) {
    if !*IS_WANTED {
        return run();
    }
    let start = Instant::now();
    run();
    let time = start.elapsed().saturating_sub(*CLOCK);
    let level = level.min(Level::detect());
    TIMES.with_borrow_mut(|times| times.0.entry(kernel).or_default().entry(level).or_default().push(time));
}
