//! A registry in memory that asks for a login as each cloud's does. Every repository has an image
//! tagged `run`, and those below `public/` can be read by anyone.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use cnb_oci::Digest;
use serde_json::json;

use super::http::{Request, Response};

const MANIFEST: &str = "application/vnd.oci.image.manifest.v1+json";

#[derive(Default)]
pub(crate) struct Registry {
    /// `USER:PASSWORD`, or a refresh token.
    pub(crate) accepted: Vec<String>,
    /// Every login that it was shown.
    pub(crate) shown: Vec<String>,
    /// The repositories and tags that were written.
    pub(crate) written: Vec<String>,
    /// By digest, tag or upload.
    contents: HashMap<String, Vec<u8>>,
}

impl Registry {
    pub(crate) fn new() -> Self {
        let mut registry = Self::default();
        let mut describe = |media_type: &str, content: Vec<u8>| {
            let (digest, size) = (Digest::of(&content).to_string(), content.len());
            registry.contents.insert(digest.clone(), content);
            json!({"mediaType": media_type, "digest": digest, "size": size})
        };
        let layer = describe("application/vnd.oci.image.layer.v1.tar", vec![0; 1024]);
        let cpu = std::env::consts::ARCH.replace("x86_64", "amd64");
        let config = json!({
            "os": "linux",
            "architecture": cpu.replace("aarch64", "arm64"),
            "config": {},
            "rootfs": {"type": "layers", "diff_ids": [layer["digest"]]},
        });
        let config = describe(
            "application/vnd.oci.image.config.v1+json",
            config.to_string().into(),
        );
        let manifest =
            json!({"schemaVersion": 2, "mediaType": MANIFEST, "config": config, "layers": [layer]});
        registry.store("run", manifest.to_string().into());
        registry
    }

    fn store(&mut self, name: &str, content: Vec<u8>) -> Response {
        let digest = Digest::of(&content).to_string();
        self.contents.insert(digest.clone(), content.clone());
        self.contents.insert(name.to_owned(), content);
        Response::new(201, "").with("docker-content-digest", digest)
    }

    pub(crate) fn answer(&mut self, request: &Request) -> Response {
        let login = match request.header("authorization").split_once(' ') {
            Some((_, login)) => String::from_utf8(BASE64_STANDARD.decode(login).unwrap()).unwrap(),
            None => request.field("refresh_token"),
        };
        let is_anonymous = matches!(login.as_str(), "" | "anonymous");
        if !is_anonymous && !self.shown.contains(&login) {
            self.shown.push(login.clone());
        }
        let is_accepted = self.accepted.contains(&login);
        let refusal =
            |status| Response::json(status, json!({"errors": [{"message": "not for you"}]}));
        if request.path() == "/oauth2/token" {
            let token = BASE64_STANDARD.encode(if is_anonymous { "anonymous" } else { &login });
            return if is_accepted || is_anonymous {
                Response::json(200, json!({"access_token": token}))
            } else {
                refusal(401)
            };
        }
        let only_reads = matches!(request.method.as_str(), "GET" | "HEAD");
        let host = request.header("host");
        if is_accepted || (is_anonymous && only_reads && request.target.starts_with("/v2/public/"))
        {
            self.serve(request)
        } else if !host.contains(".dkr") {
            let challenge =
                format!(r#"Bearer realm="https://{host}/oauth2/token",service="{host}""#);
            refusal(401).with("www-authenticate", challenge)
        } else if is_anonymous {
            refusal(401).with("www-authenticate", r#"Basic realm="ecr""#)
        } else {
            refusal(403)
        }
    }

    fn serve(&mut self, request: &Request) -> Response {
        let (folder, name) = request.path().rsplit_once('/').unwrap();
        let upload =
            |name: &str| Response::new(202, "").with("location", format!("{folder}/{name}"));
        match request.method.as_str() {
            "POST" => {
                let name = format!("upload-{}", self.contents.len());
                self.contents.insert(name.clone(), Vec::new());
                upload(&name)
            }
            "PATCH" => {
                let content = self.contents.get_mut(name).unwrap();
                content.extend(&request.body);
                upload(name).with("range", format!("0-{}", content.len().saturating_sub(1)))
            }
            "PUT" if folder.ends_with("/manifests") => {
                self.written.push(request.path().to_owned());
                self.store(name, request.body.clone())
            }
            "PUT" => self.store(name, [&self.contents[name][..], &request.body].concat()),
            "DELETE" => Response::new(204, ""),
            _ => match self.contents.get(name) {
                Some(content) => Response::new(200, content.clone())
                    .with("content-type", MANIFEST)
                    .with("docker-content-digest", Digest::of(content).to_string()),
                None if name.is_empty() => Response::new(200, ""),
                None => Response::json(404, json!({"errors": [{"code": "MANIFEST_UNKNOWN"}]})),
            },
        }
    }
}
