//! Whether a builder needs an extender, which lifecycles of some releases lack.

use cnb_oci::image::{Image, look_up};
use cnb_oci::json;
use cnb_oci::tar::layer::{Node, absolute};
use cnb_oci::{Error, Result};
use cnb_spec::buildpack::Order;
use cnb_spec::labels::ORDER_EXTENSIONS;

/// An error means that it cannot be told.
pub(super) fn are_ordered(builder: &Image) -> Result<bool> {
    // The detector goes by the file, which a Dockerfile can change behind the label's back.
    match (in_label(builder), in_file(builder)) {
        (Ok(true), _) | (_, Ok(true)) => Ok(true),
        (label, file) => label.and(file),
    }
}

fn in_label(builder: &Image) -> Result<bool> {
    let Some(label) = builder.config.label(ORDER_EXTENSIONS) else {
        return Ok(false);
    };
    let what = format!("the label {ORDER_EXTENSIONS}");
    match json::parse(label.as_bytes(), &what)? {
        // `pack` writes an empty list so.
        serde_json::Value::Null => Ok(false),
        serde_json::Value::Array(groups) => Ok(!groups.is_empty()),
        _ => Err(Error::malformed(what, "not a list")),
    }
}

fn in_file(builder: &Image) -> Result<bool> {
    let named = builder.config.env("CNB_ORDER_PATH");
    let name = named
        .filter(|it| !it.is_empty())
        .unwrap_or("/cnb/order.toml");
    let mut found = look_up(&builder.layers, &[absolute(name.as_bytes())])?;
    match found.pop_first().map(|(_, node)| node) {
        None | Some(Node::NoFile) => Ok(false),
        Some(Node::File { content, .. }) => cnb_spec::toml::from_bytes(&content)
            .map(|order: Order| !order.extensions.is_empty())
            .map_err(|error| Error::malformed(name, error)),
        Some(_) => Err(Error::malformed(name, "it is a link")),
    }
}
