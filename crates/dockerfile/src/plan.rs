//! From instructions to steps and a config, without touching anything.

mod copy;
mod settings;

use std::path::{Path, PathBuf};

use cnb_oci::config::{Config, Platform};
use cnb_oci::json;
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::instruction::{Command, CommandLine, Instruction};
use crate::parse::Dockerfile;
use crate::step::{Action, Scope, Step};
use crate::variables::Variables;
use crate::{expand, paths};

const DEFAULT_PATH: &str = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
const PROXIES: [&str; 5] = [
    "http_proxy",
    "https_proxy",
    "ftp_proxy",
    "no_proxy",
    "all_proxy",
];

/// What a Dockerfile does to an image.
#[derive(Clone)]
pub struct Plan {
    /// One for each new layer.
    pub steps: Vec<Step>,
    /// The new config, but for its history and diff IDs, which are still the base's.
    pub config: Config,
}

impl Plan {
    /// Plans a Dockerfile of one stage on `base`, whatever its `FROM` names. Of two `arguments`
    /// with one name the later counts. Anything that cannot be applied is refused here.
    pub fn new(
        dockerfile: &Dockerfile,
        base: &Config,
        arguments: &[(String, String)],
    ) -> Result<Self> {
        let stage = match &dockerfile.stages[..] {
            [stage] => stage,
            [] => return Err(Error::new("there is no FROM").cure("add one after the first ARG")),
            [_, second, ..] => {
                let error = Error::new("a second FROM is not supported");
                return Err(error
                    .cure("do all the work in one stage")
                    .on_line(second.line));
            }
        };
        let mut planner = Planner::new(base, arguments, dockerfile.escape);
        planner.add_all(&dockerfile.global_args)?;
        planner.enter_stage();
        let triggers = planner.take_triggers(stage.line)?;
        planner.add_all(&triggers)?;
        planner.add_all(&stage.instructions)?;
        Ok(planner.plan)
    }
}

struct Planner {
    plan: Plan,
    escape: char,
    arguments: Variables,
    /// What the `ARG`s before `FROM` declared.
    globals: Variables,
    variables: Variables,
    has_cmd: bool,
}

impl Planner {
    fn new(base: &Config, arguments: &[(String, String)], escape: char) -> Self {
        let Platform { os, cpu, variant } = base.platform();
        let platform = format!("{os}/{cpu}/{variant}");
        let platform = platform.trim_end_matches('/');
        let mut variables = Variables::default();
        for side in ["BUILD", "TARGET"] {
            let parts = [
                ("PLATFORM", platform),
                ("OS", &os),
                ("ARCH", &cpu),
                ("VARIANT", &variant),
            ];
            for (part, value) in parts {
                variables.set(&format!("{side}{part}"), value);
            }
        }
        Self {
            plan: Plan {
                steps: Vec::new(),
                config: base.clone(),
            },
            escape,
            arguments: Variables(arguments.to_vec()),
            globals: Variables::default(),
            variables,
            has_cmd: false,
        }
    }

    fn enter_stage(&mut self) {
        self.globals = std::mem::take(&mut self.variables);
        self.variables.set("PATH", DEFAULT_PATH);
        for setting in json::texts(&self.plan.config.0, &["config", "Env"]) {
            let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
            self.variables.set(name, value);
        }
    }

    /// The base's `ONBUILD` instructions, as if they stood on the line of `FROM`.
    fn take_triggers(&mut self, line: usize) -> Result<Vec<Instruction>> {
        let path = ["config", "OnBuild"];
        let triggers = json::texts(&self.plan.config.0, &path).join("\n");
        if triggers.is_empty() {
            return Ok(Vec::new());
        }
        json::remove(&mut self.plan.config.0, &path);
        let parsed = Dockerfile::parse(format!("FROM base\n{triggers}").as_bytes());
        let parsed = parsed.map_err(|error| Error {
            line: Some(line),
            problem: format!("in an ONBUILD of the base image: {}", error.problem),
            ..error
        })?;
        let instructions = parsed.stages.into_iter().flat_map(|it| it.instructions);
        Ok(instructions.map(|it| Instruction { line, ..it }).collect())
    }

    fn add_all(&mut self, instructions: &[Instruction]) -> Result<()> {
        for instruction in instructions {
            let action = self.add(instruction);
            if let Some(action) = action.map_err(|error| error.on_line(instruction.line))? {
                self.add_step(instruction, action);
            }
        }
        Ok(())
    }

    fn add_step(&mut self, instruction: &Instruction, action: Action) {
        let mut proxies = Variables::default();
        for (name, value) in &self.arguments.0 {
            if PROXIES.contains(&&*name.to_ascii_lowercase()) {
                proxies.set(&name.to_ascii_lowercase(), value);
                proxies.set(&name.to_ascii_uppercase(), value);
            }
        }
        let step = Step {
            line: instruction.line,
            text: match action {
                Action::Copy(_) => copy::without_logins(&instruction.text),
                _ => instruction.text.clone(),
            },
            action,
            scope: Scope {
                variables: self.variables.clone(),
                user: self.setting("User").to_owned(),
                workdir: self.absolute(""),
            },
            proxies,
        };
        self.plan.steps.push(step);
    }

    fn add(&mut self, instruction: &Instruction) -> Result<Option<Action>> {
        refuse_unsupported_flags(instruction)?;
        match &instruction.command {
            Command::Run(line) => {
                let words = self.words(line);
                if words.is_empty() {
                    return Err(Error::new("RUN has no program").cure("name one, or remove it"));
                }
                return Ok(Some(Action::Run(words)));
            }
            Command::Script(heredoc) => {
                return Ok(Some(Action::Script(copy::inline(
                    heredoc,
                    heredoc.content.clone(),
                )?)));
            }
            Command::Copy {
                sources,
                heredocs,
                destination,
            } => {
                let context = copy::Scope {
                    escape: self.escape,
                    variables: &self.variables,
                    workdir: &self.absolute(""),
                };
                let copy = context.plan(instruction, sources, heredocs, destination)?;
                return Ok(Some(Action::Copy(copy)));
            }
            Command::Workdir(path) => {
                let path = self.absolute(&self.expand(path)?);
                self.set("WorkingDir", path.to_string_lossy());
                return Ok(path.parent().map(|_| Action::Workdir));
            }
            Command::Arg(arguments) => self.declare(arguments)?,
            Command::Env(pairs) => {
                for (name, value) in self.expand_pairs(pairs)? {
                    settings::set_env(&mut self.plan.config, &name, &value)?;
                    self.variables.set(&name, &value);
                }
            }
            Command::Label(pairs) => {
                for (name, value) in self.expand_pairs(pairs)? {
                    self.plan.config.set_label(&name, value);
                }
            }
            Command::Cmd(line) => {
                self.set("Cmd", self.words(line));
                self.set("ArgsEscaped", true);
                self.has_cmd = true;
            }
            Command::Entrypoint(line) => {
                self.set("Entrypoint", self.words(line));
                if !self.has_cmd {
                    json::remove(&mut self.plan.config.0, &["config", "Cmd"]);
                }
            }
            Command::Expose(ports) => {
                let ports = self.expand(&ports.join(" "))?;
                self.add_to_set("ExposedPorts", settings::ports(&ports)?);
            }
            Command::Volume(paths) => {
                let paths = paths.iter().map(|it| self.expand(it));
                self.add_to_set("Volumes", paths.collect::<Result<_>>()?);
            }
            Command::Healthcheck(test) => {
                self.set(
                    "Healthcheck",
                    settings::healthcheck(test, &instruction.flags)?,
                );
            }
            Command::OnBuild(trigger) => {
                let mut all = json::texts(&self.plan.config.0, &["config", "OnBuild"]);
                all.push(trigger);
                self.set("OnBuild", Value::from(all));
            }
            Command::Maintainer(name) => json::set(&mut self.plan.config.0, &["author"], &**name),
            Command::Shell(words) => self.set("Shell", words.clone()),
            Command::StopSignal(name) => {
                self.set("StopSignal", settings::signal(self.expand(name)?)?);
            }
            Command::User(user) => self.set("User", self.expand(user)?),
            Command::From(_) => {}
        }
        Ok(None)
    }

    /// An `ARG` with no value leaves a variable of its name as it is.
    fn declare(&mut self, arguments: &[(String, Option<String>)]) -> Result<()> {
        for (name, default) in arguments {
            let value = match (self.arguments.get(name), default) {
                (Some(given), _) => Some(given.to_owned()),
                (None, Some(default)) => Some(self.expand(default)?),
                (None, None) => self.globals.get(name).map(str::to_owned),
            };
            if let Some(value) = value {
                self.variables.set(name, &value);
            }
        }
        Ok(())
    }

    fn expand(&self, word: &str) -> Result<String> {
        expand::word(word, self.escape, &self.variables)
    }

    /// No pair sees another of the same instruction.
    fn expand_pairs(&self, pairs: &[(String, String)]) -> Result<Vec<(String, String)>> {
        let pairs = pairs.iter();
        (pairs.map(|(name, value)| Ok((self.expand(name)?, self.expand(value)?)))).collect()
    }

    fn words(&self, line: &CommandLine) -> Vec<String> {
        match line {
            CommandLine::Exec(words) => words.clone(),
            CommandLine::Shell(script) => {
                let mut words = json::texts(&self.plan.config.0, &["config", "Shell"]);
                if words.is_empty() {
                    words = vec!["/bin/sh", "-c"];
                }
                words.push(script);
                words.into_iter().map(str::to_owned).collect()
            }
        }
    }

    fn absolute(&self, path: &str) -> PathBuf {
        let path = Path::new(self.setting("WorkingDir")).join(path);
        Path::new("/").join(paths::clean(path))
    }

    fn setting(&self, name: &str) -> &str {
        json::text(&self.plan.config.0, &["config", name]).unwrap_or_default()
    }

    fn set(&mut self, name: &str, value: impl Into<Value>) {
        json::set(&mut self.plan.config.0, &["config", name], value);
    }

    fn add_to_set(&mut self, name: &str, members: Vec<String>) {
        for member in members {
            json::set(
                &mut self.plan.config.0,
                &["config", name, &member],
                json!({}),
            );
        }
    }
}

fn refuse_unsupported_flags(instruction: &Instruction) -> Result<()> {
    for (name, value) in &instruction.flags {
        let cure = match (name.as_str(), value.as_str()) {
            ("network", "default" | "host")
            | ("security", "sandbox")
            | ("parents" | "keep-git-dir", "false") => continue,
            ("from", _) => "put the files in the build context, or fetch them with ADD or RUN",
            ("mount", _) => {
                "COPY what the command needs, and remove what it leaves in the same RUN"
            }
            ("exclude", _) => "list the pattern in .dockerignore",
            ("parents", _) => "name the whole destination of each source",
            ("unpack", _) => "COPY leaves an archive whole, and ADD unpacks one from the context",
            ("network" | "security" | "device" | "keep-git-dir", _) => "remove the flag",
            _ => continue,
        };
        let keyword = &instruction.keyword;
        return Err(Error::new(format_args!("{keyword} --{name} is not supported")).cure(cure));
    }
    Ok(())
}
