//! What simulators print, and how they fail.
