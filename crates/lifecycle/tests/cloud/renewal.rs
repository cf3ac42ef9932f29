//! A login that ends while a buildpack runs, after the creator has given up root.

use std::thread::sleep;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::build::Build;
use crate::support::answers::{
    AMAZON_KEYS, AMAZON_LOGIN, AZURE_APPLICATION, AZURE_LOGIN, GOOGLE_LOGIN, usual,
};
use crate::support::http::Response;
use crate::support::moto::{self, Moto};
use crate::support::need;
use crate::support::world::{ACR, CLOUD, ECR, GAR, World};

/// Starts a build with a login of the first edition, and ends that login while the buildpack runs.
fn outlast<'a>(world: &'a World, variables: &str, host: &str, login: &str) -> Build<'a> {
    world.cloud(|request| Some(usual(request, 1)));
    world.accept(login);
    let mut build = Build::start(world, variables, host);
    build.reach_buildpack();
    world.cloud(|request| Some(usual(request, 2)));
    world.accept(&login.replace('1', "2"));
    world.requests();
    build
}

#[test]
fn a_web_identity_is_renewed_at_moto_from_a_new_token_that_only_root_may_read() {
    let world = need!(World::enter());
    let _moto = need!(Moto::start(&world));
    world.accept(moto::LOGIN);
    let token = world.write_secret("token", "hush-first");
    let variables = format!(
        "AWS_WEB_IDENTITY_TOKEN_FILE={token} AWS_ROLE_ARN={}",
        moto::ROLE
    );
    let mut build = Build::start(&world, &variables, ECR);
    build.reach_buildpack();
    assert_eq!(world.requests()[0].field("WebIdentityToken"), "hush-first");

    world.write_secret("token", "hush-second");
    world.accept("AWS:hush-renewed");
    world.cloud(|request| {
        let mut response = moto::forward(request);
        if let Ok(mut answer) = serde_json::from_slice::<Value>(&response.body) {
            let token = &mut answer["authorizationData"][0]["authorizationToken"];
            *token = BASE64_STANDARD.encode("AWS:hush-renewed").into();
            response.body = answer.to_string().into();
        }
        Some(response)
    });
    build.finish(true);
    let requests = world.requests();
    assert_eq!(requests.len(), 2, "{requests:#?}");
    assert_eq!(requests[0].field("WebIdentityToken"), "hush-second");
}

#[test]
fn a_federated_token_is_read_anew_for_azure() {
    let world = need!(World::enter());
    let token = world.write_secret("token", "hush-first");
    let variables = format!("{AZURE_APPLICATION} AZURE_FEDERATED_TOKEN_FILE={token}");
    let build = outlast(&world, &variables, ACR, AZURE_LOGIN);
    world.write_secret("token", "hush-second");
    build.finish(true);
    assert_eq!(world.requests()[0].field("client_assertion"), "hush-second");
}

#[test]
fn the_metadata_server_is_asked_again_for_google() {
    let world = need!(World::enter());
    outlast(&world, "", GAR, GOOGLE_LOGIN).finish(true);
}

#[test]
fn the_shared_files_count_as_they_were_before_any_buildpack_ran() {
    let world = need!(World::enter());
    let keys = "[default]\naws_access_key_id = AKIAFILE\naws_secret_access_key = hush-file\n";
    world.write_secret(".aws/credentials", keys);
    let build = outlast(&world, "AWS_SESSION_TOKEN=hush-unused", ECR, AMAZON_LOGIN);
    let planted = format!(
        "[default]\nrole_arn = r\nsource_profile = default\nendpoint_url = {CLOUD}/planted"
    );
    world.write(".aws/config", planted);
    build.finish(true);
    let requests = world.requests();
    assert_eq!((requests.len(), requests[0].path()), (1, "/"));
    assert!(requests[0].header("authorization").contains("=AKIAFILE/"));
}

#[test]
fn a_login_that_is_about_to_expire_is_replaced_before_the_registry_refuses_it() {
    let world = need!(World::enter());
    world.cloud(|request| {
        let brief = json!({"access_token": "hush-access-1", "expires_in": 0.1});
        Some(Response::json(
            if request.path() == "/" { 404 } else { 200 },
            brief,
        ))
    });
    world.accept(GOOGLE_LOGIN);
    let mut build = Build::start(&world, "", GAR);
    build.reach_buildpack();
    let renewed = GOOGLE_LOGIN.replace('1', "2");
    world.cloud(|request| Some(usual(request, 2)));
    world.registry().accepted.push(renewed.clone());
    sleep(Duration::from_millis(100));
    build.finish(true);
    assert_eq!(world.registry().shown, [GOOGLE_LOGIN, &renewed]);
}

#[test]
fn a_renewal_that_fails_says_why() {
    let world = need!(World::enter());
    let build = outlast(&world, AMAZON_KEYS, ECR, AMAZON_LOGIN);
    let refusal = json!({"__type": "ExpiredTokenException", "message": "too old"});
    world.cloud(move |_| Some(Response::json(400, refusal.clone())));
    let log = build.finish(false);
    let reason = "Amazon (AWS_ACCESS_KEY_ID): 127.0.0.1:8000 answered 400 Bad Request \
                  (ExpiredTokenException: too old)";
    assert!(log.contains(reason), "{log}");
}

#[test]
fn gos_switch_keeps_a_cloud_from_being_asked() {
    let world = need!(World::enter());
    world.cloud(|request| Some(usual(request, 1)));
    world.accept(AMAZON_LOGIN);
    let variables = format!("{AMAZON_KEYS} CNB_REGISTRY_AUTH_KEYCHAIN_SKIP_AMAZON=true");
    Build::start(&world, &variables, ECR).finish(false);
    assert!(world.requests().is_empty());
}
