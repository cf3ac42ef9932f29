//! The values of instructions that only set config, as the config holds them.

use cnb_oci::config::Config;
use cnb_oci::json;
use serde_json::{Value, json};

use crate::error::{Error, Result};

const SIGNALS: &str = "ABRT ALRM BUS CHLD CLD CONT FPE HUP ILL INT IO IOT KILL PIPE POLL PROF PWR \
    QUIT SEGV STKFLT STOP SYS TERM TRAP TSTP TTIN TTOU URG USR1 USR2 VTALRM WINCH XCPU XFSZ \
    RTMIN RTMAX";

pub(super) fn set_env(config: &mut Config, name: &str, value: &str) -> Result<()> {
    if name.is_empty() || name.contains('=') {
        return Err(
            Error::new(format_args!("'{name}' cannot be the name of a variable"))
                .cure("write ENV NAME=VALUE"),
        );
    }
    let new = format!("{name}={value}");
    let mut all = json::texts(&config.0, &["config", "Env"]);
    let old = all
        .iter_mut()
        .filter(|it| it.split('=').next() == Some(name));
    if old.map(|it| *it = &new).count() == 0 {
        all.push(&new);
    }
    let all = Value::from(all);
    json::set(&mut config.0, &["config", "Env"], all);
    Ok(())
}

/// Of `HOST:PORT` only the port counts.
pub(super) fn ports(words: &str) -> Result<Vec<String>> {
    let ports = |word: &str| {
        let (range, protocol) = word.split_once('/').unwrap_or((word, "tcp"));
        let (range, protocol) = (range.rsplit(':').next()?, protocol.to_ascii_lowercase());
        let (low, high) = range.split_once('-').unwrap_or((range, range));
        let range = low.parse::<u16>().ok()?..=high.parse().ok()?;
        (!range.is_empty() && ["tcp", "udp", "sctp"].contains(&&*protocol))
            .then(|| range.map(move |port| format!("{port}/{protocol}")))
    };
    let mut all = Vec::new();
    for word in words.split_whitespace() {
        all.extend(ports(word).ok_or_else(|| {
            Error::new(format_args!("invalid port {word}")).cure("write 80, 53/udp or 8000-8010")
        })?);
    }
    Ok(all)
}

pub(super) fn signal(text: String) -> Result<String> {
    let name = text.to_ascii_uppercase();
    let name = name.strip_prefix("SIG").unwrap_or(&name);
    let name = name.split(['+', '-']).next().unwrap_or_default();
    if SIGNALS.split(' ').any(|it| it == name) || text.parse().is_ok_and(|it: u8| it > 0) {
        return Ok(text);
    }
    Err(Error::new(format_args!("invalid signal: {text}")).cure("write SIGTERM, or a number"))
}

pub(super) fn healthcheck(test: &[String], flags: &[(String, String)]) -> Result<Value> {
    let mut check = json!({ "Test": test });
    for (flag, text) in flags.iter().filter(|(_, text)| !text.is_empty()) {
        let (key, value) = match flag.as_str() {
            "interval" => ("Interval", nanoseconds(text)),
            "timeout" => ("Timeout", nanoseconds(text)),
            "start-period" => ("StartPeriod", nanoseconds(text)),
            "start-interval" => ("StartInterval", nanoseconds(text)),
            _ => ("Retries", text.parse().ok()),
        };
        let value = value.ok_or_else(|| {
            Error::new(format_args!("invalid value for --{flag}: {text}"))
                .cure("write a time as 30s or 1m30s, and retries as a number")
        })?;
        if value > 0 {
            check[key] = value.into();
        }
    }
    Ok(check)
}

/// One of Go's durations, which Docker wants to be 0 or at least a millisecond.
fn nanoseconds(mut text: &str) -> Option<u64> {
    const SECOND: u128 = 1_000_000_000;
    let is_number = |it: char| it.is_ascii_digit() || it == '.';
    let mut total = 0_u128;
    while !text.is_empty() && text != "0" {
        let (number, rest) = text.split_at(text.find(|it| !is_number(it))?);
        let unit;
        (unit, text) = rest.split_at(rest.find(is_number).unwrap_or(rest.len()));
        let unit = match unit {
            "ns" => 1,
            "us" | "µs" => 1000,
            "ms" => 1_000_000,
            "s" => SECOND,
            "m" => 60 * SECOND,
            "h" => 3600 * SECOND,
            _ => return None,
        };
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let digits: u64 = [whole, fraction].concat().parse().ok()?;
        let scale = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
        total = total.checked_add(u128::from(digits) * unit / scale)?;
    }
    (u64::try_from(total).ok()).filter(|it| *it == 0 || (1_000_000..1 << 63).contains(it))
}
