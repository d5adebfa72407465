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

/// For each kernel and level, the calls and their time.
#[derive(Default)]
struct Times(BTreeMap<&'static str, BTreeMap<Level, (u32, Duration)>>);

impl Drop for Times {
    fn drop(&mut self) {
        for (kernel, levels) in &self.0 {
            let mean = |(level, &(calls, time)): (_, &(u32, Duration))| {
                format!("{:>8} ns {level:?}", (time / calls).as_nanos())
            };
            // Past the test runner, which would hide it.
            _ = writeln!(std::io::stderr(), "{}  {kernel}", levels.iter().map(mean).collect::<String>());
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
    TIMES.with_borrow_mut(|times| {
        let (calls, sum) = times.0.entry(kernel).or_default().entry(level.min(Level::detect())).or_default();
        *calls += 1;
        *sum += time;
    });
}
