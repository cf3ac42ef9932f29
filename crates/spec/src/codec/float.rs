//! Finite floats as Go spells them. Rust and Go both print the shortest digits that read back.

/// The digits and the exponent of scientific notation.
fn scientific(value: f64) -> (String, i32) {
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (digits.to_owned(), exponent.parse().unwrap_or(0))
}

/// `strconv.FormatFloat(value, 'g', -1, 64)`.
pub(crate) fn general(value: f64) -> String {
    match scientific(value) {
        (_, -4..6) => value.to_string(),
        (digits, exponent) => format!("{digits}e{exponent:+03}"),
    }
}

/// What `encoding/json` writes.
pub(crate) fn json(value: f64) -> String {
    match scientific(value) {
        (_, -6..21) => value.to_string(),
        (digits, exponent) => format!("{digits}e{exponent:+}"),
    }
}
