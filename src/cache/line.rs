//! A record as one checksummed line of JSON, and what can be saved from a damaged journal.
//!
//! A line is `{"crc":"1c291ca3",` followed by the rest of the record's object. The checksum is the
//! CRC-32 of that rest, closing brace included.

use std::io::{self, BufRead};

use memchr::memmem;
use serde::de::IgnoredAny;

use super::record::Record;

const OPENING: &[u8] = b"{\"crc\":\"";

fn head(rest: &[u8]) -> String {
    format!("{{\"crc\":\"{:08x}\",", crc32fast::hash(rest))
}

pub fn encode(record: &Record, lines: &mut Vec<u8>) {
    let object = serde_json::to_vec(record).expect("a record has only text keys");
    let rest = &object[1..];
    lines.extend(head(rest).as_bytes());
    lines.extend(rest);
    lines.push(b'\n');
}

fn decode(line: &[u8]) -> Option<Record> {
    let (start, rest) = line.split_at_checked(head(&[]).len())?;
    (start == head(rest).as_bytes()).then(|| serde_json::from_slice(line).ok())?
}

/// The whole records inside a bad line. Damage to a line break joins a good record to a bad one.
fn salvage(line: &[u8]) -> impl Iterator<Item = Record> {
    let starts: Vec<usize> = memmem::find_iter(line, OPENING).collect();
    starts.into_iter().filter_map(move |start| {
        let mut values = serde_json::Deserializer::from_slice(&line[start..]).into_iter();
        let IgnoredAny = values.next()?.ok()?;
        decode(&line[start..start + values.byte_offset()])
    })
}

/// A line that is not what was written, by its number from 1.
pub struct Damage(pub usize);

pub type Entry = Result<Record, Damage>;

/// How a journal ends.
#[derive(Debug, Default, PartialEq)]
pub struct Ending {
    /// The length without a torn last record.
    pub length: u64,
    pub lacks_line_break: bool,
}

/// Passes on every good record and every damaged line, in order. A torn end is not damage.
pub fn scan(mut journal: impl BufRead, mut visit: impl FnMut(Entry)) -> io::Result<Ending> {
    let (mut ending, mut line) = (Ending::default(), Vec::new());
    for number in 1.. {
        line.clear();
        journal.read_until(b'\n', &mut line)?;
        let is_whole = line.ends_with(b"\n");
        if let Some(record) = decode(line.trim_ascii()) {
            visit(Ok(record));
        } else if !line.trim_ascii().is_empty() {
            let saved: Vec<Record> = salvage(&line).collect();
            if saved.is_empty() && !is_whole {
                break;
            }
            saved.into_iter().map(Ok).for_each(&mut visit);
            visit(Err(Damage(number)));
        }
        ending.length += line.len() as u64;
        if !is_whole {
            ending.lacks_line_break = !line.is_empty();
            break;
        }
    }
    Ok(ending)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::super::record::{Finished, Origin};
    use super::*;
    use crate::space::Value;

    fn records() -> impl Strategy<Value = Vec<Record>> {
        use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
        let value = prop_oneof![
            any::<i64>().prop_map(Value::Integer),
            (POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO).prop_map(Value::Real),
            any::<bool>().prop_map(Value::Flag),
            "(.|\n|\\{\"crc\":\"){0,6}".prop_map(Value::Text),
        ];
        let named = || prop::collection::vec(("crc|.{1,4}", value.clone()), 1..4);
        let record = (any::<u64>(), named(), named()).prop_map(|(id, variables, outputs)| {
            Record::Finished(Finished {
                id,
                origin: Origin::Run,
                variables: variables.into_iter().collect(),
                outputs: outputs.into_iter().collect(),
                failure: None,
                seconds: 0.25,
                time: 1.7e9,
            })
        });
        prop::collection::vec(record, 1..8)
    }

    /// The journal, and where each record ends, before its line break.
    fn written(records: &[Record]) -> (Vec<u8>, Vec<usize>) {
        let mut bytes = Vec::new();
        let end = |record| {
            encode(record, &mut bytes);
            bytes.len() - 1
        };
        let ends = records.iter().map(end).collect();
        (bytes, ends)
    }

    fn read(bytes: &[u8]) -> (Vec<Record>, usize, Ending) {
        let (mut records, mut damaged) = (Vec::new(), 0);
        let ending = scan(bytes, |entry| match entry {
            Ok(record) => records.push(record),
            Err(Damage(_)) => damaged += 1,
        });
        (records, damaged, ending.unwrap())
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn records_come_back_bit_for_bit(records in records()) {
            // Debug tells -0.0 from 0.0, which == does not.
            prop_assert_eq!(format!("{:?}", read(&written(&records).0).0), format!("{records:?}"));
        }

        #[test]
        fn a_cut_anywhere_loses_only_the_torn_record(records in records(), cut: prop::sample::Index) {
            let (mut bytes, ends) = written(&records);
            bytes.truncate(cut.index(bytes.len() + 1));
            let mut expected = records[..ends.partition_point(|&end| end <= bytes.len())].to_vec();
            let (found, damaged, ending) = read(&bytes);
            prop_assert_eq!((&found, damaged), (&expected, 0));

            bytes.truncate(ending.length as usize);
            bytes.extend(ending.lacks_line_break.then_some(b'\n'));
            encode(&Record::Restarted, &mut bytes);
            expected.push(Record::Restarted);
            let (found, damaged, _) = read(&bytes);
            prop_assert_eq!((found, damaged), (expected, 0));
        }

        #[test]
        fn damage_is_reported_and_costs_only_the_records_it_touches(
            records in records(), place: prop::sample::Index, width in 1..40_usize, mask in 1..=255_u8,
        ) {
            let (mut bytes, ends) = written(&records);
            let first = place.index(bytes.len());
            let hit = first..bytes.len().min(first + width);
            bytes[hit.clone()].iter_mut().for_each(|byte| *byte ^= mask);
            encode(&Record::Restarted, &mut bytes);

            let starts = std::iter::once(0).chain(ends.iter().map(|end| end + 1));
            let spans = starts.zip(&ends).zip(records);
            let spared = spans.filter(|((start, end), _)| **end <= hit.start || hit.end <= *start);
            let expected: Vec<_> = spared.map(|(_, kept)| kept).chain([Record::Restarted]).collect();
            let (found, damaged, _) = read(&bytes);
            prop_assert_eq!(found, expected);
            prop_assert!(damaged > 0);
        }
    }
}
