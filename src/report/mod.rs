//! CSV and HTML out.

pub mod csv;
pub mod html;
pub mod insight;
pub mod terminal;
