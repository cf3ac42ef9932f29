//! What a lifecycle image has beneath the lifecycle.

use std::io;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::archive::{self, File};

const USERS: &str = "root:x:0:0:root:/root:/sbin/nologin\n\
                     nobody:x:65534:65534:nobody:/nonexistent:/sbin/nologin\n";
const GROUPS: &str = "root:x:0:\nnobody:x:65534:\n";

pub(crate) fn tar() -> io::Result<Vec<u8>> {
    archive::tar([
        File::folder("etc", 0o755),
        File::text("etc/group", GROUPS),
        File::text("etc/passwd", USERS),
        File::folder("etc/ssl", 0o755),
        File::folder("etc/ssl/certs", 0o755),
        File::text("etc/ssl/certs/ca-certificates.crt", authorities()),
        File::folder("root", 0o700),
        File::folder("tmp", 0o1777),
    ])
}

/// Mozilla's list. The build machine's may hold a private authority, which users must not inherit.
fn authorities() -> String {
    let mut lines = Vec::new();
    for certificate in webpki_root_certs::TLS_SERVER_ROOT_CERTS {
        lines.push("-----BEGIN CERTIFICATE-----".to_owned());
        lines.extend(certificate.chunks(48).map(|it| BASE64_STANDARD.encode(it)));
        lines.push("-----END CERTIFICATE-----".to_owned());
    }
    lines.join("\n") + "\n"
}
