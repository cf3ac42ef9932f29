//! Cuts a shell script into words. Unlike `shlex`, this follows `$(…)` between double quotes,
//! where quoting starts afresh.

/// The words between blanks, without their quotes. Panics if a quote is left open.
pub fn script_words(script: &[u8]) -> Vec<Vec<u8>> {
    let mut words = vec![Vec::new()];
    // The byte that closes each quote or substitution that is open, innermost last.
    let mut open = Vec::new();
    let mut bytes = script.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        let word = words.last_mut().expect("there is always a word");
        match (open.last(), byte) {
            (Some(&close), _) if byte == close => drop(open.pop()),
            (Some(b'\''), _) => word.push(byte),
            (_, b'\\') => word.extend(bytes.next()),
            (Some(b'"'), b'$') if bytes.peek() == Some(&b'(') => open.push(b')'),
            (None | Some(b')'), b'\'' | b'"') => open.push(byte),
            (None | Some(b')'), b' ' | b'\t' | b'\n') => words.push(Vec::new()),
            _ => word.push(byte),
        }
    }
    assert!(open.is_empty(), "unclosed: {}", script.escape_ascii());
    words
}
