//! The program under the name `rebaser`.

use std::fs;
use std::os::unix::fs::MetadataExt;

use crate::rebase::{assert_matches_go, localhost, registry_of_run_images};
use crate::support::image::{Image, testdata};
use crate::support::need;
use crate::support::registry::Registry;
use crate::support::sandbox::{PROGRAM, Run, Sandbox, closed_port, root};

fn rebaser(sandbox: &Sandbox, words: &str, variables: &[(&str, &str)]) -> Run {
    if !sandbox.path("rebaser").exists() {
        sandbox.link("rebaser", PROGRAM);
    }
    let mut command = sandbox.command(sandbox.path("rebaser"), words);
    command.envs([("CNB_PLATFORM_API", "0.15"), ("CNB_LAYERS_DIR", "layers")]);
    Run::of(command.envs(variables.iter().copied()))
}

/// The whole config, history included. Labels that hold JSON are compared once parsed.
fn without_labels(mut image: Image) -> serde_json::Value {
    image.labels().clear();
    image.config
}

#[test]
fn every_recorded_case_gives_gos_exit_code_and_image() {
    let registry = need!(registry_of_run_images());
    let (sandbox, host) = (Sandbox::new(), localhost(&registry));
    let recorded = fs::read_to_string(testdata().join("rebase-results.txt")).unwrap();
    let recorded = recorded.replace("localhost:5000", &host);
    let cases: Vec<_> = recorded.split("== case").skip(1).collect();
    assert_eq!(cases.len(), 8);
    for case in cases {
        let field = |name| case.lines().find_map(|line| Some(line.split_once(name)?.1));
        let old = registry.push("example/app:v1", &registry.app(field("image: ").unwrap()));
        let flags = field("flags: ").unwrap().replace("(none)", "");
        let run = rebaser(&sandbox, &format!("{flags} {host}/example/app:v1"), &[]);
        let run = run.exits(field("exit code: ").unwrap().parse().unwrap());
        assert_eq!(
            [&*run.stdout, &run.stderr]
                .concat()
                .matches("Warning:")
                .count(),
            case.matches("Warning:").count()
        );
        let new = registry.digest("example/app:v1").unwrap();
        if let Some(result) = field("kept as: ") {
            let (ours, go) = (registry.pull("example/app:v1"), registry.app(result));
            assert_matches_go(&ours, &go);
            assert_eq!(without_labels(ours), without_labels(go));
            assert!(run.stdout.contains(&format!("*** Images ({new}):")));
        } else {
            assert_eq!(new, old);
            let reason = field("ERROR: failed to rebase: ").unwrap();
            let reason = reason.trim_start_matches("rebase app image: ");
            run.says(&reason[..reason.find(['{', ';']).unwrap_or(reason.len())]);
        }
    }
}

#[test]
fn every_tag_is_written_the_previous_image_is_not_and_the_report_says_so() {
    let registry = need!(registry_of_run_images());
    let sandbox = Sandbox::new();
    let old = registry.push("app:old", &registry.app("app-p0.15"));
    let [previous, first, second] = ["app:old", "app:new", "copy:new"].map(|it| registry.at(it));
    rebaser(
        &sandbox,
        &format!("--previous-image={previous} {first} {second}"),
        &[],
    )
    .ok();
    let (digest, size) = (
        registry.digest("app:new").unwrap(),
        registry.manifest("app:new").unwrap().len(),
    );
    assert_eq!(registry.digest("copy:new").as_ref(), Some(&digest));
    assert_eq!(registry.digest("app:old"), Some(old));
    let expected = format!(
        "[image]\ntags = ['{first}', '{second}']\ndigest = '{digest}'\nmanifest-size = {size}"
    );
    let report = fs::read_to_string(sandbox.path("layers/report.toml")).unwrap();
    assert_eq!(
        report.parse::<toml::Table>().unwrap(),
        expected.parse().unwrap()
    );
}

#[test]
fn every_tag_gets_the_reported_digest_when_only_the_media_types_change() {
    let registry = need!(registry_of_run_images());
    let (sandbox, app) = (Sandbox::new(), registry.at("app:v1"));
    registry.push("app:v1", &registry.app("app-p0.15"));
    rebaser(&sandbox, &app, &[]).ok();
    let mut mixed = registry.pull("app:v1");
    mixed.manifest["layers"][0]["mediaType"] = "application/vnd.oci.image.layer.v1.tar+gzip".into();
    registry.push("app:v1", &mixed);

    rebaser(&sandbox, &format!("{app} {}", registry.at("app:v2")), &[]).ok();
    let report = fs::read_to_string(sandbox.path("layers/report.toml")).unwrap();
    let report: toml::Table = report.parse().unwrap();
    for tag in ["app:v1", "app:v2"] {
        let digest = registry.digest(tag);
        assert_eq!(digest.as_deref(), report["image"]["digest"].as_str());
    }
}

#[test]
fn variables_stand_for_flags_and_flags_win() {
    let registry = need!(registry_of_run_images());
    let (sandbox, app) = (Sandbox::new(), registry.at("app:v1"));
    registry.push("app:v1", &registry.app("app-p0.15"));
    let other = format!("{}/example/run:other", localhost(&registry));
    let variables = [
        ("CNB_RUN_IMAGE", other.as_str()),
        ("CNB_FORCE_REBASE", "true"),
        ("CNB_LOG_LEVEL", "error"),
        ("CNB_REPORT_PATH", "a/b.toml"),
    ];
    rebaser(&sandbox, &format!("-force=false {app}"), &variables).exits(72);
    let run = rebaser(&sandbox, &app, &variables).ok();
    assert_eq!(run.stdout + &run.stderr, "");
    assert_matches_go(
        &registry.pull("app:v1"),
        &registry.app("app-p0.15-rebased-other"),
    );
    assert!(sandbox.path("a/b.toml").exists());
}

#[test]
fn an_older_platform_has_no_name_check_and_no_base_labels() {
    let registry = need!(registry_of_run_images());
    registry.push("app:v1", &registry.app("app-p0.9"));
    let words = format!(
        "-image {} {}",
        registry.at("example/run:v2"),
        registry.at("app:v1")
    );
    rebaser(&Sandbox::new(), &words, &[]).exits(72);
    rebaser(&Sandbox::new(), &words, &[("CNB_PLATFORM_API", "0.9")]).ok();
    let labels = registry.pull("app:v1").runtime_config()["Labels"].take();
    assert_eq!(labels["io.buildpacks.stack.released"], "2024-06-01");
    assert_eq!(labels["io.buildpacks.base.released"], "2024-01-01");
}

#[test]
fn the_date_is_reset_as_go_resets_it_whatever_source_date_epoch_says() {
    let registry = need!(registry_of_run_images());
    let mut dated = registry.app("app-p0.15");
    dated.config["created"] = "2024-05-06T07:08:09Z".into();
    registry.push("app:v1", &dated);
    let epoch = [("SOURCE_DATE_EPOCH", "1700000000")];
    rebaser(&Sandbox::new(), &registry.at("app:v1"), &epoch).ok();
    let rebased = registry.pull("app:v1");
    assert_eq!(rebased.config["created"], "1980-01-01T00:00:01Z");
}

#[test]
fn platform_apis_below_0_6_have_the_old_exit_code_and_no_manifest_size() {
    let registry = need!(registry_of_run_images());
    let (sandbox, app) = (Sandbox::new(), registry.at("app:v1"));
    let other = format!("-run-image {} {app}", registry.at("example/run:other"));
    for (api, code, has_size) in [("0.3", 90, false), ("0.5", 90, false), ("0.6", 72, true)] {
        registry.push("app:v1", &registry.app("app-p0.3"));
        let api = [("CNB_PLATFORM_API", api), ("CNB_REPORT_PATH", "report")];
        let refused = rebaser(&sandbox, &other, &api);
        refused.exits(code).says("incompatible stack");
        rebaser(&sandbox, &app, &api).ok();
        let base = Image::named("run-v2");
        assert!((registry.pull("app:v1").diff_ids()).starts_with(base.diff_ids()));
        let report = fs::read_to_string(sandbox.path("report")).unwrap();
        assert_eq!(report.contains("manifest-size"), has_size, "{report}");
    }
}

#[test]
fn a_linked_app_is_not_put_on_a_run_image_without_a_launcher() {
    let registry = need!(registry_of_run_images());
    let (sandbox, app) = (Sandbox::with_launcher(), registry.at("app:v1"));
    registry.push("app:v1", &registry.app("app-p0.15"));
    sandbox.save("run", &Image::named("run-v1"));
    let provide = "provide oci:run --to oci:provided --launcher ours/launcher";
    sandbox.cnb(provide).ok();
    let link = format!("rebase {app} --link --run-image oci:provided");
    sandbox.cnb(&link).ok();
    let linked = registry.digest("app:v1");
    let run = rebaser(&sandbox, &format!("-force {app}"), &[]);
    run.exits(72).says("provides no launcher");
    assert_eq!(registry.digest("app:v1"), linked);
}

#[test]
fn each_kind_of_failure_has_gos_exit_code() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::new();
    let old = registry.push("app:v1", &registry.app("app-p0.15"));
    registry.push("run:v1", &Image::named("run-v1"));
    let (app, absent) = (registry.at("app:v1"), registry.at("absent:v1"));
    for (words, variable, code) in [
        (app.clone(), Some(("CNB_PLATFORM_API", "")), 11),
        (app.clone(), Some(("CNB_PLATFORM_API", "0.99")), 11),
        (
            format!("-force {app}"),
            Some(("CNB_PLATFORM_API", "0.11")),
            2,
        ),
        (format!("-unknown {app}"), None, 2),
        (format!("-uid x {app}"), None, 2),
        ("-report".to_owned(), None, 2),
        (String::new(), None, 3),
        (format!("{app}:bad"), None, 3),
        (format!("{app} {}/app", closed_port()), None, 3),
        (format!("-image {app} -run-image {app} {app}"), None, 3),
        (format!("-log-level loud {app}"), None, 1),
        (format!("-run-image {absent} {app}"), None, 1),
        (absent.clone(), None, 72),
        (registry.at("run:v1"), None, 72),
        (app.clone(), None, 1),
        (app.clone(), Some(("CNB_REGISTRY_AUTH", "{")), 72),
    ] {
        rebaser(&sandbox, &words, variable.as_slice())
            .exits(code)
            .says("ERROR: ");
    }
    assert_eq!(registry.digest("app:v1"), Some(old));
    assert_eq!(
        rebaser(&sandbox, "-version", &[]).ok().stdout.trim(),
        env!("CARGO_PKG_VERSION")
    );
}

#[test]
fn uid_and_gid_are_taken_on() {
    need!(root());
    let registry = need!(registry_of_run_images());
    let sandbox = Sandbox::new();
    registry.push("app:v1", &registry.app("app-p0.15"));
    sandbox.run("install", "-d -m 777 layers").ok();
    rebaser(
        &sandbox,
        &format!("-uid 1234 -gid 5678 {}", registry.at("app:v1")),
        &[],
    )
    .ok();
    let report = fs::metadata(sandbox.path("layers/report.toml")).unwrap();
    assert_eq!((report.uid(), report.gid()), (1234, 5678));
}
