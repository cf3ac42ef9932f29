//! Each source of Amazon's keys, and each kind of its registries.

use serde_json::json;

use crate::copy::{assert_has, is_refused, logs_in, world_taking};
use crate::support::answers::{AMAZON_KEYS, AMAZON_LOGIN, usual};
use crate::support::http::{Request, Response};
use crate::support::moto::{self, Moto};
use crate::support::need;
use crate::support::world::{CLOUD, ECR, ECR_CHINA, ECR_FIPS, ECR_PUBLIC};

const IMDS_TOKEN: &str = "x-aws-ec2-metadata-token";

/// The key, the region and the service.
fn signer(request: &Request) -> String {
    let credential = request.header("authorization").split('=').nth(1).unwrap();
    let parts: Vec<_> = credential.split('/').collect();
    format!("{} {} {}", parts[0], parts[2], parts[3])
}

#[test]
fn moto_takes_our_signatures_and_refuses_a_wrong_key_or_missing_rights() {
    let world = need!(world_taking(moto::LOGIN));
    let moto = need!(Moto::start(&world));
    let (id, role) = (&moto.key_id, moto::ROLE);
    let config =
        format!("[profile ci]\nrole_arn = {role}\nsource_profile = user\nexternal_id = e+1");
    world.write(".aws/config", config);
    let save = |secret: &str| {
        let keys = format!("[user]\naws_access_key_id = {id}\naws_secret_access_key = {secret}");
        world.write(".aws/credentials", keys);
    };
    save(&moto.secret_key);
    let requests = logs_in(&world, "AWS_PROFILE=ci", ECR);
    assert_eq!(signer(&requests[0]), format!("{id} eu-west-1 sts"));
    assert_eq!(requests[0].field("ExternalId"), "e+1");

    let token = world.write("token", "hush-token");
    let web_identity = format!("AWS_WEB_IDENTITY_TOKEN_FILE={token} AWS_ROLE_ARN={role}");
    // Its logins expired in 2015, which must not make us ask for each request.
    assert!(logs_in(&world, &web_identity, ECR).len() <= 4);

    let message = is_refused(&world, "AWS_PROFILE=user", ECR);
    assert_has(
        &message,
        "Amazon (profile user): 127.0.0.1:8000 answered 403",
    );
    assert_has(
        &message,
        "is not authorized to perform: ecr:GetAuthorizationToken",
    );
    save("hush-wrong");
    assert_has(
        &is_refused(&world, "AWS_PROFILE=ci", ECR),
        "(SignatureDoesNotMatch: ",
    );
}

#[test]
fn the_registrys_name_decides_the_region_and_the_service() {
    let world = need!(world_taking(AMAZON_LOGIN));
    let private = r#"{"registryIds":["123456789012"]}"#;
    for (host, scope, body) in [
        (ECR, "eu-west-1 ecr", private),
        (ECR_FIPS, "us-east-2 ecr", private),
        (ECR_CHINA, "cn-north-1 ecr", private),
        (ECR_PUBLIC, "us-east-1 ecr-public", "{}"),
    ] {
        let requests = logs_in(&world, &format!("{AMAZON_KEYS} AWS_REGION=sa-east-1"), host);
        assert_eq!(signer(&requests[0]), format!("AKIAOWN {scope}"));
        assert_eq!(requests[0].text(), body);
    }
}

#[test]
fn a_web_identity_goes_to_the_token_services_own_endpoint() {
    let world = need!(world_taking(AMAZON_LOGIN));
    let token = world.write("token", "\u{feff}hush+token\r\n");
    let variables = format!(
        "AWS_WEB_IDENTITY_TOKEN_FILE={token} AWS_ROLE_ARN=ROLE AWS_ROLE_SESSION_NAME=build \
         AWS_ENDPOINT_URL_STS={CLOUD}/sts"
    );
    let requests = logs_in(&world, &variables, ECR);
    let (sts, ecr) = (&requests[0], requests.last().unwrap());
    assert_eq!(
        [sts.path(), sts.header("authorization"), ecr.path()],
        ["/sts", "", "/"]
    );
    let fields = ["WebIdentityToken", "RoleSessionName"].map(|name| sts.field(name));
    assert_eq!(fields, ["hush+token", "build"]);
    assert_eq!(signer(ecr), "ASIAROLE eu-west-1 ecr");
    assert_eq!(ecr.header("x-amz-security-token"), "hush-session");
}

#[test]
fn the_shared_files_are_read_as_windows_saves_them() {
    let world = need!(world_taking(AMAZON_LOGIN));
    let text = "\u{feff}[default] ; mine\r\n# old\r\naws_access_key_id=AKIAFILE \r\n\
                aws_secret_access_key = \"hush\"\r\n";
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [text.as_bytes(), &utf16] {
        world.write(".aws/credentials", saved);
        assert_eq!(
            signer(&logs_in(&world, "", ECR)[0]),
            "AKIAFILE eu-west-1 ecr"
        );
    }
}

#[test]
fn a_containers_endpoint_gets_its_token_from_the_file_before_the_variable() {
    let world = need!(world_taking(AMAZON_LOGIN));
    let variables = format!(
        "AWS_CONTAINER_CREDENTIALS_FULL_URI={CLOUD}/container AWS_CONTAINER_AUTHORIZATION_TOKEN=hush-1"
    );
    let file = world.write("token", "hush-2\n");
    let with_file = format!("{variables} AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE={file}");
    for (variables, token) in [(&variables, "hush-1"), (&with_file, "hush-2")] {
        let requests = logs_in(&world, variables, ECR);
        assert_eq!(requests[0].header("authorization"), token);
        assert_eq!(signer(requests.last().unwrap()), "ASIAPOD eu-west-1 ecr");
    }
    world.write("token", "hush-2\r\nx-other: 1");
    assert_has(
        &is_refused(&world, &with_file, ECR),
        "has a control character",
    );
}

#[test]
fn the_instances_service_is_asked_in_version_2_and_else_in_version_1() {
    let world = need!(world_taking(AMAZON_LOGIN));
    let answer_put = |put: fn(&Request) -> Option<Response>, needs_token: bool| {
        world.cloud(move |request| match request.method.as_str() {
            "PUT" => put(request),
            "GET" if needs_token && request.header(IMDS_TOKEN) != "hush-imds" => {
                Some(Response::new(401, ""))
            }
            _ => Some(usual(request, 1)),
        });
    };
    answer_put(|request| Some(usual(request, 1)), true);
    let requests = logs_in(&world, "", ECR);
    assert_ne!(
        requests[0].header("x-aws-ec2-metadata-token-ttl-seconds"),
        ""
    );
    assert_eq!(signer(requests.last().unwrap()), "ASIANODE eu-west-1 ecr");
    assert_has(
        &is_refused(&world, "AWS_EC2_METADATA_DISABLED=true", ECR),
        "DISABLED is set",
    );
    assert!(world.requests().is_empty());

    // As in a container that the answer's hop limit does not let it reach.
    answer_put(|_| None, false);
    logs_in(&world, "", ECR);
    answer_put(|_| Some(Response::new(403, "")), false);
    logs_in(&world, "", ECR);
    assert_has(
        &is_refused(&world, "AWS_EC2_METADATA_V1_DISABLED=true", ECR),
        "answered 403",
    );
    assert!(world.requests().iter().all(|it| it.method == "PUT"));
}

#[test]
fn a_source_that_fails_is_not_replaced_by_the_instances_role() {
    let world = need!(world_taking(AMAZON_LOGIN));
    world.cloud(|request| match request.path() {
        "/container" => Some(Response::json(
            400,
            json!({"code": "Denied", "message": "no role"}),
        )),
        _ => Some(usual(request, 1)),
    });
    let container = format!("AWS_CONTAINER_CREDENTIALS_FULL_URI={CLOUD}/container");
    assert_has(&is_refused(&world, &container, ECR), "(Denied: no role)");
    let lost = "AWS_WEB_IDENTITY_TOKEN_FILE=lost AWS_ROLE_ARN=r";
    assert_has(
        &is_refused(&world, lost, ECR),
        "(AWS_WEB_IDENTITY_TOKEN_FILE): lost: No such file",
    );
    assert!(world.requests().iter().all(|it| it.path() == "/container"));
}

#[test]
fn amazons_own_bundle_replaces_the_other_authorities() {
    let world = need!(world_taking(AMAZON_LOGIN));
    let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=other";
    world.run(
        "openssl",
        &format!("{new} -keyout other.key -out other.crt"),
    );
    let variables = format!("{AMAZON_KEYS} AWS_ENDPOINT_URL=https://127.0.0.1 AWS_CA_BUNDLE");
    assert_has(
        &is_refused(&world, &format!("{variables}=other.crt"), ECR),
        "127.0.0.1: TLS: ",
    );
    assert!(world.requests().is_empty());
    logs_in(&world, &format!("{variables}=ca.crt"), ECR);
}
