//! The benchmark's own output.

use std::process::Command;

#[test]
fn a_closed_stdout_ends_the_run_quietly() {
    let launcher = testkit::launcher();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut bench = Command::new(env!("CARGO_BIN_EXE_bench"));
    bench.args(["-n1", "-wsmall"]).arg(launcher).stdout(writer);
    let output = bench.output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
}
