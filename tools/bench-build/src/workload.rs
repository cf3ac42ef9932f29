//! What is built. Buildpacks only move prepared trees into place, so the time is the lifecycle's
//! and the registry's.

use std::fmt::Write;

use builds::case::{Buildpack, Buildpacks, Extension, Texts, add_extensions, builder_files};

use crate::link::Link;
use crate::trees::Tree;

pub(crate) const WAIT_SECONDS: u8 = 8;
/// Where the buildpack of [`Measure::BusyBuildpack`] leaves its own nanoseconds.
pub(crate) const OWN_TIME: &str = "out/nanoseconds";
const DOCKERFILE: &str = "ARG base_image
FROM ${base_image}
USER root
RUN mkdir /opt/lists && cp -r /opt/classes /opt/lists/
RUN mkdir /opt/tools && find /opt/node -type f | sort | head -n 6 | xargs cp -t /opt/tools
RUN rm -r /opt/lists && echo tools >/etc/tools.conf
USER 1000:1000
";

/// What a workload's seconds are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Whole,
    /// The whole, less the time for which a last buildpack waits.
    BesidesWait,
    /// Only a last buildpack that keeps every core busy.
    BusyBuildpack,
    /// Only the run extender, with three steps like a package manager's.
    Extender,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Set {
    /// Typical builds, with `creator` and a registry close by
    Builds,
    /// Two of those behind a slow link, ending in a buildpack whose 8 seconds are subtracted
    Paced,
    /// The time of a last buildpack that uses every core
    Busy,
    /// The run extender, on a root of 30,000 files
    Extend,
    /// Some of those as five programs, or with a distant registry
    Platforms,
    /// Ten times the files, and ten times the bytes
    Scale,
    /// One sparse file of 9 GiB, for which Go needs as much in TMPDIR
    Huge,
}

#[derive(Clone, Copy)]
pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(crate) set: Set,
    pub(crate) app: &'static [Tree],
    /// What the root that an extender runs in holds.
    pub(crate) base: &'static [Tree],
    /// One buildpack for each: the layer's tree and its types.
    pub(crate) layers: &'static [(Tree, &'static str)],
    /// If there are any, one more buildpack declares them.
    slices: &'static [&'static str],
    has_cache_image: bool,
    is_in_phases: bool,
    pub(crate) link: Link,
    pub(crate) measure: Measure,
    /// A short build is noisy, so it gets this many times the rounds.
    pub(crate) repeats: usize,
}

const PLAIN: Workload = Workload {
    name: "",
    set: Set::Builds,
    app: &[],
    base: &[],
    layers: &[],
    slices: &[],
    has_cache_image: false,
    is_in_phases: false,
    link: Link::Direct,
    measure: Measure::Whole,
    repeats: 1,
};
const TINY: Workload = Workload {
    name: "tiny",
    layers: &[(Tree::Classes, "launch cache")],
    repeats: 5,
    ..PLAIN
};
const JAVA: Workload = Workload {
    name: "java",
    app: &[Tree::Jars, Tree::Classes],
    layers: &[(Tree::Jre, "launch"), (Tree::M2, "cache")],
    slices: &["jars/0/*", "jars/1/*", "classes/1*"],
    ..PLAIN
};
const NODE: Workload = Workload {
    name: "node",
    app: &[Tree::Classes],
    layers: &[
        (Tree::Node, "launch build cache"),
        (Tree::Modules, "launch cache"),
    ],
    ..PLAIN
};

#[rustfmt::skip]
pub(crate) const ALL: [Workload; 17] = [
    TINY,
    JAVA,
    NODE,
    Workload { name: "node-cache-image", has_cache_image: true, ..NODE },
    Workload { name: "java-paced", set: Set::Paced, link: Link::Paced, measure: Measure::BesidesWait, ..JAVA },
    Workload { name: "node-paced", set: Set::Paced, link: Link::Paced, measure: Measure::BesidesWait, ..NODE },
    Workload { name: "node-busy", set: Set::Busy, measure: Measure::BusyBuildpack, ..NODE },
    Workload { name: "extend", set: Set::Extend, base: &[Tree::Jre, Tree::Node, Tree::Modules, Tree::Classes], measure: Measure::Extender, ..PLAIN },
    Workload { name: "tiny-phases", set: Set::Platforms, is_in_phases: true, ..TINY },
    Workload { name: "node-phases", set: Set::Platforms, is_in_phases: true, ..NODE },
    Workload { name: "tiny-distant", set: Set::Platforms, link: Link::Distant, has_cache_image: true, repeats: 1, ..TINY },
    Workload { name: "java-distant", set: Set::Platforms, link: Link::Distant, ..JAVA },
    one_layer("files-5k", Set::Scale, &[(Tree::Files(1), "launch cache")]),
    one_layer("files-50k", Set::Scale, &[(Tree::Files(10), "launch cache")]),
    one_layer("bytes-40m", Set::Scale, &[(Tree::Bytes(1), "launch cache")]),
    one_layer("bytes-400m", Set::Scale, &[(Tree::Bytes(10), "launch cache")]),
    one_layer("bytes-9g", Set::Huge, &[(Tree::Sparse, "launch")]),
];

const fn one_layer(
    name: &'static str,
    set: Set,
    layers: &'static [(Tree, &'static str)],
) -> Workload {
    Workload {
        name,
        set,
        layers,
        ..PLAIN
    }
}

impl Workload {
    /// The builder's files. As in a real order, eight groups of three fail before one passes.
    pub(crate) fn builder(&self, registry: &str) -> Texts {
        let mut scripts: Vec<String> = self
            .layers
            .iter()
            .map(|(tree, types)| keep(*tree, types))
            .collect();
        if !self.slices.is_empty() {
            let slices = self
                .slices
                .iter()
                .map(|it| format!("[[slices]]\npaths = [\"{it}\"]\n"));
            scripts.push(format!(
                "printf '{}' >$1/launch.toml",
                slices.collect::<Vec<_>>().concat()
            ));
        }
        scripts.extend(self.last_script());
        let passing: Vec<String> = (0..scripts.len()).map(|it| format!("yes{it}")).collect();
        let failing = |group| ['a', 'b', 'c'].map(|it| format!("no{group}{it}")).to_vec();
        let order: Vec<Vec<String>> = (0..8).map(failing).chain([passing.clone()]).collect();
        let buildpack = Buildpack {
            api: "0.10".to_owned(),
            ..Buildpack::default()
        };
        let named = order
            .iter()
            .flatten()
            .map(|name| (name.clone(), buildpack.clone()));
        let buildpacks: Buildpacks = named.collect();

        let mut files = builder_files(&buildpacks, Some(&order));
        let mut program = |name: &str, phase, body: &str| {
            let path = format!("/cnb/buildpacks/ex_{name}/1.0/bin/{phase}");
            files.insert(path, format!("#!/bin/sh -e\n{body}\n"));
        };
        for name in buildpacks.keys() {
            program(
                name,
                "detect",
                if passing.contains(name) {
                    "exit 0"
                } else {
                    "exit 100"
                },
            );
        }
        for (name, script) in passing.iter().zip(&scripts) {
            program(name, "build", script);
        }
        if self.measure == Measure::Extender {
            let extension = Extension {
                api: "0.10".to_owned(),
                output: Some([("run.Dockerfile".to_owned(), DOCKERFILE.to_owned())].into()),
                ..Extension::default()
            };
            add_extensions(&mut files, &[("x".to_owned(), extension)].into(), None);
        }
        let run = format!("[[images]]\nimage = \"{registry}/run:1\"\n");
        files.insert("/cnb/run.toml".to_owned(), run);
        files
    }

    fn last_script(&self) -> Option<String> {
        match self.measure {
            Measure::Whole => None,
            Measure::BesidesWait => Some(format!("sleep {WAIT_SECONDS}")),
            Measure::BusyBuildpack => Some(format!(
                "start=$(date +%s%N)
for core in $(seq $(nproc)); do head -c 2G /dev/zero | md5sum & done; wait
echo $(($(date +%s%N) - start)) >/{OWN_TIME}"
            )),
            Measure::Extender => Some(String::new()),
        }
    }

    pub(crate) fn commands(&self, registry: &str) -> Vec<String> {
        if self.measure == Measure::Extender {
            return vec![
                format!("analyzer -run-image {registry}/run:cnb {registry}/app:1"),
                "detector".to_owned(),
                format!("restorer -build-image {registry}/run:builder"),
                "extender -kind run".to_owned(),
            ];
        }
        let cache = if self.has_cache_image {
            format!("-cache-image {registry}/cache:1")
        } else {
            "-cache-dir /cache".to_owned()
        };
        let with_image = |program| format!("{program} {cache} {registry}/app:1");
        if !self.is_in_phases {
            return vec![with_image("creator")];
        }
        // The analyzer has no flag for a cache directory.
        let analyzed_cache = if self.has_cache_image { &cache } else { "" };
        vec![
            format!("analyzer {analyzed_cache} {registry}/app:1"),
            "detector".to_owned(),
            format!("restorer {cache}"),
            "builder".to_owned(),
            with_image("exporter"),
        ]
    }
}

/// As real buildpacks do: install a layer unless its metadata came back.
fn keep(tree: Tree, types: &str) -> String {
    let name = tree.name();
    let mut flags = String::new();
    for kind in types.split(' ') {
        let _ = writeln!(flags, "{kind} = true");
    }
    format!(
        "[ -e $1/{name}.toml ] || mv /tmp/{name} $1/{name}\nprintf '[types]\n{flags}' >$1/{name}.toml"
    )
}
