//! Writing the archive that `docker load` and skopeo read.

use std::collections::HashSet;
use std::fs::File;
use std::io;

use serde_json::json;
use tar::EntryType;

use crate::error::Error;
use crate::format::tar_writer::{Owner, header};
use crate::format::{docker_archive, json};
use crate::image::Image;

pub struct Tagged {
    pub image: Image,
    pub tags: Vec<String>,
}

pub fn write(output: &mut File, images: &[Tagged]) -> io::Result<()> {
    let mut tar = tar::Builder::new(output);
    let mut written = HashSet::new();
    let mut contents = Vec::new();
    let file = |size| header(EntryType::Regular, 0o644, size, Owner::ROOT);
    for Tagged { image, tags } in images {
        let mut layer_names = Vec::new();
        for layer in &image.layers {
            let name = format!("{}.tar", layer.diff_id.hex());
            if written.insert(name.clone()) {
                // The uncompressed size is known only afterwards, when the header is patched.
                let mut header = file(0)?;
                let mut entry = tar.append_writer(&mut header, &name)?;
                layer.read(|content| copy_out(content, &mut entry))?;
                entry.finish()?;
            }
            layer_names.push(name);
        }
        let config = image.config_blob();
        let name = format!("{}.json", config.digest.hex());
        if written.insert(name.clone()) {
            tar.append_data(&mut file(config.size)?, &name, config.open()?)?;
        }
        contents.push(json!({"Config": name, "RepoTags": tags, "Layers": layer_names}));
    }
    let contents = json::encode(&contents);
    let mut header = file(contents.len() as u64)?;
    tar.append_data(&mut header, docker_archive::MANIFEST, contents.as_bytes())?;
    tar.finish()
}

/// Copies in large pieces, and keeps a full disk from being blamed on the layer.
fn copy_out(content: &mut dyn io::Read, output: &mut impl io::Write) -> io::Result<()> {
    let mut buffer = vec![0; crate::blob::CHUNK];
    loop {
        match content.read(&mut buffer)? {
            0 => return Ok(()),
            count => (output.write_all(&buffer[..count]))
                .map_err(|source| Error::io("writing the archive", source))?,
        }
    }
}
