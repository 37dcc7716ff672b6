//! CSV and HTML out.
