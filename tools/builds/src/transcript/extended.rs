//! The files that the layers of extensions add up to, whatever their times and however they are cut.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use anyhow::Result;

use super::text::{quoted, quoted_bytes, readable};
use crate::digest::digest;

/// What a case's base image may have. Deleting anything else only undoes an earlier step.
const OF_THE_BASE: [&str; 2] = ["/opt/base", "/etc/"];
const PLAIN_FOLDER: &str = "5 755 0:0 ";

pub(super) fn listing(tars: &[Vec<u8>]) -> Result<Vec<String>> {
    let mut files = BTreeMap::<String, String>::new();
    for tar in tars {
        // For the hard links of this layer.
        let mut contents = BTreeMap::new();
        for entry in tar::Archive::new(&tar[..]).entries()? {
            let mut entry = entry?;
            let path = absolute(&entry.path_bytes());
            let (folder, name) = path.rsplit_once('/').unwrap_or_default();
            if let Some(name) = name.strip_prefix(".wh.") {
                let gone = format!("{folder}/{name}");
                let is_own =
                    files.contains_key(&gone) && !OF_THE_BASE.iter().any(|it| gone.starts_with(it));
                files.retain(|path, _| !Path::new(path).starts_with(&gone));
                files.extend((!is_own).then(|| (gone, "deleted".to_owned())));
            } else {
                let row = describe(&mut entry, &path, &mut contents)?;
                files.insert(path, row);
            }
        }
    }
    let is_implied = |path: &str| {
        let below = format!("{path}/");
        path.matches('/').count() == 1 || files.keys().any(|it| it.starts_with(&below))
    };
    let shown = (files.iter())
        .filter(|(path, row)| *path != "/tmp" && !(*row == PLAIN_FOLDER && is_implied(path)));
    Ok(shown
        .map(|(path, row)| format!("    {path} {row}"))
        .collect())
}

fn describe(
    entry: &mut tar::Entry<'_, &[u8]>,
    path: &str,
    contents: &mut BTreeMap<String, String>,
) -> Result<String> {
    let mut attributes = Vec::new();
    for record in entry.pax_extensions()?.into_iter().flatten() {
        let key = readable(record?.key_bytes());
        attributes.extend(key.contains(".xattr.").then(|| quoted(&key)));
    }
    attributes.sort();
    let (header, target) = (entry.header().clone(), entry.link_name_bytes());
    let target = target.unwrap_or_default().into_owned();
    let (kind, detail) = match header.entry_type() {
        kind if kind.is_file() => {
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes)?;
            let shown = match bytes.len() {
                ..80 => quoted_bytes(&bytes),
                _ => quoted(&digest(&bytes)),
            };
            contents.insert(path.to_owned(), shown.clone());
            ('0', shown)
        }
        kind if kind.is_hard_link() => {
            let shown = contents.get(&absolute(&target)).map(String::as_str);
            ('0', shown.unwrap_or("a link out of its layer").to_owned())
        }
        kind => (kind.as_byte().into(), readable(&target)),
    };
    let attributes = match attributes.join(", ") {
        none if none.is_empty() => none,
        list => format!("[{list}]"),
    };
    let (mode, uid, gid) = (header.mode()? & 0o7777, header.uid()?, header.gid()?);
    Ok(format!("{kind} {mode:o} {uid}:{gid} {detail}{attributes}"))
}

fn absolute(name: &[u8]) -> String {
    let name = readable(name);
    let parts = name.split('/').filter(|it| !matches!(*it, "" | "."));
    format!("/{}", parts.collect::<Vec<_>>().join("/"))
}
