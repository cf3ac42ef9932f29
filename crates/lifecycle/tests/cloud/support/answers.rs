//! What the clouds' services answer when all is well. Every secret in these tests has `hush` in it.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use super::http::{Request, Response};

/// What the registries take, if the tokens are those of the first edition.
pub(crate) const AMAZON_LOGIN: &str = "AWS:hush-ecr-1";
pub(crate) const AZURE_LOGIN: &str = "hush-acr-1";
pub(crate) const GOOGLE_LOGIN: &str = "oauth2accesstoken:hush-access-1";

pub(crate) const AMAZON_KEYS: &str = "AWS_ACCESS_KEY_ID=AKIAOWN AWS_SECRET_ACCESS_KEY=hush-own";
pub(crate) const AZURE_APPLICATION: &str = "AZURE_TENANT_ID=tenant AZURE_CLIENT_ID=client";

const ROLES: &str = "/latest/meta-data/iam/security-credentials/";

/// `edition` ends each token, so that a test can tell a renewed one.
pub(crate) fn usual(request: &Request, edition: u32) -> Response {
    let token = |kind| format!("hush-{kind}-{edition}");
    let keys = |id| json!({"Code": "Success", "AccessKeyId": id, "SecretAccessKey": "hush-key", "Token": "hush-session"});
    let ecr =
        json!({"authorizationToken": BASE64_STANDARD.encode(format!("AWS:{}", token("ecr")))});
    let body = match (request.header("x-amz-target"), request.path()) {
        ("AmazonEC2ContainerRegistry_V20150921.GetAuthorizationToken", _) => {
            json!({"authorizationData": [ecr]})
        }
        ("SpencerFrontendService.GetAuthorizationToken", _) => json!({"authorizationData": ecr}),
        _ if request.field("Action").starts_with("AssumeRole") => {
            let answer = format!(
                "<Response><Credentials><AccessKeyId>ASIA{}</AccessKeyId>\
                 <SecretAccessKey>hush-key</SecretAccessKey>\
                 <SessionToken>hush-session</SessionToken></Credentials></Response>",
                request.field("RoleArn")
            );
            return Response::new(200, answer);
        }
        (_, "/latest/api/token") => return Response::new(200, "hush-imds"),
        (_, ROLES) => return Response::new(200, "node\n"),
        (_, path) if path == format!("{ROLES}node") => keys("ASIANODE"),
        (_, "/container") => keys("ASIAPOD"),
        (_, "/oauth2/exchange") => json!({"refresh_token": token("acr")}),
        (_, path) if path.ends_with(":generateAccessToken") => json!({"accessToken": token("as")}),
        (_, path) if path.ends_with("/token") => {
            json!({"access_token": token("access"), "expires_in": 3599})
        }
        _ => return Response::new(404, ""),
    };
    Response::json(200, body)
}
