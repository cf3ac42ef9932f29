//! From a command line to checked inputs, before any image is touched.

use std::collections::BTreeMap;
use std::path::Path;

use cnb_spec::extension::ImageKind;
use cnb_spec::platform::{Phase, RunImageNames};
use cnb_spec::spelling;
use nix::unistd::{getgid, getuid};

use super::command_line::CommandLine;
use super::paths::{absolute, under_layers};
use super::{duration, image_names, settings, variables};
use crate::error::{Code, Context, Error, Result};
use crate::files;
use crate::inputs::{Inputs, experimental};

pub(super) fn inputs(phase: Phase, given: &CommandLine) -> Result<Inputs> {
    check_word_count(phase, &given.words).failed_to("parse arguments", Code::InvalidArgs)?;
    let resolved = collect(phase, given).and_then(|mut inputs| {
        complete(phase, given, &mut inputs)?;
        Ok(inputs)
    });
    let inputs = resolved.failed_to("resolve inputs", Code::InvalidArgs)?;
    if inputs.use_layout && matches!(phase, Phase::Analyze | Phase::Export | Phase::Create) {
        experimental::guard_layout()?;
        if inputs.layout_dir.as_os_str().is_empty() {
            let error = Error::new("-layout needs -layout-dir or CNB_LAYOUT_DIR");
            return Err(error.failed_to("resolve inputs", Code::InvalidArgs));
        }
    }
    Ok(inputs)
}

fn check_word_count(phase: Phase, words: &[String]) -> Result<()> {
    let count = words.len();
    let problem = match (phase, count) {
        (Phase::Detect | Phase::Build | Phase::Extend, 1..) => {
            "received unexpected arguments".to_owned()
        }
        (Phase::Restore, 1..) => "received unexpected Args".to_owned(),
        (Phase::Analyze | Phase::Create, 0 | 2..) => {
            format!("received {count} arguments, but expected 1")
        }
        (Phase::Export | Phase::Rebase, 0) => "at least one image argument is required".to_owned(),
        _ => return Ok(()),
    };
    let mut error = Error::new(problem);
    let mut numbered = (1..).zip(words);
    if let Some((number, stray)) =
        numbered.find_map(|(at, word)| Some((at, spelling::stray(word)?)))
    {
        error = error.hint(format_args!(
            "argument {number} after the flags holds {stray}"
        ));
    }
    Err(error.hint("flags come first, then the image; -help shows the form"))
}

fn collect(phase: Phase, given: &CommandLine) -> Result<Inputs> {
    let folder = |flag| absolute(Path::new(&given.value(flag)));
    let optional_folder = |flag| given.optional(flag).map(|_| folder(flag)).transpose();
    let file = |flag| under_layers(&given.value(flag), &given.value("layers"));
    let order_path = match file("order") {
        path if given.value("order") == "<layers>/order.toml" && !path.exists() => {
            "/cnb/order.toml".into()
        }
        path => path,
    };
    // The rebaser writes no layer, so it has no need of a user.
    let own = (phase == Phase::Rebase).then(|| (getuid().as_raw(), getgid().as_raw()));
    let skips = ["skip-layers", "skip-restore"];
    let skip_flag = skips
        .into_iter()
        .find(|flag| given.flags.contains_key(flag));
    let mut words = given
        .words
        .iter()
        .map(|word| spelling::trim(word).to_owned());
    Ok(Inputs {
        phase,
        api: given.api,
        uid: id(phase, given, "uid")?.unwrap_or(own.unwrap_or_default().0),
        gid: id(phase, given, "gid")?.unwrap_or(own.unwrap_or_default().1),
        exec_env: given.text("exec-env"),
        app_dir: folder("app")?,
        build_config_dir: folder("build-config")?,
        buildpacks_dir: folder("buildpacks")?,
        extended_dir: file("extended"),
        extensions_dir: folder("extensions")?,
        generated_dir: absolute(&file("generated"))?,
        kaniko_dir: "/kaniko".into(),
        launcher_sbom_dir: given.value("launcher-sbom").into(),
        layers_dir: folder("layers")?,
        layout_dir: given.value("layout-dir").into(),
        platform_dir: folder("platform")?,
        cache_dir: optional_folder("cache-dir")?,
        launch_cache_dir: optional_folder("launch-cache")?,
        analyzed_path: file("analyzed"),
        group_path: file("group"),
        launcher_path: given.value("launcher").into(),
        order_path,
        plan_path: file("plan"),
        project_metadata_path: file("project-metadata"),
        report_path: file("report"),
        run_path: given.value("run").into(),
        stack_path: given.value("stack").into(),
        system_path: given.value("system").into(),
        image: words.next().unwrap_or_default(),
        more_tags: given.list("tag").into_iter().chain(words).collect(),
        previous_image: given.optional("previous-image"),
        run_image: given.optional("run-image"),
        run_image_choices: None,
        build_image: given.optional("build-image"),
        cache_image: given.optional("cache-image"),
        insecure_registries: given.list("insecure-registry"),
        process_type: given.optional("process-type"),
        force: given.switch("force"),
        skip_layers: skip_flag.map_or_else(
            || skips.iter().any(|it| given.switch(it)),
            |it| given.switch(it),
        ),
        use_daemon: given.switch("daemon"),
        use_layout: given.switch("layout") && phase != Phase::Rebase,
        work_ahead: given.switch("work-ahead"),
        extend_kind: extend_kind(phase, given)?,
        kaniko_cache_ttl: (duration::parse(&given.text("kaniko-cache-ttl")))
            .or_else(|| duration::parse(given.default("kaniko-cache-ttl")))
            .unwrap_or_default(),
        changed_env: BTreeMap::new(),
    })
}

/// Go takes a variable that is no number for 0, which is root.
fn id(phase: Phase, given: &CommandLine, flag: &str) -> Result<Option<u32>> {
    let variable = settings::find(flag).map_or("", |setting| setting.variable);
    let is_set = variables::get(variable).is_some_and(|value| !value.is_empty());
    if !(phase.has_flag(given.api, flag) && (is_set || given.flags.contains_key(flag))) {
        return Ok(None);
    }
    let text = given.text(flag);
    // To the kernel the largest number means "no change".
    let id = text.parse().ok().filter(|id| *id != u32::MAX);
    id.map(Some).ok_or_else(|| {
        Error::new(format_args!("{variable} is {text:?}, which is no user or group ID"))
            .hint("give one number from 0 to 4294967294, without quotes; `id -u NAME` and `id -g NAME` print them")
    })
}

fn extend_kind(phase: Phase, given: &CommandLine) -> Result<ImageKind> {
    let text = given.text("kind");
    match ImageKind::parse(&text) {
        None if phase == Phase::Extend => {
            Err(Error::new(format_args!("unknown kind of image {text:?}"))
                .hint("-kind and CNB_EXTEND_KIND take build or run"))
        }
        kind => Ok(kind.unwrap_or(ImageKind::Build)),
    }
}

fn complete(phase: Phase, given: &CommandLine, inputs: &mut Inputs) -> Result<()> {
    let has_cache = inputs.cache_dir.is_some() || inputs.cache_image.is_some();
    if !has_cache && phase.has_flag(inputs.api, "cache-dir") {
        warning!("No cached data will be used, no cache specified.");
    }
    if matches!(
        phase,
        Phase::Detect | Phase::Restore | Phase::Build | Phase::Extend
    ) {
        return Ok(());
    }
    if inputs.image.is_empty() {
        return Err(Error::new("image argument is required"));
    }
    let analyzed_run_image = settle_run_image(phase, given, inputs)?;
    if phase == Phase::Create && getuid().is_root() && given.stated("uid").is_none() {
        warning!("Neither -uid nor CNB_USER_ID is set, so buildpacks run as root");
    }
    if matches!(phase, Phase::Create | Phase::Export)
        && let Ok(target) = inputs.app_dir.read_link()
    {
        warning!(
            "The app directory {} is a symbolic link, so the image gets the link and none of the \
             app's files; give -app the folder that it leads to, {}",
            inputs.app_dir.display(),
            inputs.app_dir.canonicalize().unwrap_or(target).display()
        );
    }
    if phase != Phase::Rebase && inputs.launch_cache_dir.is_some() && !inputs.use_daemon {
        warning!("Ignoring -launch-cache, only intended for use with -daemon");
    }
    if matches!(phase, Phase::Analyze | Phase::Create) {
        inputs
            .previous_image
            .get_or_insert_with(|| inputs.image.clone());
        if given.switch("parallel") && !has_cache {
            warning!(
                "Parallel export has been enabled, but it has not taken effect because no cache has been specified."
            );
        }
    }
    image_names::check(inputs, analyzed_run_image.as_deref())
}

/// In the exporter, gives the name by which the analyzer found it.
fn settle_run_image(
    phase: Phase,
    given: &CommandLine,
    inputs: &mut Inputs,
) -> Result<Option<String>> {
    let by_flag = given.stated("run-image").unwrap_or_default()
        != CommandLine::variable("run-image").unwrap_or_default();
    let old_name = given.optional("image");
    if phase == Phase::Export && inputs.api.analyzes_first() {
        let moved = "the analyzer chooses the run image; give it -run-image";
        if by_flag && inputs.run_image.is_some() {
            return Err(Error::new("-run-image is unsupported").hint(moved));
        }
        if old_name.is_some() {
            return Err(Error::new("-image is unsupported").hint(moved));
        }
        let analyzed = files::read_analyzed(&inputs.analyzed_path)?;
        let reference = analyzed.run_reference().ok_or_else(|| {
            Error::new("run image not found in analyzed metadata").hint(format_args!(
                "the analyzer must run first, find the run image, and write {}",
                inputs.analyzed_path.display()
            ))
        })?;
        inputs.run_image = Some(reference.to_owned());
        inputs.previous_image = analyzed.previous_reference().map(str::to_owned);
        return Ok(Some(analyzed.run_name().to_owned()));
    }
    if old_name.is_some() {
        if by_flag {
            return Err(Error::new(
                "supply only one of -run-image or (deprecated) -image",
            ));
        }
        if phase == Phase::Rebase || inputs.run_image.is_none() {
            inputs.run_image = old_name;
        }
    }
    let chosen_later =
        phase == Phase::Rebase || (phase == Phase::Analyze && !inputs.api.analyzes_first());
    if inputs.run_image.is_some() || chosen_later {
        return Ok(None);
    }
    inputs.run_image_choices = Some(builders_run_image(inputs)?);
    Ok(None)
}

fn builders_run_image(inputs: &Inputs) -> Result<RunImageNames> {
    let (path, names, kind) = if inputs.api.has_run_file() {
        let first = files::read_run(&inputs.run_path)?.images.into_iter().next();
        (&inputs.run_path, first, "run")
    } else {
        let names = files::read_stack(&inputs.stack_path)?.run_image;
        (&inputs.stack_path, Some(names), "stack")
    };
    let problem = match names {
        Some(names) if !names.image.is_empty() => return Ok(names),
        Some(_) if inputs.api.analyzes_first() => {
            "missing run image metadata (-run-image)".to_owned()
        }
        _ => format!("-run-image is required when there is no {kind} metadata available"),
    };
    Err(Error::new(problem).hint(format_args!(
        "name one in {}, with -run-image, or in CNB_RUN_IMAGE",
        path.display()
    )))
}
