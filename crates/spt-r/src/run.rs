//! Work runs on other threads, while R's own shows the progress and watches for Ctrl-C.

use std::{
    any::Any,
    ops::ControlFlow,
    panic::{self, AssertUnwindSafe},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    time::Duration,
};

use rayon::{ThreadPool, ThreadPoolBuilder};
use spt::{Monitor, linalg::Progress};

use crate::{
    arguments::Arguments,
    failure::{Failure, Outcome},
};

const POLL: Duration = Duration::from_millis(100);
const MOST_THREADS: usize = 1024;

/// A pool for one call. None outlives its call, so a forked R never inherits one without threads.
pub fn pool(arguments: Arguments<'_>) -> Outcome<ThreadPool> {
    match arguments.optional("threads") {
        Ok(threads @ (None | Some(1..=MOST_THREADS))) => {
            Ok(ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build()?)
        }
        _ => Err(Failure::must_be("threads", &format!("a whole number from 1 to {MOST_THREADS}"))),
    }
}

#[derive(Default)]
struct Shared {
    cancelled: AtomicBool,
    latest: Mutex<Option<Progress>>,
}

impl Shared {
    fn report(&self, progress: Progress) -> ControlFlow<()> {
        if progress.total > 0
            && let Ok(mut latest) = self.latest.try_lock()
        {
            *latest = Some(progress);
        }
        if self.cancelled.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn latest(&self) -> Option<Progress> {
        *self.latest.lock().ok()?
    }
}

/// Calls `watch` on this thread until `work` ends. An error of `watch` cancels the work, and is the
/// result once that has stopped. A panic in the work is its failure.
pub fn watched<T: Send, E>(
    pool: &ThreadPool,
    work: impl FnOnce(Monitor) -> Outcome<T> + Send,
    mut watch: impl FnMut(Option<Progress>) -> Result<(), E>,
) -> Result<Outcome<T>, E> {
    let shared = Arc::new(Shared::default());
    let of_workers = shared.clone();
    let monitor = Monitor::new(move |progress| of_workers.report(progress));
    let (sender, outcome) = mpsc::channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            let caught = panic::catch_unwind(AssertUnwindSafe(|| work(monitor)));
            sender.send(caught.unwrap_or_else(|payload| Err(bug(&*payload)))).ok();
        });
        loop {
            match outcome.recv_timeout(POLL) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Disconnected) => unreachable!("the work sends its outcome"),
                Err(RecvTimeoutError::Timeout) => watch(shared.latest())
                    .inspect_err(|_| shared.cancelled.store(true, Ordering::Relaxed))?,
            }
        }
    })
}

fn bug(payload: &(dyn Any + Send)) -> Failure {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    let message = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
    Failure::new(format!("this is a bug in sptcov, so please report it: {message}"))
}
