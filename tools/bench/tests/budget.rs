//! The launcher's limits that can be counted without a clock.

use std::io::{Error, ErrorKind};
use std::path::Path;

use bench::stage::Stage;
use bench::trace;
use bench::workload::Workload;

const MAX_BYTES: u64 = 155_000;
const MAX_SYSTEM_CALLS: u32 = 130;

#[test]
fn the_binary_is_small() {
    let bytes = testkit::launcher().metadata().unwrap().len();
    assert!(bytes <= MAX_BYTES, "{bytes} bytes, over {MAX_BYTES}");
}

#[test]
fn a_java_launch_makes_few_system_calls() {
    // First, so that no other thread starts Cargo while the stage's programs are open for writing.
    let launcher = testkit::launcher();
    let stage = Stage::new(Path::new(env!("CARGO_TARGET_TMPDIR")), Workload::Java).unwrap();
    assert!(
        stage.is_served_by(launcher).unwrap(),
        "the layers were not applied"
    );
    match trace::usage(&stage, &stage.path("floor")) {
        Ok(floor) => assert_eq!(floor.system_calls, 0, "neither execve counts"),
        Err(error)
            if error.downcast_ref().map(Error::kind) == Some(ErrorKind::PermissionDenied) =>
        {
            return testkit::skip(&format!("{error:#}"));
        }
        Err(error) => panic!("{error:#}"),
    }
    let calls = trace::usage(&stage, launcher).unwrap().system_calls;
    assert!(calls > 0, "the tracer saw nothing");
    assert!(
        calls <= MAX_SYSTEM_CALLS,
        "{calls} system calls, over {MAX_SYSTEM_CALLS}"
    );
}
