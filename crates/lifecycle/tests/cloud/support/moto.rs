//! Moto, a mock of Amazon's services that others wrote, with its checks of signatures and rights on.

use std::process::{Child, Stdio};
use std::sync::Mutex;
use std::thread::sleep;
use std::time::Duration;

use super::http::{Request, Response};
use super::world::{World, tool};

const PORT: u16 = 5000;
const POLICY: &str =
    r#"{"Version":"2012-10-17","Statement":[{"Effect":"Allow","Action":"ACTION","Resource":"*"}]}"#;
const TRUST: &str = r#"{"Version":"2012-10-17","Statement":[{"Effect":"Allow","Action":"sts:AssumeRole","Principal":{"AWS":"*"}}]}"#;

/// May get a login for ECR.
pub(crate) const ROLE: &str = "arn:aws:iam::123456789012:role/builder";
/// Moto's is the same each time.
pub(crate) const LOGIN: &str = "AWS:123456789012-auth-token";

pub(crate) struct Moto {
    server: Child,
    /// Of a user who may assume roles, and nothing else.
    pub(crate) key_id: String,
    pub(crate) secret_key: String,
}

impl Moto {
    /// It then answers for the world's clouds.
    pub(crate) fn start(world: &World) -> Option<Self> {
        let mut command =
            world.command("", tool("moto_server")?, &format!("-H 127.0.0.1 -p {PORT}"));
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut moto = Self {
            server: command.spawn().unwrap(),
            key_id: String::new(),
            secret_key: String::new(),
        };
        while std::net::TcpStream::connect(("127.0.0.1", PORT)).is_err() {
            assert_eq!(moto.server.try_wait().unwrap(), None, "moto has ended");
            sleep(Duration::from_millis(50));
        }
        let may = |action| {
            format!(
                "PolicyName=p&PolicyDocument={}",
                POLICY.replace("ACTION", action)
            )
        };
        iam("CreateUser&UserName=user");
        iam(&format!(
            "PutUserPolicy&UserName=user&{}",
            may("sts:AssumeRole")
        ));
        iam(&format!(
            "CreateRole&RoleName=builder&AssumeRolePolicyDocument={TRUST}"
        ));
        iam(&format!(
            "PutRolePolicy&RoleName=builder&{}",
            may("ecr:GetAuthorizationToken")
        ));
        let keys = iam("CreateAccessKey&UserName=user");
        let element = |name| {
            keys.split(name)
                .nth(1)
                .unwrap()
                .split('<')
                .next()
                .unwrap()
                .to_owned()
        };
        (moto.key_id, moto.secret_key) = (element("<AccessKeyId>"), element("<SecretAccessKey>"));
        world.cloud(|request| Some(forward(request)));
        Some(moto)
    }
}

impl Drop for Moto {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

/// Moto would want a signature even on the one action that Amazon takes unsigned.
pub(crate) fn forward(request: &Request) -> Response {
    // A request that its sender gave up on may still be under way.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    let unchecked = u8::from(request.field("Action") == "AssumeRoleWithWebIdentity");
    post("/moto-api/reset-auth", &unchecked.to_string(), &[]);
    request.send(PORT).unwrap()
}

/// Moto finds the service in the signature, which it does not check yet.
fn iam(action: &str) -> String {
    let signature =
        "AWS4-HMAC-SHA256 Credential=a/20200101/us-east-1/iam/aws4_request, Signature=a";
    let headers = [
        ("authorization", signature),
        ("content-type", "application/x-www-form-urlencoded"),
    ];
    post(
        "/",
        &format!("Version=2010-05-08&Action={action}"),
        &headers,
    )
}

fn post(target: &str, body: &str, headers: &[(&str, &str)]) -> String {
    let headers = headers.iter().chain(&[("host", "127.0.0.1")]);
    let request = Request {
        method: "POST".into(),
        target: target.into(),
        headers: headers
            .map(|&(name, value)| (name.into(), value.into()))
            .collect(),
        body: body.into(),
    };
    let response = request.send(PORT).unwrap();
    let text = String::from_utf8(response.body).unwrap();
    assert_eq!(response.status, 200, "{body}: {text}");
    text
}
