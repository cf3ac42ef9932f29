//! Dockerfiles: each gives a plan or one of its own lines, and the same however it is saved.

#![no_main]

use cnb_dockerfile::{Dockerfile, Plan, Result};
use cnb_oci::config::Config;

const BASE: &[u8] = br#"{"config": {"Env": ["A=a/b.c", "E="], "WorkingDir": "/w"}}"#;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let outcome = plan(input);
    let Ok(text) = str::from_utf8(input) else {
        return;
    };
    if let Err(error) = &outcome {
        let lines = 1..=text.lines().count();
        assert!(error.line.is_none_or(|it| lines.contains(&it)), "{error}");
        assert!(error.cure.is_some(), "{error}");
    }
    if !text.contains(['\r', '\u{feff}']) {
        let saved = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        assert_eq!(plan(saved.as_bytes()), outcome);
    }
});

fn plan(bytes: &[u8]) -> Result<String> {
    let arguments = [("given".to_owned(), "a 'b' $A".to_owned())];
    let plan = Plan::new(
        &Dockerfile::parse(bytes)?,
        &Config::parse(BASE)?,
        &arguments,
    )?;
    Ok(format!("{:?} {}", plan.steps, plan.config.encode()))
}
