//! Builds of two versions at once, with one cache directory.

use anyhow::{Result, ensure};

use crate::site::{APP, DIRECTORY, Site};

/// Each build has its own `/layers` and `/workspace`, as in two containers. Version N goes to tag
/// N + 1, several times over, so that the two drift through each other's phases.
const SCRIPT: &str = r#"
build() {
  mount -t tmpfs -o uid=1000,gid=1000,mode=755 tmpfs /layers
  mount -t tmpfs -o uid=1000,gid=1000,mode=755 tmpfs /workspace
  printf "$1" >/workspace/app.txt
  /cnb/lifecycle/creator -cache-dir /cache "$APP:$(($1 + 1))"
}
export -f build
builds() {
  for _ in $(seq "$ROUNDS"); do unshare -m --propagation unchanged bash -ec "build $1"; done
}
builds 0 & first=$!
builds 1 & second=$!
wait $first; wait $second
"#;

#[test]
fn two_builds_that_share_a_directory_lose_no_layer_to_each_other() -> Result<()> {
    let Some(site) = Site::new(DIRECTORY)? else {
        return Ok(());
    };
    let rounds = crate::moments(2).len();
    site.prepare(0)?;
    let script = format!("export APP={APP} ROUNDS={rounds}{SCRIPT}");
    let output = site
        .succeed(&format!("/bin/bash -ec {}", shlex::try_quote(&script)?))?
        .output;
    ensure!(!output.contains("Warning"), "{output}");
    ensure!(
        output.matches("kept tools").count() == 2 * rounds,
        "{output}"
    );
    ensure!([site.version_at("1")?, site.version_at("2")?] == [0, 1]);
    site.check_cache()
}
