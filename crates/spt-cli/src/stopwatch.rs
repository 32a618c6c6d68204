//! The time of the computing alone, in work that also reads and writes.

use std::time::{Duration, Instant};

use spt::Dataset;

pub struct Stopwatch<'a> {
    data: &'a Dataset,
    start: Instant,
    read_before: Duration,
    left_out: Duration,
}

impl<'a> Stopwatch<'a> {
    pub fn start(data: &'a Dataset) -> Self {
        Self {
            data,
            read_before: data.reading_time(),
            left_out: Duration::ZERO,
            start: Instant::now(),
        }
    }

    /// Runs `work` off the clock.
    pub fn without<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let outcome = work();
        self.left_out += start.elapsed();
        outcome
    }

    /// The `seconds` of a command's JSON.
    pub fn seconds(&self) -> serde_json::Value {
        let elapsed = self.start.elapsed();
        let read = self.data.reading_time();
        let compute = elapsed.saturating_sub(read - self.read_before + self.left_out);
        serde_json::json!({ "read": read.as_secs_f64(), "compute": compute.as_secs_f64() })
    }
}
