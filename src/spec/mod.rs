//! TOML and CSV in, a validated study out.
