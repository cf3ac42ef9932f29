//! The detector: finds the first group of buildpacks that suits the app, and its build plan.
//! Then it has the image extensions of that group generate their Dockerfiles.

mod deferred_log;
mod detect;
mod dockerfiles;
mod failure;
mod generate;
mod group;
mod order;
mod plan;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use cnb_spec::buildpack::{Group, GroupEntry, Order, Plan};
use cnb_spec::json;
use cnb_spec::platform::Analyzed;

use self::deferred_log::DeferredLog;
use self::detect::{Detection, Status};
use self::failure::Failure;
use self::group::Outcome;
use self::order::{Groups, Role};
use crate::buildpack::target::RunTarget;
use crate::buildpack::{self, Buildpack};
use crate::error::{Code, Context, Error, Result};
use crate::files;
use crate::inputs::{Inputs, experimental};

const INITIALIZE: &str = "initialize detector";

/// The phase as a program. Errors have their exit codes.
pub(crate) fn run(inputs: &Inputs) -> Result<()> {
    let mut analyzed =
        files::read_analyzed(&inputs.analyzed_path).failed_to(INITIALIZE, Code::Failed)?;
    let mut detector = Detector::new(inputs, &analyzed);
    let order = detector.read_order()?;
    if !order.extensions.is_empty() {
        experimental::guard_extensions(inputs.api)?;
    }
    let (group, mut plan) = detector.choose(&order)?;
    write(inputs, &group, &plan)?;
    if group.group_extensions.is_empty() {
        return Ok(());
    }
    buildpack::verify_extension_apis(&group)?;
    let run = files::read_run(&inputs.run_path).failed_to("initialize generator", Code::Failed)?;
    generate::all(
        inputs,
        &group.group_extensions,
        &run,
        &mut plan,
        &mut analyzed,
    )
    .map_err(|error| {
        let code = error.code.unwrap_or(Code::Generate);
        error.failed_to("build", code)
    })?;
    files::write_analyzed(&inputs.analyzed_path, &analyzed)?;
    files::write_plan(&inputs.plan_path, &plan)
}

/// The phase in the creator, which cannot extend the images that it runs in and on.
pub(crate) fn detect(inputs: &Inputs, analyzed: &Analyzed) -> Result<(Group, Plan)> {
    conclude(inputs, choose(inputs, analyzed)?)
}

/// The first half of [`detect`], which writes nothing. Of `analyzed` it needs only the target.
pub(crate) fn choose(inputs: &Inputs, analyzed: &Analyzed) -> Result<(Group, Plan)> {
    let mut detector = Detector::new(inputs, analyzed);
    let order = detector.read_order()?;
    detector.choose(&order)
}

/// The second half of [`detect`].
pub(crate) fn conclude(inputs: &Inputs, (group, plan): (Group, Plan)) -> Result<(Group, Plan)> {
    if inputs.api.creator_writes_group_and_plan() {
        write(inputs, &group, &plan)?;
    }
    if let Some(extension) = group.group_extensions.first() {
        let problem = "detected order contains extensions which is not supported by the creator";
        return Err(Error::new(problem)
            .failed_to("detect", Code::Detect)
            .hint(format_args!(
                "{extension} applies to this app; run the phases one by one, with the extender"
            )));
    }
    Ok((group, plan))
}

fn write(inputs: &Inputs, group: &Group, plan: &Plan) -> Result<()> {
    files::write_group(&inputs.group_path, group)?;
    files::write_plan(&inputs.plan_path, plan)
}

/// An ID, a version, and whether they are an extension's.
type Key = (String, String, bool);

fn key(entry: &GroupEntry) -> Key {
    (entry.id.clone(), entry.version.clone(), entry.extension)
}

struct Detector<'a> {
    inputs: &'a Inputs,
    target: RunTarget,
    installed: HashMap<Key, Rc<Buildpack>>,
    /// Each buildpack detects once, however many groups it is in.
    detections: HashMap<Key, Detection>,
    log: DeferredLog,
}

impl<'a> Detector<'a> {
    fn new(inputs: &'a Inputs, analyzed: &Analyzed) -> Self {
        Self {
            inputs,
            target: RunTarget::new(analyzed),
            installed: HashMap::new(),
            detections: HashMap::new(),
            log: DeferredLog::default(),
        }
    }

    fn read_order(&mut self) -> Result<Order> {
        let order = files::read_order(&self.inputs.order_path).context("reading order");
        (order.and_then(|order| self.complete(order)))
            .map_err(|error| error.or_failed_to(INITIALIZE, Code::Failed))
    }

    fn complete(&mut self, mut order: Order) -> Result<Order> {
        for entry in order.extensions.iter_mut().flat_map(|it| &mut it.group) {
            (entry.extension, entry.optional) = (true, true);
        }
        if self.inputs.api.has_system_buildpacks() {
            self.add_system_buildpacks(&mut order.order)?;
        }
        for entry in order
            .order
            .iter()
            .chain(&order.extensions)
            .flat_map(|group| &group.group)
        {
            buildpack::verify_api(entry, &self.find(entry)?.descriptor.api)?;
        }
        Ok(order)
    }

    fn choose(mut self, order: &Order) -> Result<(Group, Plan)> {
        let outcome = self.first_to_pass(order);
        let passed = matches!(outcome, Ok(Ok(_)));
        self.log.print(!passed);
        // A failure has these as its hints. Here another group or buildpack took the place.
        let mut advice = BTreeSet::new();
        for detection in self.detections.values().filter(|_| passed) {
            if let Status::Error(error, _) = &detection.status {
                advice.extend(&error.hints);
            }
        }
        for hint in advice {
            warning!("{hint}");
        }
        let outcome = outcome.map_err(|error| error.or_failed_to("detect", Code::Detect))?;
        outcome.map_err(|failure| failure.report(self.inputs))
    }

    fn add_system_buildpacks(&self, order: &mut [Group]) -> Result<()> {
        let system = files::read_system(&self.inputs.system_path).context("reading system")?;
        for group in order {
            let [before, after] = system.around(group);
            for (verb, added) in [("Prepending", &before), ("Appending", &after)] {
                if !added.is_empty() {
                    debug!("{verb} {} system buildpack(s) to group", added.len());
                }
            }
            group.group = [before, std::mem::take(&mut group.group), after].concat();
        }
        Ok(())
    }

    fn find(&mut self, entry: &GroupEntry) -> Result<Rc<Buildpack>> {
        if let Some(known) = self.installed.get(&key(entry)) {
            return Ok(Rc::clone(known));
        }
        let found = Rc::new(Buildpack::find(self.inputs, entry)?);
        self.installed.insert(key(entry), Rc::clone(&found));
        Ok(found)
    }

    fn first_to_pass(&mut self, order: &Order) -> Result<Result<(Group, Plan), Failure>> {
        let (mut groups, mut failure) = (
            Groups::of(&order.order, &order.extensions),
            Failure::default(),
        );
        while let Some(candidate) = groups.next(|entry| self.role_of(entry))? {
            self.run_detects(&candidate.members)?;
            let members = candidate.members.iter();
            let detected =
                members.filter_map(|entry| Some((entry, self.detections.get(&key(entry))?)));
            let detected: Vec<_> = detected.collect();
            match group::resolve(&detected, &mut self.log)? {
                Outcome::Passed(group, plan) => return Ok(Ok((group, plan))),
                Outcome::Failed(cause) => failure.add(&candidate, &detected, cause),
            }
        }
        Ok(Err(failure))
    }

    fn role_of(&mut self, entry: &GroupEntry) -> Result<Role> {
        let (buildpack, inputs) = (self.find(entry)?, self.inputs);
        let descriptor = &buildpack.descriptor;
        if !descriptor.order.is_empty() {
            return Ok(Role::Composite(descriptor.order.clone()));
        }
        // Go lets an optional buildpack detect on any target. A mismatch then stands for the
        // buildpack's result in every later group.
        if inputs.api.detector_matches_targets()
            && let Some(mismatch) = self.target_mismatch(&buildpack)?
            && !entry.optional
        {
            self.detections
                .insert(key(entry), Detection::unable(mismatch));
        } else if inputs.api.detector_matches_exec_env()
            && !inputs.exec_env.is_empty()
            && !descriptor.runs_in(&inputs.exec_env)
        {
            debug!(
                "Skipping {entry} due to execution environment mismatch; current: {}, buildpack supports: [{}]",
                inputs.exec_env,
                descriptor.buildpack.exec_env.join(" ")
            );
            return Ok(Role::Absent);
        }
        Ok(Role::Member(GroupEntry {
            api: descriptor.api.clone(),
            homepage: descriptor.buildpack.homepage.clone(),
            ..entry.clone()
        }))
    }

    fn target_mismatch(&self, buildpack: &Buildpack) -> Result<Option<Error>> {
        let targets = buildpack.targets();
        if targets.is_empty() || targets.iter().any(|wanted| self.target.suits(wanted)) {
            return Ok(None);
        }
        Ok(Some(Error::new(format_args!(
            "unable to satisfy target os/arch constraints; run image: {}, buildpack: {}",
            json::to_string(self.target.get())?,
            json::to_string(&targets)?
        ))))
    }

    /// Runs the detects that have not run yet, side by side.
    fn run_detects(&mut self, members: &[GroupEntry]) -> Result<()> {
        let new = members
            .iter()
            .map(key)
            .filter(|key| !self.detections.contains_key(key));
        let (keys, buildpacks): (Vec<_>, Vec<_>) = new
            .filter_map(|key| Some((key.clone(), &**self.installed.get(&key)?)))
            .unzip();
        if !keys.is_empty() {
            let detections = detect::all(self.inputs, &self.target, &buildpacks)?;
            self.detections.extend(keys.into_iter().zip(detections));
        }
        Ok(())
    }
}
