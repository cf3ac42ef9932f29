//! Inputs on which the launcher once differed from Go. The expectations are what lifecycle
//! v0.21.17 does, so these hold the oracle to Go as well.

use properties::{helper_output, metadata};

#[test]
fn floats_turn_scientific_at_a_million() {
    let text = b"processes = [{ command = [999999.5, 1e6, 1234567.5] }]";
    let command = &metadata::check(text).unwrap().processes[0].command;
    assert_eq!(command, &["999999.5", "1e+06", "1.2345675e+06"]);
}

#[test]
fn a_line_may_not_end_around_the_equals_sign_in_an_inline_table() {
    for text in ["a = {b\n= 1}", "a = {b =\n1}", "a = {b = # c\r\n1}"] {
        assert_eq!(metadata::check(text.as_bytes()), None, "{text}");
    }
    assert!(metadata::check(b"a = {\nb = 1\n,\nc = [\n]\n}").is_some());
}

#[test]
fn a_mark_of_utf16_before_utf8_text_is_dropped() {
    for text in [b"\xff\xfeA = 'b'", b"\xfe\xffA = 'b'"] {
        assert_eq!(helper_output::check(text).unwrap()["A"], "b");
    }
}

#[test]
fn a_second_byte_order_mark_is_refused() {
    assert_eq!(helper_output::check(b"\xff\xfe\xef\xbb\xbfA = 'b'"), None);
}
