//! An instruction as it is written: split into its parts, with no variable expanded.

/// One instruction of a Dockerfile.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// Where it starts, counted from 1.
    pub line: usize,
    /// In upper case.
    pub keyword: String,
    /// The whole of it on one line, without its heredocs.
    pub text: String,
    pub(crate) flags: Vec<(String, String)>,
    pub(crate) command: Command,
}

impl Instruction {
    /// The first name that an `ARG` declares.
    pub fn first_argument(&self) -> Option<&str> {
        match &self.command {
            Command::Arg(arguments) => arguments.first().map(|(name, _)| name.as_str()),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Command {
    Arg(Vec<(String, Option<String>)>),
    Cmd(CommandLine),
    /// `ADD` too.
    Copy {
        sources: Vec<String>,
        heredocs: Vec<Heredoc>,
        destination: String,
    },
    Entrypoint(CommandLine),
    Env(Vec<(String, String)>),
    Expose(Vec<String>),
    From(String),
    /// As the config's `Test` has it.
    Healthcheck(Vec<String>),
    Label(Vec<(String, String)>),
    Maintainer(String),
    OnBuild(String),
    Run(CommandLine),
    /// A `RUN` of one heredoc that starts with `#!`.
    Script(Heredoc),
    Shell(Vec<String>),
    StopSignal(String),
    User(String),
    Volume(Vec<String>),
    Workdir(String),
}

#[derive(Clone, Debug)]
pub(crate) enum CommandLine {
    Exec(Vec<String>),
    Shell(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Heredoc {
    pub(crate) name: String,
    pub(crate) content: String,
    /// Its name has no quotes.
    pub(crate) expands: bool,
    /// It was opened with `<<-`.
    pub(crate) strips_tabs: bool,
}

impl Heredoc {
    /// The content as a shell would hand it on, but for expansion.
    pub(crate) fn stripped(mut self) -> Self {
        if self.strips_tabs {
            let lines = self.content.split_inclusive('\n');
            self.content = lines.map(|line| line.trim_start_matches('\t')).collect();
        }
        self
    }
}
