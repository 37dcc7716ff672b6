//! The one loop that owns budget, signals and progress.
