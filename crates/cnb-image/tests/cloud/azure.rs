//! Each kind of Azure's identities, and the exchange at the registry.

use serde_json::json;

use crate::copy::{assert_has, is_refused, logs_in, world_taking};
use crate::support::answers::{AZURE_APPLICATION, AZURE_LOGIN, usual};
use crate::support::http::Response;
use crate::support::need;
use crate::support::world::{ACR, ACR_CHINA, CLOUD};

const RESOURCE: &str = "https://management.azure.com/";

#[test]
fn a_client_secret_becomes_a_token_that_the_registry_exchanges() {
    let world = need!(world_taking(AZURE_LOGIN));
    let variables = format!("{AZURE_APPLICATION} AZURE_CLIENT_SECRET=hush&a=b+c\n");
    for (host, resource) in [
        (ACR, RESOURCE),
        (ACR_CHINA, "https://management.chinacloudapi.cn/"),
    ] {
        let requests = logs_in(&world, &variables, host);
        let (entra, exchange) = (&requests[0], requests.last().unwrap());
        assert_eq!(entra.path(), "/tenant/oauth2/token");
        let fields =
            ["grant_type", "client_id", "client_secret", "resource"].map(|it| entra.field(it));
        assert_eq!(
            fields,
            ["client_credentials", "client", "hush&a=b+c", resource]
        );
        assert_eq!(
            [exchange.header("host"), exchange.path()],
            [host, "/oauth2/exchange"]
        );
        let fields =
            ["grant_type", "service", "tenant", "access_token"].map(|it| exchange.field(it));
        assert_eq!(fields, ["access_token", host, "tenant", "hush-access-1"]);
    }
}

#[test]
fn a_federated_token_is_the_clients_assertion() {
    let world = need!(world_taking(AZURE_LOGIN));
    let file = world.write("token", "hush-jwt\n");
    for token in [format!("_FILE={file}"), "=hush-jwt".to_owned()] {
        let variables = format!("{AZURE_APPLICATION} AZURE_FEDERATED_TOKEN{token}");
        let entra = &logs_in(&world, &variables, ACR)[0];
        let kind = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
        let fields = ["client_assertion", "client_assertion_type"].map(|it| entra.field(it));
        assert_eq!(fields, ["hush-jwt", kind]);
    }
}

#[test]
fn a_managed_identity_is_asked_for_as_each_host_wants() {
    let world = need!(world_taking(AZURE_LOGIN));
    let msi = format!("MSI_ENDPOINT={CLOUD}/token");
    let older = format!("{msi} MSI_SECRET=hush");
    let newer = format!("{older} IDENTITY_ENDPOINT={CLOUD}/token IDENTITY_HEADER=hush");
    for (variables, method, version, client, (header, value)) in [
        ("", "GET", "2018-02-01", "client_id", ("metadata", "true")),
        (&msi, "POST", "", "client_id", ("metadata", "true")),
        (&older, "GET", "2017-09-01", "clientid", ("secret", "hush")),
        (
            &newer,
            "GET",
            "2019-08-01",
            "client_id",
            ("x-identity-header", "hush"),
        ),
    ] {
        let requests = logs_in(&world, &format!("AZURE_CLIENT_ID=mine {variables}"), ACR);
        let asked = &requests[requests.len() - 2];
        assert_eq!([&asked.method, asked.header(header)], [method, value]);
        let fields = ["api-version", client, "resource"].map(|it| asked.field(it));
        assert_eq!(fields, [version, "mine", RESOURCE]);
    }
}

#[test]
fn a_refusal_of_either_step_gives_its_reason_and_not_what_it_quotes() {
    let world = need!(world_taking(AZURE_LOGIN));
    let variables = format!("{AZURE_APPLICATION} AZURE_CLIENT_SECRET=hush~secret/1");
    for (path, server) in [
        ("/tenant/oauth2/token", "127.0.0.1:8000"),
        ("/oauth2/exchange", ACR),
    ] {
        world.cloud(move |request| {
            let quoted = format!("AADSTS7000215: {}", request.text());
            let refusal = json!({"error": "invalid_client", "error_description": quoted});
            let is_refused = request.path() == path;
            Some(if is_refused {
                Response::json(401, refusal)
            } else {
                usual(request, 1)
            })
        });
        let message = is_refused(&world, &variables, ACR);
        assert_has(
            &message,
            &format!("Azure (AZURE_CLIENT_SECRET): {server} answered 401"),
        );
        assert_has(&message, "(invalid_client: AADSTS7000215: ");
        assert_has(&message, "=[secret]");
    }
}
