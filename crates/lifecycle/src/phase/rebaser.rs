//! The rebaser: another run image under an app image, saved under each of its names.

use std::sync::Arc;

use cnb_oci::image::Image;
use cnb_oci::image::tree::Tree;
use cnb_oci::place::Place;
use cnb_oci::place::resolved::Resolved;
use cnb_oci::place::transfer::Source;
use cnb_oci::reference::Reference;
use cnb_oci::registry::Registries;
use cnb_spec::labels::LifecycleLabel;
use cnb_spec::platform::{Report, RunImageNames};
use cnb_spec::rebase::Rules;

use crate::app_image::app::App;
use crate::app_image::notes::{Notes, edit_each};
use crate::app_image::rebase::{Base, BaseId, Rebasing};
use crate::error::{Code, Context, Error, Result};
use crate::images::Found;
use crate::images::Images;
use crate::inputs::Inputs;

/// An image in the daemon, or whatever a registry's tag points at.
enum Opened<T> {
    Daemon(Reference, Arc<Found>),
    Registry(Box<T>),
}

/// The phase as a program, after the drop from root. Errors have their exit codes.
pub(crate) fn run(inputs: &Inputs, images: &Images) -> Result<()> {
    let rules = Rules::Rebaser(inputs.api.0);
    let name = app_name(inputs);
    let mut app = open(name, inputs, images, Source::read)
        .context("failed to access image to rebase")
        .failed_to("set app image", Code::Rebase)?;
    let mut of_daemon;
    let tree = match &mut app {
        Opened::Registry(source) => &mut source.tree,
        Opened::Daemon(_, found) => {
            of_daemon = Tree::Image(Box::new(found.image.clone()));
            &mut of_daemon
        }
    };

    let mut run_images = Vec::new();
    for image in tree.images_mut() {
        let run_image = App::new(image)
            .map_err(Error::from)
            .and_then(|app| run_image_name(name, &app.lifecycle, rules, inputs, images))
            .failed_to("set app image", Code::Rebase)?;
        let opened = open(&run_image, inputs, images, Resolved::open);
        run_images.push(opened.failed_to("access run image", Code::Failed)?);
    }
    rebase(tree, &run_images, rules, inputs.force).failed_to("rebase", Code::Rebase)?;

    let tags = inputs.tags();
    let saved = match tree {
        Tree::Image(image) => images.save(Image::clone(image), &tags, &|_| None),
        // Go would replace an index by one platform's image.
        index => images.save_index(index, &tags),
    };
    let mut report = Report {
        image: saved.failed_to("rebase", Code::Rebase)?,
        ..Report::default()
    };
    if !inputs.api.rebaser_reports_manifest_size() {
        report.image.manifest_size = None;
    }
    crate::files::write_report(&inputs.report_path, &report)
        .failed_to("write rebase report", Code::Rebase)
}

/// The run images that the app's label names, whose logins only root may be able to read.
pub(crate) fn logins_needed(inputs: &Inputs, images: &Images) -> Vec<String> {
    if inputs.use_daemon || inputs.run_image.is_some() {
        return Vec::new();
    }
    let Ok(Opened::Registry(mut source)) = open(app_name(inputs), inputs, images, Source::read)
    else {
        return Vec::new();
    };
    let apps = source.tree.images_mut().into_iter().flat_map(App::new);
    let labels: Vec<_> = apps.map(|app| app.lifecycle).collect();
    let names = labels.iter().flat_map(LifecycleLabel::run_image_names);
    names.flatten().map(str::to_owned).collect()
}

fn app_name(inputs: &Inputs) -> &str {
    inputs.previous_image.as_ref().unwrap_or(&inputs.image)
}

fn open<T>(
    name: &str,
    inputs: &Inputs,
    images: &Images,
    read: fn(&Place, &Registries) -> cnb_oci::Result<T>,
) -> Result<Opened<T>> {
    let reference = Reference::parse(name)?;
    if inputs.use_daemon {
        let found = images.find(name)?.ok_or_else(|| {
            Error::new(format_args!("the daemon has no image {name}"))
                .hint("the rebaser pulls nothing, so pull it first")
        })?;
        return Ok(Opened::Daemon(reference, found));
    }
    let source = read(&Place::Registry(reference), &images.registries).context(name)?;
    Ok(Opened::Registry(Box::new(source)))
}

fn run_image_name(
    app: &str,
    label: &LifecycleLabel,
    rules: Rules,
    inputs: &Inputs,
    images: &Images,
) -> Result<String> {
    if let Some(given) = &inputs.run_image {
        return Ok(given.clone());
    }
    let recorded = rules.recorded_names(label).unwrap_or_default();
    let Some((image, mirrors)) = recorded.split_first() else {
        let problem = "-run-image is required when there is no run image metadata available";
        return Err(Error::new(problem).context("failed to parse arguments"));
    };
    let names = RunImageNames {
        image: (*image).to_owned(),
        mirrors: mirrors.iter().map(ToString::to_string).collect(),
    };
    let best = images.best_mirror(app, &names)?;
    // Go stops at its choice, but any recorded name that the daemon has will do.
    let is_there = |name: &&str| !inputs.use_daemon || !matches!(images.find(name), Ok(None));
    let mut candidates = [best.as_str()].into_iter().chain(names.all());
    Ok(candidates.find(is_there).unwrap_or(&best).to_owned())
}

/// `run_images` has one for each image of the tree.
fn rebase(
    tree: &mut Tree,
    run_images: &[Opened<Resolved>],
    rules: Rules,
    force: bool,
) -> Result<()> {
    let (rebasing, mut notes) = (Rebasing::new(rules), Notes::new(force, "-force"));
    let mut run_images = run_images.iter();
    let result = edit_each(tree, &mut notes, |image: &mut Image, notes| {
        let base = match run_images.next() {
            Some(Opened::Registry(source)) => Base::offered(source, &image.config.platform())?,
            Some(Opened::Daemon(name, found)) => Base {
                image: found.image.clone(),
                name: Some(name),
                id: BaseId::Hex(&found.id),
            },
            None => return Ok(()),
        };
        let mut app = App::new(image)?;
        rebasing.replace_base(&mut app, &base, notes)?;
        rebasing.keep_launcher(&mut app, notes)?;
        app.finish();
        Ok(())
    });
    for text in &notes.warnings {
        warning!("{text}");
    }
    Ok(result?)
}
