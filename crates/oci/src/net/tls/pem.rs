//! PEM files as people save them.

use std::fmt::Write;

use crate::text::without_bom;

/// The blocks alone, with no indentation, and with their lines back if a variable joined them.
pub(super) fn tidy(bytes: &[u8]) -> Vec<u8> {
    let bytes = without_bom(bytes);
    let text = String::from_utf8_lossy(&bytes)
        .replace("\\r", "")
        .replace("\\n", "");
    let mut tidy = String::new();
    for block in text.split("-----BEGIN ").skip(1) {
        let block = block.split_once("-----END ").map(|(block, _)| block);
        if let Some((label, body)) = block.and_then(|it| it.split_once("-----")) {
            let body: String = body.split_whitespace().collect();
            let _ = writeln!(
                tidy,
                "-----BEGIN {label}-----\n{body}\n-----END {label}-----"
            );
        }
    }
    tidy.into_bytes()
}
