//! Where a login is found, and when it is sent.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::support::http::Message;
use crate::support::image::Image;
use crate::support::logins::{
    PASSWORD, challenge, entry, has_password, install_helper, log_in, password_proxy,
};
use crate::support::need;
use crate::support::proxy::Proxy;
use crate::support::registry::Registry;
use crate::support::sandbox::{PROGRAM, Run, Sandbox, root};

fn registry_with(name: &str) -> Option<Registry> {
    let registry = Registry::start()?;
    registry.push(name, &Image::named("app-p0.15"));
    Some(registry)
}

/// A helper that gives the password in the file `password`, and adds a line to `calls`.
fn install_counting_helper(sandbox: &Sandbox) {
    let answer = r#"printf '{"Username":"ci","Secret":"%s"}' "$password""#;
    let script = format!("password=$(cat password) && echo >>calls && {answer}");
    install_helper(sandbox, "file", &script);
}

#[test]
fn each_of_dockers_and_podmans_files_is_read_in_turn() {
    let registry = need!(registry_with("app:v1"));
    let (proxy, sandbox) = (password_proxy(&registry), Sandbox::new());
    let inspect = || {
        let mut command = sandbox.cnb_command(&format!("inspect {}/app:v1", proxy.host));
        Run::of(
            command
                .env("XDG_RUNTIME_DIR", "run")
                .env("REGISTRY_AUTH_FILE", "named.json"),
        )
    };
    let auths = |password| json!({"auths": {&proxy.host: entry(password)}}).to_string();
    sandbox.write(
        ".dockercfg",
        json!({&proxy.host: entry(PASSWORD)}).to_string(),
    );
    inspect().ok();
    sandbox.write(".dockercfg", "{}");
    for file in [
        ".config/containers/auth.json",
        "run/containers/auth.json",
        "docker/config.json",
        "named.json",
    ] {
        // A file that knows only other registries does not hide the next.
        sandbox.write(
            "named.json",
            json!({"auths": {"a.test": entry("other")}}).to_string(),
        );
        sandbox.write(file, auths(PASSWORD));
        inspect().ok();
        sandbox.write(file, auths("stale"));
        inspect().refused(file);
    }
    let mut command = sandbox.cnb_command(&format!("inspect {}/app:v1", proxy.host));
    Run::of(command.env("DOCKER_AUTH_CONFIG", auths(PASSWORD))).ok();
}

#[test]
fn entries_and_helpers_rank_as_docker_and_podman_rank_them() {
    let registry = need!(registry_with("team/app:v1"));
    let (proxy, sandbox) = (password_proxy(&registry), Sandbox::new());
    sandbox.write("password", PASSWORD);
    install_counting_helper(&sandbox);
    install_helper(
        &sandbox,
        "empty",
        "echo credentials not found in native keychain; exit 1",
    );
    let host = proxy.host.as_str();
    let inspect = |config: Value| {
        sandbox.write("docker/config.json", config.to_string());
        sandbox.cnb(&format!("inspect {host}/team/app:v1"))
    };
    let (good, stale) = (entry(PASSWORD), entry("stale"));
    for config in [
        json!({"auths": {format!("{host}/"): good}}),
        json!({"auths": {host: stale, format!("{host}/team"): good, format!("{host}/tea"): stale}}),
        json!({"auths": {host: {"Username": "ci", "Password": PASSWORD}}}),
        json!({"auths": {host: stale}, "credsStore": "file"}),
        json!({"auths": {host: good}, "credsStore": "empty"}),
        json!({"auths": {host: good}, "credsStore": "absent"}),
        json!({"credHelpers": {host: "file"}, "credsStore": "empty"}),
    ] {
        inspect(config).ok();
    }
    for config in [
        json!({"auths": {format!("{host}/other"): good}}),
        json!({"auths": {host: good}, "credHelpers": {host: "empty"}}),
        json!({"credHelpers": {host: ""}, "credsStore": "file"}),
    ] {
        inspect(config).refused("no credentials were found");
    }
    inspect(json!({"auths": {host: {"auth": "s3cret!"}}})).refused("its auth is not base64");
}

#[test]
fn each_repository_of_a_registry_gets_its_own_login() {
    let registry = need!(registry_with("red/app:v1"));
    let proxy = Proxy::new(&registry, |request, forward| {
        let team = request.line.split('/').nth(2)?;
        if has_password(request, team) && !request.line.contains("from=red") {
            return forward(request);
        }
        Some(challenge("Basic realm=test"))
    });
    let (host, sandbox) = (&proxy.host, Sandbox::with_launcher());
    let auths = json!({format!("{host}/red"): entry("red"), format!("{host}/blue"): entry("blue")});
    sandbox.write("docker/config.json", json!({"auths": auths}).to_string());
    sandbox
        .swap(&format!("{host}/red/app:v1 --to {host}/blue/app:v1"))
        .ok();
    assert!(registry.digest("blue/app:v1").is_some());
}

#[test]
fn a_registry_token_is_sent_as_it_is() {
    let registry = need!(registry_with("app:v1"));
    let proxy = Proxy::new(&registry, |request, forward| {
        match request.header("authorization") {
            Some("Bearer abc") => forward(request),
            _ => Some(challenge(r#"Bearer realm="/token""#)),
        }
    });
    let sandbox = Sandbox::new();
    let config = json!({"auths": {&proxy.host: {"registrytoken": "abc"}}, "credsStore": "absent"});
    sandbox.write("docker/config.json", config.to_string());
    sandbox.cnb(&format!("inspect {}/app:v1", proxy.host)).ok();
}

#[test]
fn a_helper_is_asked_again_once_when_its_password_expires_with_a_403() {
    let registry = need!(registry_with("app:v1"));
    let sandbox = Sandbox::with_launcher();
    sandbox.write("password", "one");
    install_counting_helper(&sandbox);
    let password = sandbox.path("password");
    let proxy = Proxy::new(&registry, move |request, forward| {
        // It expires when the first of several uploads at once begins.
        let expired = !request.is("GET", "") && has_password(request, "one");
        if expired {
            let next = password.with_extension(format!("{:?}", std::thread::current().id()));
            fs::write(&next, "two")
                .and_then(|()| fs::rename(next, &password))
                .ok()?;
        }
        match request.header("authorization") {
            None => Some(challenge("Basic realm=test")),
            Some(_) if expired => Some(Message::response(403)),
            Some(_) => forward(request),
        }
    });
    let config = json!({"credHelpers": {&proxy.host: "file"}});
    sandbox.write("docker/config.json", config.to_string());
    sandbox
        .swap(&format!("{0}/app:v1 --to {0}/app:v2", proxy.host))
        .ok();
    assert_eq!(fs::read(sandbox.path("calls")).unwrap(), b"\n\n");
}

fn open_for_reading(registry: &Registry) -> Proxy {
    Proxy::new(registry, |request, forward| {
        if request.is("P", "") && !has_password(request, PASSWORD) {
            return Some(Message::response(403));
        }
        forward(request)
    })
}

#[test]
fn the_login_is_sent_after_an_anonymous_403_and_not_before() {
    let registry = need!(registry_with("app:v1"));
    let (proxy, sandbox) = (open_for_reading(&registry), Sandbox::with_launcher());
    let app = format!("{}/app:v1", proxy.host);
    sandbox.swap(&app).refused("no credentials were found");
    log_in(&sandbox, &proxy.host, PASSWORD);
    sandbox.cnb(&format!("inspect {app}")).ok();
    assert!(
        proxy
            .take_log()
            .iter()
            .all(|it| it.header("authorization").is_none())
    );
    sandbox.swap(&app).ok();
}

#[test]
fn the_rebaser_keeps_logins_that_only_root_can_get() {
    need!(root());
    let registry = need!(registry_with("app:v1"));
    registry.push("run:v2", &Image::named("run-v2"));
    let (proxy, sandbox) = (open_for_reading(&registry), Sandbox::new());
    let host = proxy.host.as_str();
    sandbox.link("rebaser", PROGRAM);
    sandbox.write("password", PASSWORD);
    install_counting_helper(&sandbox);
    let set_mode = |name, mode| {
        fs::set_permissions(sandbox.path(name), fs::Permissions::from_mode(mode)).unwrap();
    };
    for config in [
        json!({"auths": {host: entry(PASSWORD)}}),
        json!({"credsStore": "file"}),
    ] {
        let old = registry.push("app:v1", &Image::named("app-p0.15"));
        sandbox.write("docker/config.json", config.to_string());
        for (name, mode) in [(".", 0o777), ("docker", 0o700), ("password", 0o600)] {
            set_mode(name, mode);
        }
        let flags = "-uid 1000 -gid 1000 -force -report report.toml";
        let words = format!("{flags} -run-image {host}/run:v2 {host}/app:v1");
        let mut rebaser = sandbox.command(sandbox.path("rebaser"), &words);
        Run::of(rebaser.env("CNB_PLATFORM_API", "0.15")).ok();
        assert_ne!(registry.digest("app:v1"), Some(old));
    }
}

#[test]
fn a_helpers_reason_is_shown_and_a_silent_one_is_given_up() {
    let registry = need!(registry_with("app:v1"));
    let (proxy, sandbox) = (password_proxy(&registry), Sandbox::new());
    sandbox.write(
        "docker/config.json",
        json!({"credsStore": "corp "}).to_string(),
    );
    let inspect = |script: &str| {
        install_helper(&sandbox, "corp", script);
        sandbox.cnb_command(&format!("inspect {}/app:v1", proxy.host))
    };
    for script in [
        "echo it has expired >&2; exit 1",
        "echo it has expired; exit 1",
    ] {
        Run::of(&mut inspect(script)).refused("docker-credential-corp failed: it has expired");
    }
    // An agent that keeps the helper's pipes is not waited for. It ends with this test's folder.
    let answer = json!({"Username": "ci", "Secret": format!("{PASSWORD}\n")});
    let agent = "while [ -d bin ]; do sleep 1; done &";
    Run::of(&mut inspect(&format!("{agent}\nprintf %s '{answer}'"))).ok();
    let mut silent = inspect("echo >>calls; exec sleep 600");
    Run::of(silent.env("CNB_REGISTRY_TIMEOUT", "3"))
        .refused("docker-credential-corp did not answer within 3 s");
    assert_eq!(fs::read(sandbox.path("calls")).unwrap(), b"\n");
}

#[test]
fn a_line_end_in_a_password_is_dropped_and_a_blank_is_pointed_out() {
    let registry = need!(registry_with("app:v1"));
    let (proxy, sandbox) = (password_proxy(&registry), Sandbox::new());
    let inspect = |ending: &str| {
        log_in(&sandbox, &proxy.host, &format!("{PASSWORD}{ending}"));
        sandbox.cnb(&format!("inspect {}/app:v1", proxy.host))
    };
    inspect("\r\n").ok();
    inspect(" \r\n").refused("the password starts or ends with white space");
}

#[test]
fn a_helper_that_runs_as_another_user_gets_no_secret_of_the_environment() {
    need!(root());
    let registry = need!(registry_with("app:v1"));
    let (proxy, sandbox) = (password_proxy(&registry), Sandbox::new());
    sandbox.link("rebaser", PROGRAM);
    sandbox.write(
        "docker/config.json",
        json!({"credsStore": "env"}).to_string(),
    );
    install_helper(
        &sandbox,
        "env",
        r#"echo "$AWS_PROFILE $AWS_SECRET_ACCESS_KEY" >"seen-by-$(id -u)""#,
    );
    fs::set_permissions(sandbox.path("."), fs::Permissions::from_mode(0o777)).unwrap();
    let mut rebaser = sandbox.command(
        sandbox.path("rebaser"),
        &format!("-uid 1000 -gid 1000 {}/app:v1", proxy.host),
    );
    rebaser.envs([
        ("CNB_PLATFORM_API", "0.15"),
        ("AWS_PROFILE", "ci"),
        ("AWS_SECRET_ACCESS_KEY", "key"),
    ]);
    Run::of(&mut rebaser).says("docker-credential-env did not answer in JSON");
    let seen =
        ["seen-by-0", "seen-by-1000"].map(|it| fs::read_to_string(sandbox.path(it)).unwrap());
    assert_eq!(seen, ["ci key\n", "ci \n"]);
}
