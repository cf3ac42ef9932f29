//! Many images in one run.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use cnb_oci::error::Result;
use cnb_oci::place::Place;
use cnb_oci::reference::without_login;
use cnb_oci::text::without_bom;
use cnb_oci::threads;

use super::Job;

/// One image of a list. A line that is wrong fails alone.
#[derive(Debug)]
pub struct Listed {
    /// The image as the line spells it.
    pub name: String,
    pub job: Result<Job>,
}

/// Reads one image a line, ignoring blank lines and `#` comments.
pub fn read_list(bytes: &[u8], list_name: &str) -> Vec<Listed> {
    let text = without_bom(bytes);
    let lines = text.split(|byte| *byte == b'\n').zip(1..);
    lines
        .flat_map(|(line, number)| {
            line.split(|byte| *byte == b'\r')
                .map(move |it| (it, number))
        })
        .map(|(line, number)| (without_comment(line).trim_ascii(), number))
        .filter(|(line, _)| !line.is_empty())
        .map(|(line, number)| {
            let name = String::from_utf8_lossy(line);
            match Place::parse(OsStr::from_bytes(line)) {
                Ok(image) => Listed {
                    name: name.into_owned(),
                    job: Ok(Job { image, to: None }),
                },
                Err(error) => Listed {
                    name: without_login(&name),
                    job: Err(error.within(format_args!("{list_name}, line {number}"))),
                },
            }
        })
        .collect()
}

fn without_comment(line: &[u8]) -> &[u8] {
    let starts_word = |at: &usize| *at == 0 || line[at - 1].is_ascii_whitespace();
    let start = memchr::memchr_iter(b'#', line).find(starts_word);
    &line[..start.unwrap_or(line.len())]
}

/// Calls `work` on every item, on at most `jobs` threads at once.
pub fn for_each<T: Sync>(items: &[T], jobs: usize, work: impl Fn(&T) + Sync) {
    threads::map(jobs, items, work);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_reads_the_same_however_it_was_saved() {
        let text = "\u{feff}# apps\r\n\r\n  oci:a#b \r\noci:c d # old\r\n";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16, b"oci:a#b\roci:c d"] {
            let list = read_list(bytes, "list").into_iter();
            let images: Vec<_> = list.map(|it| it.job.unwrap().image.to_string()).collect();
            assert_eq!(images, ["oci:a#b", "oci:c d"]);
        }
    }
}
