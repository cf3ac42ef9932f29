//! Each kind of Google's default credentials.

use std::fs;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};

use crate::copy::{assert_has, is_refused, logs_in, pulls_public_image, world_taking};
use crate::support::answers::GOOGLE_LOGIN;
use crate::support::need;
use crate::support::world::{CLOUD, GAR};

const KEY_FILE: &str = "GOOGLE_APPLICATION_CREDENTIALS=key.json";

#[test]
fn the_metadata_server_is_asked_only_for_a_private_image() {
    let world = need!(world_taking(GOOGLE_LOGIN));
    assert!(pulls_public_image(&world, "", GAR).is_empty());
    let asked = logs_in(&world, "", GAR).pop().unwrap();
    assert_eq!(
        asked.path(),
        "/computeMetadata/v1/instance/service-accounts/default/token"
    );
    assert_eq!(asked.header("metadata-flavor"), "Google");
}

#[test]
fn a_service_account_signs_an_assertion_that_openssl_verifies() {
    let world = need!(world_taking(GOOGLE_LOGIN));
    world.run("openssl", "genrsa -out rsa.key 2048");
    let token_uri = format!("{CLOUD}/token");
    let mut key = json!({
        "type": "service_account",
        "client_email": "ci@project.iam.example",
        "private_key_id": "k1",
        "private_key": fs::read_to_string(world.path("rsa.key")).unwrap(),
        "token_uri": token_uri,
    });
    world.write(
        "key.json",
        format!("\u{feff}{key:#}\n").replace('\n', "\r\n"),
    );
    let asked = &logs_in(&world, KEY_FILE, GAR)[0];
    assert_eq!(
        asked.field("grant_type"),
        "urn:ietf:params:oauth:grant-type:jwt-bearer"
    );

    let assertion = asked.field("assertion");
    let part = |at| {
        BASE64_URL_SAFE_NO_PAD
            .decode(assertion.split('.').nth(at).unwrap())
            .unwrap()
    };
    world.write("message", assertion.rsplit_once('.').unwrap().0);
    world.write("signature", part(2));
    world.run(
        "openssl",
        "dgst -sha256 -prverify rsa.key -signature signature message",
    );
    let [header, claims] = [0, 1].map(|at| serde_json::from_slice::<Value>(&part(at)).unwrap());
    assert_eq!(header, json!({"alg": "RS256", "typ": "JWT", "kid": "k1"}));
    let issued = claims["iat"].as_u64().unwrap();
    let expected = json!({
        "iss": key["client_email"],
        "scope": "https://www.googleapis.com/auth/cloud-platform",
        "aud": token_uri,
        "iat": issued,
        "exp": issued + 3600,
    });
    assert_eq!(claims, expected);

    key["private_key"] = "hush".into();
    world.write("key.json", key.to_string());
    assert_has(
        &is_refused(&world, KEY_FILE, GAR),
        "Google (key.json): its private_key is not",
    );
    world.write("key.json", r#"{"private_key": "hush"#);
    assert_has(
        &is_refused(&world, KEY_FILE, GAR),
        "Google: key.json: not valid JSON",
    );
}

#[test]
fn gclouds_file_gives_a_users_refresh_token() {
    let world = need!(world_taking(GOOGLE_LOGIN));
    let file = json!({
        "type": "authorized_user",
        "client_id": "gcloud",
        "client_secret": "hush-1",
        "refresh_token": "hush-2",
        "token_uri": format!("{CLOUD}/token"),
    });
    world.write(
        ".config/gcloud/application_default_credentials.json",
        file.to_string(),
    );
    let asked = &logs_in(&world, "", GAR)[0];
    let fields =
        ["grant_type", "client_id", "client_secret", "refresh_token"].map(|it| asked.field(it));
    assert_eq!(fields, ["refresh_token", "gcloud", "hush-1", "hush-2"]);
}

#[test]
fn another_platforms_token_is_exchanged_and_may_stand_for_a_service_account() {
    let world = need!(world_taking(GOOGLE_LOGIN));
    let mut file = json!({
        "type": "external_account",
        "audience": "//iam.example/pool",
        "subject_token_type": "urn:ietf:params:oauth:token-type:jwt",
        "token_url": format!("{CLOUD}/v1/token"),
        "credential_source": {"file": world.write("token", "hush-jwt\n")},
    });
    world.write("key.json", file.to_string());
    let asked = &logs_in(&world, KEY_FILE, GAR)[0];
    let fields = ["subject_token", "audience"].map(|it| asked.field(it));
    assert_eq!(fields, ["hush-jwt", "//iam.example/pool"]);

    world.write("token", r#"{"id": "hush-inner"}"#);
    file["credential_source"]["format"] = json!({"type": "json", "subject_token_field_name": "id"});
    file["service_account_impersonation_url"] = format!("{CLOUD}/ci:generateAccessToken").into();
    world.write("key.json", file.to_string());
    world.accept("oauth2accesstoken:hush-as-1");
    let requests = logs_in(&world, KEY_FILE, GAR);
    assert_eq!(requests[0].field("subject_token"), "hush-inner");
    assert_eq!(
        requests.last().unwrap().header("authorization"),
        "Bearer hush-access-1"
    );
}
