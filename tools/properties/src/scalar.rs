//! Scalars: the `toml` crate's syntax, with Go's ranges and Go's way of printing numbers.

use toml::de::DeValue;

use crate::value::Value;

pub(crate) fn read(text: &str) -> Option<Value> {
    convert(DeValue::parse(&with_usual_offset(text)).ok()?.get_ref())
}

/// Go takes a time zone of up to 24 hours and 60 minutes, one more of each than the standard.
fn with_usual_offset(text: &str) -> String {
    match text.as_bytes() {
        [b'0'..=b'9', .., b'+' | b'-', _, _, b':', _, _] => {
            let (time, offset) = text.split_at(text.len() - "00:00".len());
            time.to_owned() + &offset.replace("24:", "23:").replace(":60", ":59")
        }
        _ => text.to_owned(),
    }
}

pub(crate) fn convert(value: &DeValue<'_>) -> Option<Value> {
    Some(match value {
        DeValue::String(text) => Value::String(text.to_string()),
        DeValue::Boolean(truth) => Value::Boolean(*truth),
        DeValue::Integer(integer) => {
            let number = i64::from_str_radix(integer.as_str(), integer.radix()).ok()?;
            Value::Number(Some(number.to_string()))
        }
        DeValue::Float(float) => return read_float(float.as_str()),
        // Go has no leap seconds.
        DeValue::Datetime(moment) if moment.time.and_then(|time| time.second) != Some(60) => {
            Value::DateTime
        }
        _ => return None,
    })
}

fn read_float(text: &str) -> Option<Value> {
    let number: f64 = text.parse().ok()?;
    if number.is_infinite() && !text.ends_with("inf") {
        return None;
    }
    // The launcher prints only the floats whose digits are sure to survive 64 bits.
    let mantissa = text.split(['e', 'E']).next()?;
    let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    let figures = digits.trim_matches('0').len();
    let printable = figures == 0 || figures <= 15 && number.abs() >= 1e-307;
    Some(Value::Number(printable.then(|| print_float(number))))
}

fn print_float(number: f64) -> String {
    let scientific = format!("{number:e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return format!("{number:+}").replace("inf", "Inf");
    };
    match exponent.parse::<i32>().expect("Rust prints an exponent") {
        -4..6 => number.to_string(),
        exponent => format!("{mantissa}e{exponent:+03}"),
    }
}
