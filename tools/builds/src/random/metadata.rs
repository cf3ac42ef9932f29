//! TOML of every type, in several spellings.

use fastrand::Rng;

use super::dice::Draw;

#[rustfmt::skip]
const KEYS: [&str; 14] = [
    "a", "b", "B", "k-1", "_", "10", "9", "name", "sha", r#""odd key""#, r#""a.b""#, r#""é""#, r#""<&>""#, r#"'q"'"#,
];
#[rustfmt::skip]
const STRINGS: [&str; 16] = [
    r#""""#, r#""text""#, r#""1.2.3""#, r#""two words""#, r#""<a href='x'>&""#, r#""é ☃ \U0001F600""#,
    r#""tab\tline\nreturn\r""#, r#""\b\f\u0001\u001b\u007f""#, r#""\u2028\u2029\u00a0\ufffd""#, r#""quote\" back\\""#,
    r"'C:\literal'", "'''\ntwo\nlines'''", "\"\"\"joined \\\n  up\"\"\"", r#""$HOME $(A)""#, r#""true""#,
    r#""2024-05-06T07:08:09Z""#,
];
#[rustfmt::skip]
const INTEGERS: [&str; 12] = [
    "0", "1", "-1", "+42", "1_000_000", "21000000", "0xff", "0o17", "0b101", "9007199254740993",
    "9223372036854775807", "-9223372036854775808",
];
#[rustfmt::skip]
const FLOATS: [&str; 16] = [
    "0.0", "-0.0", "1.0", "0.1", "-2.5", "3.141592653589793", "1e5", "1e6", "123456789.125", "1e20", "1e21",
    "1.5e300", "1e-4", "1e-6", "1e-7", "5e-324",
];
#[rustfmt::skip]
const MOMENTS: [&str; 9] = [
    "2024-05-06T07:08:09Z", "2024-05-06T07:08:09+02:00", "2024-05-06 07:08:09.120-05:30",
    "2024-05-06T07:08:09+00:00", "1999-12-31T23:59:59.123456789Z", "2024-05-06T07:08:09", "2024-02-29",
    "07:08:09", "07:08:09.5",
];

pub(super) fn string(rng: &mut Rng) -> &'static str {
    rng.pick(&STRINGS)
}

/// The table at `path`, under a header of its own. It may have tables and lists of tables below it.
pub(super) fn table(rng: &mut Rng, path: &str) -> String {
    let mut lines = vec![format!("[{path}]")];
    lines.extend(members(rng, 2));
    if rng.chance(15) {
        lines.push(format!("dotted.key = {}", value(rng, 1)));
    }
    if rng.chance(20) {
        lines.push(table(rng, &format!("{path}.sub")));
    }
    if rng.chance(15) {
        for _ in 0..rng.usize(1..=2) {
            lines.push(format!("[[{path}.rows]]"));
            lines.extend(members(rng, 1));
        }
    }
    lines.join("\n")
}

fn members(rng: &mut Rng, depth: u8) -> Vec<String> {
    let mut keys = KEYS;
    rng.shuffle(&mut keys);
    let keys = keys[..rng.usize(..=3)].iter();
    keys.map(|key| format!("{key} = {}", value(rng, depth)))
        .collect()
}

fn value(rng: &mut Rng, depth: u8) -> String {
    // JSON has none of these, so they may fail a build.
    if rng.u16(..600) == 0 {
        return rng.pick(&["-inf", "nan"]).to_owned();
    }
    let list = |items: Vec<String>| format!("[{}]", items.join(", "));
    let inline = |rng: &mut Rng| format!("{{{}}}", members(rng, depth - 1).join(", "));
    match rng.u8(..if depth == 0 { 7 } else { 10 }) {
        0..=2 => string(rng).to_owned(),
        3 => rng.pick(&INTEGERS).to_owned(),
        4 => rng.pick(&FLOATS).to_owned(),
        5 => rng.pick(&MOMENTS).to_owned(),
        6 => rng.bool().to_string(),
        7 => list(rng.several(3, |rng| value(rng, depth - 1))),
        8 => list(rng.several(2, inline)),
        _ => inline(rng),
    }
}
