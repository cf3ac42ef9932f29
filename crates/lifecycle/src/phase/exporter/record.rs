//! The image's layers as its label records them, and as Go's log tells of them.

use cnb_spec::buildpack::{BuildpackLayers, LayerRecord};
use cnb_spec::platform::{Exported, LayerId};

use super::entry::Role;
use super::upload::Outcome;

pub(super) fn fill(
    record: &mut Exported,
    mut buildpacks: Vec<BuildpackLayers>,
    outcomes: &[Outcome],
) {
    let slices = outcomes
        .iter()
        .filter(|it| matches!(it.entry.role, Role::App))
        .count();
    let mut reused_slices = 0;
    for Outcome {
        entry, in_image, ..
    } in outcomes
    {
        let Some(sha) = in_image.as_ref().map(|layer| layer.diff_id.to_string()) else {
            continue;
        };
        let is_unchanged = entry.before_in_image.contains(&sha);
        if !matches!(entry.role, Role::App) {
            info!(
                "{} layer '{}'",
                if is_unchanged { "Reusing" } else { "Adding" },
                entry.id
            );
        }
        debug!("Layer '{}' SHA: {sha}", entry.id);
        match &entry.role {
            Role::Buildpack { .. } => insert(&mut buildpacks, &entry.role, sha),
            Role::Sbom => record.sbom = Some(LayerId { sha }),
            Role::Launcher => record.launcher = LayerId { sha },
            Role::Config => record.config = LayerId { sha },
            Role::ProcessTypes => record.process_types = LayerId { sha },
            Role::App => {
                let app = record.app.get_or_insert_default();
                app.push(LayerId { sha });
                reused_slices += usize::from(is_unchanged);
                if app.len() == slices {
                    tell_of_app(reused_slices, slices);
                }
            }
        }
    }
    record.buildpacks = Some(buildpacks).filter(|it| !it.is_empty());
}

fn tell_of_app(reused: usize, all: usize) {
    for (verb, count) in [("Reused", reused), ("Added", all - reused)] {
        if count > 0 {
            info!("{verb} {count}/{all} app layer(s)");
        }
    }
}

/// Files a buildpack's layer under its buildpack.
pub(super) fn insert(buildpacks: &mut [BuildpackLayers], role: &Role, sha: String) {
    if let Role::Buildpack {
        position,
        name,
        record,
    } = role
        && let Some(buildpack) = buildpacks.get_mut(*position)
    {
        let layers = buildpack.layers.get_or_insert_default();
        layers.insert(
            name.clone(),
            LayerRecord {
                sha,
                ..record.clone()
            },
        );
    }
}
