//! Parsing and planning, which touch nothing.
#![allow(clippy::unwrap_used, reason = "all of it is a test")]

use cnb_dockerfile::{Dockerfile, Plan, Result};
use cnb_oci::config::Config;
use proptest::prelude::*;
use serde_json::{Value, json};

fn plan_on(base: &Value, text: &[u8]) -> Result<Plan> {
    let base = Config::parse(json!({ "config": base }).to_string().as_bytes()).unwrap();
    Plan::new(&Dockerfile::parse(text)?, &base, &[])
}

fn config(base: &Value, instructions: &str) -> Value {
    let plan = plan_on(base, format!("FROM base\n{instructions}").as_bytes());
    plan.unwrap().config.0["config"].clone()
}

#[test]
fn each_fault_has_its_line_and_a_cure() {
    for (instruction, problem) in [
        ("RUNN true", "unknown instruction: RUNN"),
        ("FROM other", "a second FROM"),
        ("FROM a b", "arguments of FROM"),
        ("COPY one", "arguments of COPY"),
        ("ENV A", "arguments of ENV"),
        ("ENV A=1 B", "arguments of ENV"),
        ("ENV $NONE=1", "name of a variable"),
        ("SHELL /bin/bash", "arguments of SHELL"),
        ("USER", "arguments of USER"),
        ("ONBUILD FROM a", "arguments of ONBUILD"),
        ("RUN [1]", "strings only"),
        ("RUN []", "no program"),
        ("RUN cat <<END\nno end", "unterminated heredoc"),
        ("RUN a\0b", "not plain UTF-8"),
        ("COPY --owner=1 a b", "unknown flag: --owner"),
        ("COPY --chown a b", "missing a value"),
        ("COPY --link --link a b", "duplicate flag"),
        ("COPY --link=perhaps a b", "boolean"),
        ("COPY --chmod=888 a b", "invalid chmod"),
        ("COPY --chmod=u+q a b", "invalid chmod"),
        ("COPY --from=other a b", "COPY --from is not supported"),
        (
            "RUN --mount=type=cache,target=/a true",
            "RUN --mount is not supported",
        ),
        ("RUN --network=none true", "RUN --network is not supported"),
        ("COPY https://example.test/a b", "URL for COPY"),
        ("ADD https://example.test/a.git#main b", "Git repository"),
        (
            "ADD --checksum=sha256:0 https://example.test/a b",
            "invalid checksum",
        ),
        ("EXPOSE 70000", "invalid port"),
        ("STOPSIGNAL SOON", "invalid signal"),
        ("HEALTHCHECK --interval=5 CMD true", "--interval"),
        (
            &format!("ENV A={}", "${A:-".repeat(100_000)),
            "nested too deeply",
        ),
    ] {
        let text = format!("FROM base\n# A comment\nRUN one \\\n two\n{instruction}\n");
        let error = plan_on(&json!({}), text.as_bytes()).err().unwrap();
        assert!(error.problem.contains(problem), "{problem}: {error}");
        assert_eq!(
            (error.line, error.cure.is_some()),
            (Some(5), true),
            "{error}"
        );
    }
}

#[test]
fn a_value_cannot_grow_without_bound() {
    let text = format!("FROM base\nENV A=a\n{}", "ENV A=$A$A\n".repeat(64));
    let error = plan_on(&json!({}), text.as_bytes()).err().unwrap();
    assert!(error.problem.contains("1 MiB"), "{error}");
}

#[test]
fn a_file_reads_the_same_however_it_is_saved() {
    let clean = "# escape=`\nFROM base\nENV A=é `\n B=c:\\d\nRUN <<END\none\nEND\nCOPY <<END /a\ntwo\nEND\n";
    let read = |bytes: &[u8]| {
        let plan = plan_on(&json!({}), bytes).unwrap();
        (format!("{:?}", plan.steps), plan.config.0["config"].clone())
    };
    let expected = read(clean.as_bytes());
    assert_eq!(expected.1, json!({ "Env": ["A=é", "B=c:\\d"] }));
    let marked = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let utf16: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1_comment = [clean.as_bytes(), b"# caf\xe9"].concat();
    for saved in [
        marked.as_bytes(),
        &utf16,
        clean.trim_end().as_bytes(),
        &latin1_comment,
    ] {
        assert_eq!(read(saved), expected);
    }
    assert!(Dockerfile::parse(b"FROM base\nENV A=caf\xe9").is_err());
}

#[test]
fn a_base_may_be_an_argument_with_or_without_braces() {
    for (base, name) in [
        ("${a_1}", Some("a_1")),
        ("$a_1", Some("a_1")),
        ("$a:tag", None),
        ("a", None),
    ] {
        let parsed =
            Dockerfile::parse(format!("ARG a_1 b\nFROM {base} AS name").as_bytes()).unwrap();
        assert_eq!(parsed.global_args[0].first_argument(), Some("a_1"));
        assert_eq!(parsed.stages[0].base_argument(), name);
    }
}

#[test]
fn an_argument_before_from_counts_only_where_it_is_declared_again() {
    let text = b"ARG a=1\nARG b=$a.2\nFROM base\nARG b\nLABEL seen=$a,$b";
    assert_eq!(
        plan_on(&json!({}), text).unwrap().config.label("seen"),
        Some(",1.2")
    );
}

#[test]
fn instructions_that_only_set_config() {
    let base = json!({ "Env": ["A=1", "PORT=80"], "Cmd": ["old"], "WorkingDir": "/w", "Other": 1 });
    let instructions = r#"ARG unseen=1
        ENV A=a=b
        LABEL "a b"="c d" e=$A
        WORKDIR sub/../in
        USER 5:6
        SHELL ["/bin/bash", "-c"]
        ENTRYPOINT start $A
        EXPOSE $PORT 53/UDP 1:90-91
        VOLUME /a /$PORT
        STOPSIGNAL SIGINT
        HEALTHCHECK --interval=1m30.5s --retries=2 CMD true
        ONBUILD RUN later"#;
    let expected = json!({
        "Env": ["A=a=b", "PORT=80"], "WorkingDir": "/w/in", "Other": 1, "User": "5:6",
        "Labels": { "a b": "c d", "e": "a=b" },
        "Shell": ["/bin/bash", "-c"], "Entrypoint": ["/bin/bash", "-c", "start $A"],
        "ExposedPorts": { "80/tcp": {}, "53/udp": {}, "90/tcp": {}, "91/tcp": {} },
        "Volumes": { "/a": {}, "/80": {} }, "StopSignal": "SIGINT", "OnBuild": ["RUN later"],
        "Healthcheck": { "Test": ["CMD-SHELL", "true"], "Interval": 90_500_000_000_u64, "Retries": 2 },
    });
    assert_eq!(config(&base, instructions), expected);
    assert_eq!(
        config(&base, "CMD [\"new\"]\nENTRYPOINT []")["Cmd"],
        json!(["new"])
    );
}

#[test]
fn the_bases_triggers_come_first_and_once() {
    let base = json!({ "OnBuild": ["ENV A=1", "ENV B=2"] });
    assert_eq!(
        config(&base, "ENV A=$A$B"),
        json!({ "Env": ["A=12", "B=2"] })
    );
}

#[test]
fn a_login_in_a_url_is_not_in_a_steps_text() {
    let plan = plan_on(
        &json!({}),
        b"FROM base\nADD https://me:se@cret@example.test/a@1 /b",
    );
    assert_eq!(
        plan.unwrap().steps[0].text,
        "ADD https://example.test/a@1 /b"
    );
}

proptest! {
    #[test]
    fn any_text_gives_a_plan_or_a_line_of_its_own(
        keyword in proptest::sample::select(&["ENV", "ARG", "RUN", "COPY", "ADD", "ONBUILD", "HEALTHCHECK", "EXPOSE"][..]),
        pieces in proptest::collection::vec(proptest::sample::select(&[
            "a", "é", "=", " ", "\\", "'", "\"", "$", "${a", "}", "#", "%", "/", ":-", "*", "?", "[", "]",
            "<<", "-", "--chmod=", "\n", "\na\n",
        ][..]), 0..24),
    ) {
        let text = format!("FROM base\nENV a=aé/a\n{keyword} {}", pieces.concat());
        if let Err(error) = plan_on(&json!({}), text.as_bytes()) {
            prop_assert!(error.line.is_some_and(|it| (3..=text.lines().count()).contains(&it)));
        }
    }
}
