//! Seeded property tests of the reply parser.
