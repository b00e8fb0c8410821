//! Times the stages of a frame, if that was asked for.

use std::ops::AddAssign;
use std::time::{Duration, Instant};

/// One that is not running never reads the clock.
#[derive(Clone, Copy)]
pub(super) struct Stopwatch(Option<Instant>);

impl Stopwatch {
    pub(super) fn new(is_running: bool) -> Self {
        Self(is_running.then(Instant::now))
    }

    pub(super) fn is_running(&self) -> bool {
        self.0.is_some()
    }

    /// The time since the last lap.
    pub(super) fn lap(&mut self) -> Duration {
        self.0.as_mut().map_or(Duration::ZERO, |last| {
            let start = std::mem::replace(last, Instant::now());
            *last - start
        })
    }
}

/// What tiles spent on visibility, on shading and on the data channels.
#[derive(Clone, Copy, Default)]
pub(super) struct TileTimes {
    pub raster: Duration,
    pub shade: Duration,
    pub data: Duration,
}

impl TileTimes {
    /// `elapsed` in the same proportions, for tiles that were drawn side by side.
    pub(super) fn shares_of(self, elapsed: Duration) -> [Duration; 3] {
        let all = (self.raster + self.shade + self.data).max(Duration::from_nanos(1));
        [self.raster, self.shade, self.data].map(|part| elapsed.mul_f64(part.div_duration_f64(all)))
    }
}

impl AddAssign for TileTimes {
    fn add_assign(&mut self, other: Self) {
        *self = Self {
            raster: self.raster + other.raster,
            shade: self.shade + other.shade,
            data: self.data + other.data,
        };
    }
}
