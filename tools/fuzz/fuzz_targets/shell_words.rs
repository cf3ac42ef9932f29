//! Shell words: the launcher's judgement of a word agrees with regular expressions and with the
//! `shlex` crate, and no user's text becomes syntax in a script. No shell is ever started.
//!
//! An input is words with a NUL between them.

#![no_main]

use std::sync::LazyLock;

use cnb_launcher::quote;
use cnb_launcher::shell::{Form, Hint, Job, Shell, words};
use fuzz::script::script_words;
use regex::bytes::Regex;

const NAME: &str = "[A-Za-z_][A-Za-z0-9_]*";
const INERT: &str = r"A-Za-z0-9/._+=:,@%\-";
/// Ends a word, so that the word can be found in a script.
const MARK: &[u8] = b"%MARK%";
/// Stands for a path or a hint.
const STAND_IN: &[u8] = b"%STAND-IN%";

static PLAIN: LazyLock<Regex> = LazyLock::new(|| regex(r#"^[^$`\\"]*$"#));
static NO_SYNTAX: LazyLock<Regex> = LazyLock::new(|| regex(&format!(r"^[{INERT}\x80-\xff \t]*$")));
static ASSIGNMENT: LazyLock<Regex> = LazyLock::new(|| regex(&format!("^{NAME}=")));

fn regex(pattern: &str) -> Regex {
    Regex::new(&format!("(?-u){pattern}")).unwrap()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let all: Vec<_> = input.split(|&byte| byte == 0).take(12).collect();
    for word in &all {
        assert_eq!(words::is_plain(word), PLAIN.is_match(word));
        let split = words::split_plain_script(word);
        let split = split.map(|words| words.into_iter().map(Vec::from).collect());
        assert_eq!(split, plain_command(word));
        check_quoting(word);
    }
    // Scripts are slow to check, so an input's length picks one kind.
    let shell = [Shell::Bash, Shell::Sh][input.len() % 2];
    let forms = [
        Form::Script,
        Form::AsTyped,
        Form::Evaluated(1),
        Form::Evaluated(all.len()),
    ];
    let form = forms[input.len() / 2 % forms.len()];
    check_paths_stay_text(shell, form, all[0]);
    check_words_stay_text(shell, form, &all);
});

fn plain_command(script: &[u8]) -> Option<Vec<Vec<u8>>> {
    let script = Some(script.trim_ascii()).filter(|script| NO_SYNTAX.is_match(script))?;
    let words = tokens(script).into_iter();
    let words: Vec<_> = words.skip_while(|word| word == b"exec").collect();
    (!ASSIGNMENT.is_match(words.first()?)).then_some(words)
}

fn tokens(script: &[u8]) -> Vec<Vec<u8>> {
    shlex::bytes::split(script).expect("every quote is closed")
}

fn check_quoting(word: &[u8]) {
    let (mut for_shell, mut for_people) = (Vec::new(), Vec::new());
    quote::for_shell(&mut for_shell, word);
    assert_eq!(tokens(&for_shell), [word]);

    quote::for_people(&mut for_people, word);
    let shown = std::str::from_utf8(&for_people).expect("a terminal gets UTF-8");
    assert!(!shown.contains(char::is_control));
    match for_people.strip_prefix(b"$'") {
        Some(escaped) => assert_eq!(unescape(escaped), word),
        None if shown.starts_with('\'') => assert_eq!(tokens(&for_people), [word]),
        None => assert!(NO_SYNTAX.is_match(word) && tokens(&for_people) == [word]),
    }
}

/// Reads the rest of Bash's `$'…'`.
fn unescape(mut text: &[u8]) -> Vec<u8> {
    let mut word = Vec::new();
    loop {
        let (byte, rest) = match text {
            [b'\''] => return word,
            [b'\\', b'x', high, low, rest @ ..] => {
                let digits = String::from_utf8(vec![*high, *low]).unwrap();
                (u8::from_str_radix(&digits, 16).unwrap(), rest)
            }
            [b'\\', b't', rest @ ..] => (b'\t', rest),
            [b'\\', b'n', rest @ ..] => (b'\n', rest),
            [b'\\', b'r', rest @ ..] => (b'\r', rest),
            [b'\\', byte @ (b'\\' | b'\''), rest @ ..] => (*byte, rest),
            [] | [b'\\' | b'\'', ..] => panic!("a bad escape or a stray quote"),
            [byte, rest @ ..] => (*byte, rest),
        };
        word.push(byte);
        text = rest;
    }
}

/// With any path, a script has the tokens that it has with a harmless one.
fn check_paths_stay_text(shell: Shell, form: Form, path: &[u8]) {
    // Such a path is written with `./` before it.
    if path.starts_with(b"-") {
        return;
    }
    let tokens_with = |path: &[u8]| {
        let job = Job {
            form,
            words: &[b"app", b"$A"],
            profiles: &[path],
            working_dir: path,
            hint: Some(Hint {
                lines: path,
                only_if: Some((path, path)),
            }),
            extended: &[],
        };
        script_words(&job.script(shell))
    };
    let mut expected = tokens_with(STAND_IN);
    for token in expected.iter_mut().filter(|token| *token == STAND_IN) {
        *token = path.to_vec();
    }
    assert_eq!(tokens_with(path), expected);
}

/// Words travel as parameters. A script holds only a command line, or the name of its command.
fn check_words_stay_text(shell: Shell, form: Form, all: &[&[u8]]) {
    let mark = |(index, word): (usize, &&[u8])| [word, MARK, index.to_string().as_bytes()].concat();
    let marked: Vec<_> = all.iter().enumerate().map(mark).collect();
    let words: Vec<_> = marked.iter().map(Vec::as_slice).collect();
    let job = Job {
        form,
        words: &words,
        profiles: &[b"/profile"],
        working_dir: b"/app",
        hint: None,
        extended: &[],
    };
    for token in script_words(&job.script(shell)) {
        let allowed = match form {
            _ if !fuzz::contains(&token, MARK) => true,
            Form::Script => {
                // The script, or the name of its command with the `)` that follows.
                let script = words[0].trim_ascii();
                let name = token.strip_suffix(b")").unwrap_or(&token);
                token == words[0]
                    || token.strip_prefix(b"exec ") == Some(script)
                    || script.starts_with(name) && NO_SYNTAX.is_match(name)
            }
            Form::Evaluated(_) | Form::AsTyped => false,
        };
        assert!(allowed, "{form:?}: {}", token.escape_ascii());
    }
}
