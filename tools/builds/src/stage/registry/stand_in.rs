//! The pull, push, mount and delete of the distribution specification, on a [`Store`].

use std::io;

use super::store::Store;
use crate::digest::digest;
use crate::stage::http::{Reply, Request, Server};

struct StandIn {
    store: Store,
    /// What each upload has brought so far. Its number is its place here.
    uploads: Vec<Vec<u8>>,
}

/// With a `login`, every request must bear that header.
pub(super) fn start(port: u16, login: Option<&'static str>, store: Store) -> io::Result<Server> {
    let uploads = Vec::new();
    let mut registry = StandIn { store, uploads };
    Server::start(port, move |request| {
        if login.is_some() && request.authorization.as_deref() != login {
            let mut reply = refusal(401, "UNAUTHORIZED", "authentication required");
            (reply.headers).push(("WWW-Authenticate", r#"Basic realm="cases""#.to_owned()));
            return reply;
        }
        let answer = registry.answer(&request);
        answer.unwrap_or_else(|error| refusal(500, "UNKNOWN", &error.to_string()))
    })
}

impl StandIn {
    fn answer(&mut self, request: &Request) -> io::Result<Reply> {
        let path = request.path();
        let path = path.trim_start_matches("/v2/");
        if let Some((repository, upload)) = path.split_once("/blobs/uploads/") {
            self.upload(request, repository, upload)
        } else if let Some((repository, digest)) = path.split_once("/blobs/") {
            Ok(match self.store.blob(repository, digest) {
                Ok(blob) => content("application/octet-stream", blob),
                Err(_) => refusal(404, "BLOB_UNKNOWN", digest),
            })
        } else if let Some((repository, reference)) = path.split_once("/manifests/") {
            self.manifest(request, repository, reference)
        } else if path.is_empty() {
            Ok(content("application/json", b"{}".into()))
        } else {
            Ok(refusal(404, "UNSUPPORTED", path))
        }
    }

    fn manifest(&self, request: &Request, repository: &str, reference: &str) -> io::Result<Reply> {
        if request.method == "PUT" {
            self.store
                .add_manifest(repository, reference, &request.body)?;
            return Ok(created(&request.body));
        }
        let Ok(manifest) = self.store.manifest(repository, reference) else {
            return Ok(refusal(404, "MANIFEST_UNKNOWN", reference));
        };
        if request.method == "DELETE" {
            self.store.remove_manifest(repository, reference)?;
            return Ok(reply(202, Vec::new()));
        }
        let parsed: serde_json::Value = serde_json::from_slice(&manifest)?;
        let kind = parsed["mediaType"].as_str();
        Ok(content(kind.unwrap_or_default(), manifest))
    }

    fn upload(&mut self, request: &Request, repository: &str, upload: &str) -> io::Result<Reply> {
        if let Some((source, wanted)) = request.parameter("from").zip(request.parameter("mount"))
            && let Ok(blob) = self.store.blob(&source, &wanted)
        {
            self.store.add_blob(repository, &blob)?;
            return Ok(created(&blob));
        }
        let number = upload.parse().unwrap_or_else(|_| {
            self.uploads.push(Vec::new());
            self.uploads.len() - 1
        });
        let Some(received) = self.uploads.get_mut(number) else {
            return Ok(refusal(404, "BLOB_UPLOAD_UNKNOWN", upload));
        };
        if request.method == "DELETE" {
            received.clear();
            return Ok(reply(204, Vec::new()));
        }
        received.extend(&request.body);
        let Some(wanted) = request.parameter("digest") else {
            let location = format!("/v2/{repository}/blobs/uploads/{number}");
            let range = format!("0-{}", received.len().saturating_sub(1));
            return Ok(reply(202, vec![("Location", location), ("Range", range)]));
        };
        let blob = std::mem::take(received);
        if digest(&blob) != wanted {
            return Ok(refusal(400, "DIGEST_INVALID", &wanted));
        }
        self.store.add_blob(repository, &blob)?;
        Ok(created(&blob))
    }
}

fn reply(status: u16, headers: Vec<(&'static str, String)>) -> Reply {
    Reply {
        status,
        headers,
        ..Reply::default()
    }
}

fn created(data: &[u8]) -> Reply {
    reply(201, vec![("Docker-Content-Digest", digest(data))])
}

fn content(kind: &str, body: Vec<u8>) -> Reply {
    let mut headers = created(&body).headers;
    headers.push(("Content-Type", kind.to_owned()));
    Reply {
        body,
        ..reply(200, headers)
    }
}

fn refusal(status: u16, code: &str, message: &str) -> Reply {
    let errors = serde_json::json!({"errors": [{"code": code, "message": message}]});
    Reply {
        status,
        ..content("application/json", errors.to_string().into())
    }
}
