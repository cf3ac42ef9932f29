//! The detector: finds the first group of buildpacks that suits the app, and its build plan.

mod failure;
mod journal;
mod order;
mod plan;
mod probe;
mod verdict;

use std::collections::HashMap;
use std::rc::Rc;

use cnb_spec::buildpack::{Group, GroupEntry, Order, Plan, System};
use cnb_spec::platform::Analyzed;
use cnb_spec::{json, toml};

use self::failure::Failure;
use self::journal::Journal;
use self::order::{Groups, Role};
use self::probe::Probe;
use self::verdict::Verdict;
use crate::buildpack::target::RunTarget;
use crate::buildpack::{self, Buildpack};
use crate::error::{Code, Context, Error, Result};
use crate::inputs::Inputs;
use crate::{files, modes};

const INITIALIZE: &str = "initialize detector";

/// The phase as a program. Errors have their exit codes.
pub(crate) fn run(inputs: &Inputs) -> Result<()> {
    let analyzed =
        files::read_analyzed(&inputs.analyzed_path).failed_to(INITIALIZE, Code::Failed)?;
    let (group, plan) = choose(inputs, &analyzed)?;
    write(inputs, &group, &plan)
}

/// The phase in the creator.
pub(crate) fn detect(inputs: &Inputs, analyzed: &Analyzed) -> Result<(Group, Plan)> {
    let (group, plan) = choose(inputs, analyzed)?;
    if inputs.api.creator_writes_group_and_plan() {
        write(inputs, &group, &plan)?;
    }
    Ok((group, plan))
}

fn write(inputs: &Inputs, group: &Group, plan: &Plan) -> Result<()> {
    toml::write(&inputs.group_path, group).context("failed to write group file")?;
    toml::write(&inputs.plan_path, plan).context("failed to write plan file")
}

/// An error that has an exit code already keeps it, and its words.
fn or_failed_to(action: &str, code: Code) -> impl Fn(Error) -> Error {
    move |error| match error.code {
        Some(_) => error,
        None => error.failed_to(action, code),
    }
}

fn choose(inputs: &Inputs, analyzed: &Analyzed) -> Result<(Group, Plan)> {
    let mut detector = Detector {
        inputs,
        target: RunTarget::new(analyzed),
        installed: HashMap::new(),
        probes: HashMap::new(),
        journal: Journal::default(),
    };
    let order = (detector.read_order()).map_err(or_failed_to(INITIALIZE, Code::Failed))?;
    let outcome = detector.first_to_pass(&order);
    detector.journal.print(!matches!(outcome, Ok(Ok(_))));
    let outcome = outcome.map_err(or_failed_to("detect", Code::Detect))?;
    outcome.map_err(|failure| failure.report(inputs))
}

/// An ID and a version.
type Key = (String, String);

fn key(entry: &GroupEntry) -> Key {
    (entry.id.clone(), entry.version.clone())
}

struct Detector<'a> {
    inputs: &'a Inputs,
    target: RunTarget,
    installed: HashMap<Key, Rc<Buildpack>>,
    /// Each buildpack detects once, however many groups it is in.
    probes: HashMap<Key, Probe>,
    journal: Journal,
}

impl Detector<'_> {
    fn read_order(&mut self) -> Result<Vec<Group>> {
        let path = &self.inputs.order_path;
        let file: Order = toml::read(path).context("reading order: failed to read order file")?;
        if !file.extensions.is_empty() {
            let subject = format_args!("{} has [[order-extensions]]", path.display());
            return Err(modes::no_extensions(subject).failed_to("detect", Code::Detect));
        }
        let mut order = file.order;
        if self.inputs.api.has_system_buildpacks() {
            self.add_system_buildpacks(&mut order)?;
        }
        for entry in order.iter().flat_map(|group| &group.group) {
            buildpack::verify_api(entry, &self.find(entry)?.descriptor.api)?;
        }
        Ok(order)
    }

    fn add_system_buildpacks(&self, order: &mut [Group]) -> Result<()> {
        let path = &self.inputs.system_path;
        let system = toml::read_if_present::<System>(path);
        let Some(system) = system.context("reading system: failed to read system file")? else {
            debug!("No system buildpacks found at path \"{}\"", path.display());
            return Ok(());
        };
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
        if entry.extension {
            return Err(modes::no_extensions(entry));
        }
        if let Some(known) = self.installed.get(&key(entry)) {
            return Ok(Rc::clone(known));
        }
        let found = Rc::new(Buildpack::find(&self.inputs.buildpacks_dir, entry)?);
        self.installed.insert(key(entry), Rc::clone(&found));
        Ok(found)
    }

    fn first_to_pass(&mut self, order: &[Group]) -> Result<Result<(Group, Plan), Failure>> {
        let (mut groups, mut failure) = (Groups::of(order), Failure::default());
        while let Some(candidate) = groups.next(|entry| self.role_of(entry))? {
            self.probe(&candidate.members)?;
            let members = candidate.members.iter();
            let probed = members.filter_map(|entry| Some((entry, self.probes.get(&key(entry))?)));
            let probed: Vec<_> = probed.collect();
            match verdict::of(&probed, &mut self.journal)? {
                Verdict::Passed(group, plan) => return Ok(Ok((group, plan))),
                Verdict::Failed(lack) => failure.add(&candidate, &probed, lack),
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
            self.probes.insert(key(entry), Probe::unable(mismatch));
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
    fn probe(&mut self, members: &[GroupEntry]) -> Result<()> {
        let new = members
            .iter()
            .map(key)
            .filter(|key| !self.probes.contains_key(key));
        let (keys, buildpacks): (Vec<_>, Vec<_>) = new
            .filter_map(|key| Some((key.clone(), &**self.installed.get(&key)?)))
            .unzip();
        if !keys.is_empty() {
            let probes = probe::all(self.inputs, &self.target, &buildpacks)?;
            self.probes.extend(keys.into_iter().zip(probes));
        }
        Ok(())
    }
}
