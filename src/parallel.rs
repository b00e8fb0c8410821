//! Parallel loops on rayon's current pool.
//!
//! Each of rayon's own iterators compiles a copy of its scheduler. These loops share one, which shortens the build.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Cheap work on fewer values than this is not worth a job of its own.
const VALUES_PER_JOB: usize = 4096;

type Job<'a> = &'a mut (dyn FnMut() + Send);

/// A panic under the lock reaches the caller of the loop, so the poison tells nothing more.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn join(first: Job, second: Job) {
    rayon::join(first, second);
}

/// Moves onto a worker thread of `pool` or the current one, once instead of once for each loop of `work`.
pub(crate) fn on_worker<T: Send>(pool: Option<&rayon::ThreadPool>, work: impl FnOnce() -> T + Send) -> T {
    fn enter(pool: Option<&rayon::ThreadPool>, job: Job) {
        match pool {
            Some(pool) => pool.install(job),
            None => rayon::scope(|_| job()),
        }
    }
    let (mut work, mut result) = (Some(work), None);
    enter(pool, &mut || result = work.take().map(|work| work()));
    result.expect("the job has run")
}

fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    match count {
        0 | 1 => work(),
        _ => join(&mut || on_threads(count / 2, work), &mut || on_threads(count - count / 2, work)),
    }
}

/// Each thread takes the next item in turn, so an item should be some microseconds of work.
pub(crate) fn for_each<T>(items: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    let most = items.size_hint().1.unwrap_or(usize::MAX);
    let queue = Mutex::new(items.fuse());
    let next = || lock(&queue).next();
    on_threads(if most > 1 { most.min(rayon::current_num_threads()) } else { 1 }, &|| {
        while let Some(item) = next() {
            work(item);
        }
    });
}

/// The same, with the results in the items' order.
pub(crate) fn map<T, R: Send>(
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut results: Vec<Option<R>> = (0..items.len()).map(|_| None).collect();
    for_each(items.zip(&mut results), |(item, result)| *result = Some(work(item)));
    results.into_iter().map(|result| result.expect("every item has been taken")).collect()
}

/// Joins what `work` gives for each run of `per_job` numbers under `count`.
pub(crate) fn concat<R: Send>(
    count: usize,
    per_job: usize,
    work: impl Fn(Range<usize>) -> Vec<R> + Sync,
) -> Vec<R> {
    let parts = map((0..count).step_by(per_job), |first| work(first..count.min(first + per_job)));
    let mut all = Vec::with_capacity(parts.iter().map(Vec::len).sum());
    parts.into_iter().for_each(|mut part| all.append(&mut part));
    all
}

/// For cheap work on each of many values, which is given their places too.
pub(crate) fn update<T: Send>(values: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
    for_each(values.chunks_mut(VALUES_PER_JOB).enumerate(), |(job, values)| {
        (job * VALUES_PER_JOB..).zip(values).for_each(|(place, value)| work(place, value));
    });
}

/// The same for new values.
pub(crate) fn tabulate<T: bytemuck::Zeroable + Send>(
    count: usize,
    value: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let mut values = bytemuck::zeroed_vec(count);
    update(&mut values, |place, slot| *slot = value(place));
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_on_any_number_of_threads() {
        for (threads, count) in [(1, 10_000), (3, 0), (3, 1), (3, 4097), (7, 10_000)] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let squares = Vec::from_iter((0..count).map(|number| number * number));
            on_worker(Some(&pool), || {
                assert_eq!(rayon::current_num_threads(), threads);
                assert_eq!(map(0..count, |number| number * number), squares);
                assert_eq!(tabulate(count, |number| number * number), squares);
                assert_eq!(concat(count, 7, |numbers| squares[numbers].to_vec()), squares);
            });
        }
    }
}
