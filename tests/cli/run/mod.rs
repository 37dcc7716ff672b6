//! `frontseek run`: specs, the cache, kills and resuming.
