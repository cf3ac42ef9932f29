//! The claim that users come for, as a real scanner sees it.

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::image::{Image, LAUNCHER};
use crate::support::need;
use crate::support::sandbox::{Run, Sandbox, tool};

/// Each package's URL up to its version, and the cataloger that found it.
fn scan(sandbox: &Sandbox) -> Option<BTreeSet<String>> {
    let words =
        "scan oci-dir:app -q -o syft-json --scope all-layers --select-catalogers +sbom-cataloger";
    let mut syft = sandbox.command(tool("syft")?, words);
    let report = Run::of(syft.env("SYFT_CHECK_FOR_APP_UPDATE", "false"))
        .ok()
        .json();
    let describe = |package: &serde_json::Value| {
        let url = package["purl"].as_str()?.split('@').next()?;
        Some(format!("{url} by {}", package["foundBy"].as_str()?))
    };
    Some(
        report["artifacts"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(describe)
            .collect(),
    )
}

fn cyclonedx(name: &str, purl: &str) -> Vec<u8> {
    let component = json!({"type": "library", "name": name, "version": "1.0.0", "purl": purl});
    let sbom = json!({"bomFormat": "CycloneDX", "specVersion": "1.4", "version": 1, "components": [component]});
    sbom.to_string().into_bytes()
}

#[test]
fn syft_finds_go_packages_before_a_swap_and_none_after() {
    let sandbox = Sandbox::with_launcher();
    let go = need!(sandbox.go_program());
    let go_sbom = cyclonedx(
        "example.test/listed",
        "pkg:golang/example.test/listed@1.0.0",
    );
    let app_sbom = cyclonedx("app", "pkg:npm/app@1.0.0");
    let sboms = [
        (
            "/layers/sbom/launch/buildpacksio_lifecycle/launcher/sbom.cdx.json",
            &go_sbom[..],
        ),
        ("/layers/sbom/launch/example_app/sbom.cdx.json", &app_sbom),
    ];
    let image = Image::named("app-p0.15-oci").with_files("launcher", &[(LAUNCHER, &go)]);
    sandbox.save("app", &image.with_files("sbom", &sboms));
    sandbox.write(
        "ours/launcher.sbom.cdx.json",
        cyclonedx("ours", "pkg:cargo/ours@1.0.0"),
    );

    let before = need!(scan(&sandbox));
    for package in [
        "pkg:golang/example.test/go-launcher by go-module-binary-cataloger",
        "pkg:golang/stdlib by go-module-binary-cataloger",
        "pkg:golang/example.test/listed by sbom-cataloger",
    ] {
        assert!(before.contains(package), "no {package} in {before:?}");
    }
    sandbox.swap("oci:app").ok();
    let after = Vec::from_iter(need!(scan(&sandbox)));
    assert_eq!(
        after,
        [
            "pkg:cargo/ours by sbom-cataloger",
            "pkg:npm/app by sbom-cataloger"
        ]
    );
}
