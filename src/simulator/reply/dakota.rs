//! Dakota's results file: values in order, each perhaps with a label, then derivatives in brackets.

use super::layout::{Layout, Scalar};
use super::number::{is_numeric, number_length};
use super::{Reading, bad_reply};
use crate::simulator::{Failure, FailureKind};

pub fn read(layout: &Layout, file: &[u8]) -> Reading {
    let text = String::from_utf8_lossy(file);
    let text = text.trim_start_matches('\u{feff}').trim_start();
    // Dakota's failure capturing: the file starts with "fail", in any case.
    if text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("fail")) {
        return Err(Failure::new(FailureKind::Reported, text.lines().next().unwrap_or(text)));
    }
    let mut values = Vec::new();
    let mut count = 0;
    let mut may_be_label = false;
    for token in text.split_whitespace().take_while(|token| !token.starts_with('[')) {
        let is_label = may_be_label && layout.required.contains(token);
        if is_numeric(token) && !is_label {
            count += 1;
            values.extend((count <= layout.longest()).then(|| Scalar::Bare(token.to_owned())));
            may_be_label = true;
        } else if may_be_label && (is_label || number_length(token.as_bytes()) == 0) {
            may_be_label = false;
        } else {
            return Err(bad_reply(format!(
                "the results file has \"{token}\" in place of a number"
            )));
        }
    }
    layout.by_position(values, count).settle()
}
