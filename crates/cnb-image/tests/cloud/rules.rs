//! What holds for every cloud: when it is asked, where a secret may go, and what a failure costs.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread::sleep;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use crate::copy::{assert_has, is_refused, logs_in, pulls_public_image, world_taking};
use crate::support::answers::{AMAZON_KEYS, AMAZON_LOGIN, AZURE_APPLICATION, AZURE_LOGIN, usual};
use crate::support::http::Response;
use crate::support::need;
use crate::support::world::{ACR, CLOUD, ECR, ECR_PUBLIC, GAR, LOOKALIKES};

#[test]
fn the_variable_and_dockers_config_come_before_a_cloud() {
    let world = need!(world_taking("me:own"));
    let basic = BASE64_STANDARD.encode("me:own");
    for host in [ECR, ACR, GAR] {
        let variable = format!(r#"CNB_REGISTRY_AUTH={{"{host}":"Basic\u0020{basic}"}}"#);
        assert!(logs_in(&world, &variable, host).is_empty());
        world.write(
            ".docker/config.json",
            json!({"auths": {host: {"auth": basic}}}).to_string(),
        );
        assert!(logs_in(&world, "", host).is_empty());
    }
}

#[test]
fn each_switch_turns_off_its_own_cloud_and_only_with_true() {
    let world = need!(world_taking(AMAZON_LOGIN));
    let switch = "CNB_REGISTRY_AUTH_KEYCHAIN_SKIP";
    for (cloud, host) in [("AMAZON", ECR), ("AZURE", ACR), ("GOOGLE", GAR)] {
        is_refused(&world, &format!("{switch}_{cloud}=true"), host);
        assert!(world.requests().is_empty());
    }
    logs_in(
        &world,
        &format!("{AMAZON_KEYS} {switch}_AZURE=true {switch}_AMAZON=1"),
        ECR,
    );
}

#[test]
fn a_host_that_only_starts_like_a_clouds_gets_nothing() {
    let world = need!(world_taking(AMAZON_LOGIN));
    let variables = format!("{AMAZON_KEYS} {AZURE_APPLICATION} AZURE_CLIENT_SECRET=hush");
    for host in LOOKALIKES {
        assert_has(
            &is_refused(&world, &variables, host),
            "no credentials were found",
        );
        assert!(world.requests().is_empty() && world.registry().shown.is_empty());
    }
}

#[test]
fn a_silent_service_is_waited_for_once_and_a_public_image_is_still_pulled() {
    let world = need!(world_taking(""));
    world.registry().accepted.clear();
    world.cloud(|_| None);
    let container = format!("AWS_CONTAINER_CREDENTIALS_FULL_URI={CLOUD}/container");
    // Amazon's metadata service gets one request in each of its two versions.
    for (variables, host, most) in [
        ("", ECR_PUBLIC, 2),
        (&container, ECR_PUBLIC, 1),
        ("", ACR, 1),
    ] {
        assert!(pulls_public_image(&world, variables, host).len() <= most);
    }
    for (host, most) in [(ECR, 2), (ACR, 1), (GAR, 1)] {
        assert_has(
            &is_refused(&world, "", host),
            "): no answer from 127.0.0.1:8000: timed out",
        );
        assert!(world.requests().len() <= most);
    }
}

#[test]
fn a_slow_or_busy_service_still_gives_a_private_image_its_login() {
    let world = need!(world_taking(AMAZON_LOGIN));
    world.cloud(|request| {
        sleep(Duration::from_secs(1));
        Some(usual(request, 1))
    });
    logs_in(&world, AMAZON_KEYS, ECR);
    let count = AtomicU32::new(0);
    world.cloud(move |request| {
        Some(match count.fetch_add(1, Relaxed) {
            0 => Response::new(503, ""),
            1 => Response::json(400, json!({"__type": "ThrottlingException"})),
            _ => usual(request, 1),
        })
    });
    logs_in(&world, AMAZON_KEYS, ECR);
}

#[test]
fn a_public_image_is_pulled_though_the_registry_refuses_the_clouds_login() {
    let world = need!(world_taking("another"));
    for host in [ECR, ACR] {
        pulls_public_image(&world, AMAZON_KEYS, host);
    }
    assert_eq!(world.registry().shown, [AMAZON_LOGIN, AZURE_LOGIN]);
    let message = is_refused(&world, AMAZON_KEYS, ECR);
    assert_has(
        &message,
        "check the credentials from Amazon (AWS_ACCESS_KEY_ID)",
    );
}

#[test]
fn a_secret_follows_no_redirect_and_needs_tls_beyond_this_machine() {
    let world = need!(world_taking(AMAZON_LOGIN));
    world.cloud(|_| Some(Response::new(307, "").with("location", "http://localhost:8000/other")));
    assert_has(
        &is_refused(&world, AMAZON_KEYS, ECR),
        "a login is not sent on",
    );
    assert!(world.requests().iter().all(|it| it.path() == "/"));

    // The mock would hear of it: this name leads there, and so does the proxy.
    let far = format!("{}:8000", LOOKALIKES[1]);
    let secret = format!("{AZURE_APPLICATION} AZURE_CLIENT_SECRET=hush");
    for (host, others, name, scheme) in [
        (ECR, AMAZON_KEYS, "AWS_ENDPOINT_URL_ECR", "http://"),
        (ECR, "", "AWS_CONTAINER_CREDENTIALS_FULL_URI", "http://"),
        (ECR, "", "AWS_EC2_METADATA_SERVICE_ENDPOINT", "http://"),
        (ACR, &secret, "AZURE_AUTHORITY_HOST", "http://"),
        (ACR, "", "MSI_ENDPOINT", "http://"),
        (GAR, "", "GCE_METADATA_HOST", ""),
    ] {
        let variables = format!("HTTP_PROXY={CLOUD} {others} {name}={scheme}{far}");
        assert_has(
            &is_refused(&world, &variables, host),
            &format!("{name} must use https"),
        );
        assert!(world.requests().is_empty());
    }
}
