//! Helpers and the app get the CPU mask that the launcher was given.

use conformance::{Case, launch};
use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
use nix::unistd::Pid;

const THIS_THREAD: Pid = Pid::from_raw(0);

/// Checks that three helpers, and then the app, may use the CPUs that this thread may.
fn all_get_the_cpus_of_this_thread() {
    let case = r##"
        argv = ["launcher", "--", "probe", "--cpus"]
        metadata = "[[buildpacks]]\nid = 'a'\napi = '0.12'"
        files."/layers/a/l/exec.d/1" = "#!/bin/probe --cpus"
        files."/layers/a/l/exec.d/2" = "#!/bin/probe --cpus"
        files."/layers/a/l/exec.d/3" = "#!/bin/probe --cpus"
    "##;
    if let Some(outcome) = launch(&Case::parse(case).expect("a valid case")) {
        assert_eq!(outcome.stdout, format!("{:?}\n", cpus()).repeat(4));
    }
}

fn cpus() -> Vec<usize> {
    let set = sched_getaffinity(THIS_THREAD).expect("this thread's CPUs");
    let all = 0..CpuSet::count();
    all.filter(|&cpu| set.is_set(cpu) == Ok(true)).collect()
}

#[test]
fn helpers_and_the_app_get_every_cpu() {
    if cpus().len() < 2 {
        return testkit::skip("needs two CPUs");
    }
    all_get_the_cpus_of_this_thread();
}

#[test]
fn a_narrower_mask_is_passed_on() {
    testkit::launcher();
    let mut one = CpuSet::new();
    one.set(cpus()[0]).expect("a CPU's number");
    sched_setaffinity(THIS_THREAD, &one).expect("a narrower mask");
    all_get_the_cpus_of_this_thread();
}
