//! Takes the bands of a picture through the stages that make its samples, while later bands are still being parsed.
//!
//! A codec lists its stages in a table. A band passes them in that order, and each says what else it must wait for:
//!
//! | Stage | Waits for | So |
//! |---|---|---|
//! | [`Stage::any_order`] | Nothing | Any number of bands are in it at once |
//! | [`Stage::from_top`] | The same stage in the band above | It can carry state from one band to the next |
//!
//! Only bands wait, and never threads: a band that comes early is left for whichever thread brings the one above it.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Whole rows of a picture, with all that the stages need to know about them.
pub trait Band: Send {
    /// Counted from the top, without gaps.
    fn number(&self) -> usize;
}

pub struct Pipeline<'a, B> {
    pub stages: Vec<Stage<'a, B>>,
    /// How many bands the picture has.
    pub bands: usize,
    /// How many of them a thread takes at a time.
    pub batch: usize,
    /// Once it is set, no further band is begun.
    pub cancel: &'a AtomicBool,
}

pub struct Stage<'a, B>(Order<'a, B>);

enum Order<'a, B> {
    Any(Box<dyn Fn(&mut B) + Sync + 'a>),
    FromTop(Mutex<Queue<'a, B>>),
}

type OrderedWork<'a, B> = Box<dyn FnMut(&mut B) + Send + 'a>;

/// The bands that have reached a stage which takes them from the top.
struct Queue<'a, B> {
    next: usize,
    waiting: Vec<B>,
    /// `None` while a thread is doing it.
    work: Option<OrderedWork<'a, B>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a, B> Stage<'a, B> {
    pub fn any_order(work: impl Fn(&mut B) + Sync + 'a) -> Self {
        Self(Order::Any(Box::new(work)))
    }

    pub fn from_top(work: impl FnMut(&mut B) + Send + 'a) -> Self {
        Self(Order::FromTop(Mutex::new(Queue { next: 0, waiting: Vec::new(), work: Some(Box::new(work)) })))
    }
}

impl<B: Band> Pipeline<'_, B> {
    /// Runs `parse`, which hands each parsed band to its argument, and returns when all have passed the last stage.
    ///
    /// `begin` runs on the thread that takes a band into the first stage, so that the memory it finds is in that
    /// thread's cache.
    pub fn run<P: Send, T>(self, begin: impl Fn(P) -> B + Sync, parse: impl FnOnce(&mut dyn FnMut(P)) -> T) -> T {
        let Self { stages, bands, batch, cancel } = self;
        let start = |parsed| {
            if !cancel.load(Ordering::Relaxed) {
                advance(&stages, begin(parsed));
            }
        };
        let threads = rayon::current_num_threads();
        if threads == 1 || bands <= batch {
            return parse(&mut |parsed| start(parsed));
        }
        let backlog = Mutex::new(VecDeque::new());
        let start_batch = || take_first(&backlog, batch).into_iter().for_each(start);
        let mut count = 0usize;
        rayon::in_place_scope(|scope| {
            parse(&mut |parsed| {
                lock(&backlog).push_back(parsed);
                count += 1;
                if count.is_multiple_of(batch) || count == bands {
                    scope.spawn(|_| start_batch());
                    // When no thread is free to help, bands are best used while they are still in cache.
                    if lock(&backlog).len() > threads * batch {
                        start_batch();
                    }
                }
            })
        })
    }
}

fn take_first<P>(backlog: &Mutex<VecDeque<P>>, most: usize) -> Vec<P> {
    let mut backlog = lock(backlog);
    let count = most.min(backlog.len());
    backlog.drain(..count).collect()
}

/// Takes a band as far as it can go, and with it those that have waited for it.
fn advance<B: Band>(stages: &[Stage<B>], mut band: B) {
    let Some((Stage(order), later)) = stages.split_first() else { return };
    match order {
        Order::Any(work) => {
            work(&mut band);
            advance(later, band);
        }
        Order::FromTop(queue) => {
            lock(queue).waiting.push(band);
            while let Some((mut work, mut band)) = take_next(queue) {
                work(&mut band);
                // Given back first, so that another thread can do this stage while this one does the later ones.
                lock(queue).work = Some(work);
                advance(later, band);
            }
        }
    }
}

/// The next band from the top with the work to do on it, if it has come and no other thread is at work.
fn take_next<'a, B: Band>(queue: &Mutex<Queue<'a, B>>) -> Option<(OrderedWork<'a, B>, B)> {
    let mut queue = lock(queue);
    let index = queue.waiting.iter().position(|band| band.number() == queue.next)?;
    let work = queue.work.take()?;
    queue.next += 1;
    Some((work, queue.waiting.swap_remove(index)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its number, and the stages that it has passed.
    struct Marked(usize, String);

    impl Band for Marked {
        fn number(&self) -> usize {
            self.0
        }
    }

    /// The bands as the last of three stages sees them.
    fn finished(arrivals: &[usize], batch: usize, cancel: &AtomicBool) -> Vec<(usize, String)> {
        let mut finished = Vec::new();
        let stages = vec![
            Stage::any_order(|band: &mut Marked| band.1.push('a')),
            Stage::from_top(|band: &mut Marked| band.1.push('b')),
            Stage::from_top(|band: &mut Marked| finished.push((band.0, band.1.clone()))),
        ];
        let pipeline = Pipeline { stages, bands: arrivals.len(), batch, cancel };
        pipeline.run(|number| Marked(number, String::new()), |emit| arrivals.iter().copied().for_each(emit));
        finished
    }

    #[test]
    fn every_band_passes_every_stage_and_ends_in_order_however_it_comes() {
        let expected: Vec<_> = (0..23).map(|number| (number, "ab".to_owned())).collect();
        let shuffled: Vec<_> = (0..23).map(|i| (7 * i + 5) % 23).collect();
        for threads in [1, 4] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            for batch in [1, 5, 30] {
                let finished = pool.install(|| finished(&shuffled, batch, &AtomicBool::new(false)));
                assert_eq!(finished, expected, "{threads} threads, batches of {batch}");
            }
        }
    }

    #[test]
    fn a_cancelled_picture_begins_no_band() {
        assert_eq!(finished(&[0, 1, 2], 1, &AtomicBool::new(true)), []);
    }
}
