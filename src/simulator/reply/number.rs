//! Numbers as C, Fortran and shells write them.

/// The finite number that the whole of `text` spells, correctly rounded.
///
/// Besides the usual forms this reads `+1`, `3.`, `.25E-02`, Fortran's `1.5D+03`, and `0.57-104`,
/// in which Fortran drops the letter to make room for a third digit.
pub fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim();
    let (mantissa, length) = extent(text.as_bytes()).filter(|(_, end)| *end == text.len())?;
    let number: f64 = text.parse().ok().or_else(|| {
        let exponent = text[mantissa..length].trim_start_matches(char::is_alphabetic);
        format!("{}e{exponent}", &text[..mantissa]).parse().ok()
    })?;
    number.is_finite().then_some(number)
}

/// The length of the longest number at the start of `text`.
pub fn number_length(text: &[u8]) -> usize {
    extent(text).map_or(0, |(_, end)| end)
}

/// Where the mantissa ends and where the number ends.
fn extent(text: &[u8]) -> Option<(usize, usize)> {
    let is = |at: usize, letters: &[u8]| text.get(at).is_some_and(|byte| letters.contains(byte));
    let digits = |at: usize| text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();

    let start = usize::from(is(0, b"+-"));
    let whole = digits(start);
    let has_point = is(start + whole, b".");
    let fraction = if has_point { digits(start + whole + 1) } else { 0 };
    if whole + fraction == 0 {
        return None;
    }
    let mantissa = start + whole + usize::from(has_point) + fraction;

    let has_letter = is(mantissa, b"eEdDqQ");
    let after_letter = mantissa + usize::from(has_letter);
    let exponent = after_letter + usize::from(is(after_letter, b"+-"));
    let end = exponent + digits(exponent);
    let has_exponent = if has_letter {
        end > exponent
    } else {
        // Anything less strict would take a range, a date or two columns run together for a number.
        has_point && end == exponent + 3 && !is(end, b".")
    };
    Some((mantissa, if has_exponent { end } else { mantissa }))
}

/// Whether `text` is a number, or what a program prints in place of one that it could not compute.
pub fn is_numeric(text: &str) -> bool {
    let text = text.trim();
    if !text.is_empty() && number_length(text.as_bytes()) == text.len() {
        return true;
    }
    let word = text.trim_start_matches(['+', '-']).to_ascii_lowercase();
    let is_overflow = !word.is_empty() && word.bytes().all(|byte| byte == b'*');
    is_overflow
        || matches!(word.as_str(), "nan" | "nanq" | "inf" | "infinity" | "null" | "none" | "na")
        || word.starts_with("nan(")
        || word.starts_with("1.#")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_fortran_and_shell_forms_exactly() {
        for (text, number) in [
            ("1.5D+03", 1500.0_f64),
            ("1.5d3", 1500.0),
            ("0.57-104", 0.57e-104),
            ("-0.1+101", -0.1e101),
            (".25E-02", 0.0025),
            ("3.", 3.0),
            ("+1", 1.0),
            ("007", 7.0),
            ("1.Q0", 1.0),
            (" -0.0 ", -0.0),
            ("4.9406564584124654D-324", 5e-324),
        ] {
            assert_eq!(parse_number(text).map(f64::to_bits), Some(number.to_bits()), "{text}");
        }
    }

    #[test]
    fn never_reads_a_prefix_or_a_non_finite_number() {
        let wrong =
            "1.5kg 1.2.3 1e 1e+ 1,5 1.5-3 10-100 1.5-100.2 0x10 1_000 . - e5 ½ 1e999 NaN inf ***";
        for text in wrong.split(' ').chain(["", "1 2"]) {
            assert_eq!(parse_number(text), None, "{text}");
        }
    }
}
