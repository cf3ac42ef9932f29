//! What a Docker daemon may answer: no reader panics, a config agrees with the image that it
//! describes, a failed load is never taken for a success, and a message is one short line.
//!
//! An input is a reply, a NUL and a second reply: a history, or a document that the first names.

#![no_main]

use cnb_oci::Digest;
use cnb_oci::daemon::manifests::Documents;
use cnb_oci::daemon::reply::{self, ApiVersion, Inspected};
use cnb_oci::image::config::Config;
use serde_json::Value;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (first, second) = fuzz::patch::split(input);
    // No fuzzer finds a digest, so `@` stands for that of the second reply.
    let parts: Vec<_> = first.split(|byte| *byte == b'@').collect();
    let first = &parts.join(Digest::of(second).as_str().as_bytes());

    let agreed = ApiVersion::agreed_with(str::from_utf8(first).ok());
    assert_eq!(ApiVersion::agreed_with(Some(&agreed.to_string())), agreed);
    let _ = reply::has_containerd_store(first);
    check_messages(first);
    check_inspected(first, second);
    check_documents(first, second);
});

fn check_messages(input: &[u8]) {
    let failure = reply::load_failure(input);
    let mut messages = serde_json::Deserializer::from_slice(input).into_iter::<Value>();
    let tells = |text: &Value| text.as_str().is_some_and(|it| !it.is_empty());
    let has_failed = messages.any(|message| {
        message.map_or(true, |it| {
            tells(&it["error"]) || tells(&it["errorDetail"]["message"])
        })
    });
    assert!(failure.is_some() || !has_failed);
    for text in failure.into_iter().chain([reply::reason(input)]) {
        assert!(!text.contains(char::is_control) && text.chars().count() < 1100);
    }
}

fn check_inspected(input: &[u8], history: &[u8]) {
    let Ok(image) = Inspected::parse(input) else {
        return;
    };
    if let Ok(config) = image.config(history) {
        let config = Config::parse(config.encode().as_bytes()).unwrap();
        assert_eq!(config.diff_ids().unwrap(), image.diff_ids);
        assert_eq!(config.history().len(), image.diff_ids.len());
    }
}

fn check_documents(first: &[u8], second: &[u8]) {
    let mut archive = tar::Builder::new(Vec::new());
    for document in [first, second] {
        let mut header = tar::Header::new_ustar();
        header.set_size(document.len() as u64);
        let name = format!("blobs/sha256/{}", Digest::of(document).hex());
        archive.append_data(&mut header, name, document).unwrap();
    }
    let mut documents = Documents::default();
    assert!(
        !documents
            .scan(&archive.into_inner().unwrap()[..], |_, _| false)
            .unwrap()
    );
    for diff_ids in [&[][..], &[Digest::of(second)]] {
        if let Some(described) = documents.describe(&Digest::of(first), diff_ids) {
            assert_eq!(described.layers.len(), diff_ids.len());
            assert_eq!(*described.sources[0], *first);
        }
    }
}
