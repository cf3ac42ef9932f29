//! Registries that want a login, and the places where people keep one.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::http::Message;
use super::proxy::Proxy;
use super::registry::Registry;
use super::sandbox::Sandbox;

pub(crate) const PASSWORD: &str = "s3cret:&pass";

pub(crate) fn basic(password: &str) -> String {
    BASE64_STANDARD.encode(format!("ci:{password}"))
}

/// An entry of `auths`.
pub(crate) fn entry(password: &str) -> Value {
    json!({"auth": basic(password)})
}

pub(crate) fn log_in(sandbox: &Sandbox, host: &str, password: &str) {
    let config = json!({"auths": {host: entry(password)}});
    sandbox.write(
        "docker/config.json",
        format!("\u{feff}{config:#}").replace('\n', "\r\n"),
    );
}

/// Puts `docker-credential-NAME` on the sandbox's `PATH`.
pub(crate) fn install_helper(sandbox: &Sandbox, name: &str, script: &str) {
    sandbox.write("script", format!("#!/bin/sh\n{script}\n"));
    // A file that this process had open for writing could be busy in another test's child.
    let install = format!("-D script bin/docker-credential-{name}");
    sandbox.run("install", &install).ok();
}

pub(crate) fn has_password(request: &Message, password: &str) -> bool {
    request.header("authorization") == Some(&format!("Basic {}", basic(password)))
}

pub(crate) fn challenge(text: &str) -> Message {
    Message::response(401).with("www-authenticate", text)
}

pub(crate) fn password_proxy(registry: &Registry) -> Proxy {
    Proxy::new(registry, |request, forward| {
        if has_password(request, PASSWORD) {
            forward(request)
        } else {
            Some(challenge("Basic realm=test"))
        }
    })
}
