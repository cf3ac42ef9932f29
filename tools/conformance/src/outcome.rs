//! What a launch did.

use std::fmt;

use serde::{Deserialize, Serialize};

const ERROR: &str = "ERROR: ";
const WARNING: &str = "Warning: ";
const GO_STARTS: [(&str, &str); 3] = [
    ("\x1b[31;1mERROR: \x1b[0m", ERROR),
    ("\x1b[33;1mWarning: \x1b[0m", WARNING),
    ("ERROR: failed to ", "ERROR: failed to "),
];

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub enum Exit {
    Code(u8),
    Signal(i32),
    Timeout,
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Code(code) => write!(f, "exit {code}"),
            Self::Signal(number) => write!(f, "killed by signal {number}"),
            Self::Timeout => f.write_str("timeout"),
        }
    }
}

/// The streams are spelt as [`crate::bytes::show`] does.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Outcome {
    pub exit: Exit,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Moves the log lines that Go prints on stdout to stderr, without their colour. It warns
    /// before anything else runs, and exits after an error.
    #[must_use]
    pub fn with_log_on_stderr(mut self) -> Self {
        let (mut warnings, mut errors) = (String::new(), String::new());
        for line in std::mem::take(&mut self.stdout).split_inclusive('\n') {
            let (output, message) = split_log_line(line);
            if errors.is_empty() {
                self.stdout.push_str(output);
            } else {
                errors.push_str(output);
            }
            if message.starts_with(WARNING) {
                warnings.push_str(&message);
            } else {
                errors.push_str(&message);
            }
        }
        self.stderr = warnings + &self.stderr + &errors;
        self
    }

    /// The first line of each error and warning on stderr.
    pub fn log_lines(&self) -> Vec<&str> {
        self.stderr
            .split('\n')
            .filter(|line| is_log_line(line))
            .collect()
    }
}

fn is_log_line(line: &str) -> bool {
    line.starts_with(ERROR) || line.starts_with(WARNING)
}

/// A message can follow a helper's unfinished line.
fn split_log_line(line: &str) -> (&str, String) {
    for (start, plain) in GO_STARTS {
        if let Some((output, message)) = line.split_once(start) {
            return (output, format!("{plain}{message}"));
        }
    }
    if is_log_line(line) {
        ("", line.to_owned())
    } else {
        (line, String::new())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log_lines_leave_stdout_and_lose_their_colour() {
        let outcome = Outcome {
            exit: Exit::Code(82),
            stdout: "Warning: w\nhelper\nhalf\x1b[31;1mERROR: \x1b[0mone\ntwo\n".into(),
            stderr: "noise\n".into(),
        }
        .with_log_on_stderr();
        assert_eq!(outcome.stdout, "helper\nhalf");
        assert_eq!(outcome.stderr, "Warning: w\nnoise\nERROR: one\ntwo\n");
        assert_eq!(outcome.log_lines(), ["Warning: w", "ERROR: one"]);
    }
}
