//! The package's own thread pool. rayon's global one has no threads in a forked child, and would wait there
//! for ever.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::exception;

struct Threads {
    /// 0 for one a core.
    count: usize,
    /// With the process that started it.
    pool: Option<(u32, Arc<ThreadPool>)>,
}

static THREADS: Mutex<Threads> = Mutex::new(Threads { count: 0, pool: None });

/// Python forks while it holds the GIL, so a lock that is taken only under the GIL is free in the child.
pub fn lock<'a, T>(_: Python, mutex: &'a Mutex<T>) -> MutexGuard<'a, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn own_threads(py: Python) -> MutexGuard<'static, Threads> {
    let mut threads = lock(py, &THREADS);
    // Dropping the parent's pool would signal threads that are not there.
    std::mem::forget(threads.pool.take_if(|(owner, _)| *owner != std::process::id()));
    threads
}

fn pool(py: Python) -> PyResult<Arc<ThreadPool>> {
    let mut threads = own_threads(py);
    if let Some((_, pool)) = &threads.pool {
        return Ok(pool.clone());
    }
    let started = ThreadPoolBuilder::new().num_threads(threads.count).build().map(Arc::new);
    threads.pool = started.as_ref().ok().map(|pool| (std::process::id(), pool.clone()));
    drop(threads);
    started.map_err(|error| exception("FileError", format!("cannot start threads: {error}"), None))
}

/// Does `work` on the pool, without the GIL.
pub fn run<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = pool(py)?;
    Ok(py.detach(|| pool.install(work)))
}

/// The same for work that may be long. On Ctrl-C it is left to end by itself, and its flag is set to hurry that.
pub fn run_long<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&AtomicBool) -> T + Send + 'static,
) -> PyResult<T> {
    let ((sender, mut receiver), is_abandoned) = (mpsc::sync_channel(1), Arc::new(AtomicBool::new(false)));
    let flag = is_abandoned.clone();
    pool(py)?.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&flag))))));
    loop {
        let outcome;
        (outcome, receiver) = py.detach(move || (receiver.recv_timeout(Duration::from_millis(50)), receiver));
        match outcome {
            Ok(result) => return Ok(result.unwrap_or_else(|panic| resume_unwind(panic))),
            Err(_) => py.check_signals().inspect_err(|_| is_abandoned.store(true, Relaxed))?,
        }
    }
}

#[pyfunction]
pub fn set_threads(py: Python, count: usize) {
    *own_threads(py) = Threads { count, pool: None };
}

#[pyfunction]
pub fn thread_count(py: Python) -> PyResult<usize> {
    Ok(pool(py)?.current_num_threads())
}
