//! Layer trees shaped like real app images.

use std::fmt::Write;
use std::fs;
use std::io;
use std::os::unix::fs::symlink;
use std::path::Path;

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Workload {
    /// A Python app: 2 buildpacks, 2 layers, 2 env files
    Small,
    /// A Spring Boot app: 6 buildpacks, 8 layers, 14 env files
    Java,
    /// `java` with 13 exec.d helpers that do next to nothing
    Helpers,
    /// `java` with the 60 KB bill of materials that Platform APIs below 0.9 kept in metadata.toml
    Bom,
    /// `java` as a shell process: 3 profile scripts and 6 arguments, one with a variable
    Shell,
    /// 10 times the buildpacks and layers of `java`
    JavaX10,
    /// 100 times the buildpacks and layers of `java`
    JavaX100,
    /// 10 times the bill of materials of `bom`
    BomX10,
}

type Layer = (&'static str, &'static [&'static str]);

const JRE_FILES: &[&str] = &[
    "JVM_0.default",
    "JVM_1.default",
    "JVM_2.default",
    "JVM_3.default",
    "JVM_4.default",
    "JVM_5.default",
    "TOOL_OPTIONS.append",
    "TOOL_OPTIONS.delim",
];
const SECURITY_FILES: &[&str] = &[
    "SECURITY_PROPERTIES.default",
    "TOOL_OPTIONS.append",
    "TOOL_OPTIONS.delim",
];
const JAVA_BUILDPACKS: [(&str, &[Layer]); 6] = [
    ("ca-certificates", &[("helper", &[])]),
    (
        "jvm",
        &[
            ("helper", &[]),
            ("security", SECURITY_FILES),
            ("jre", JRE_FILES),
        ],
    ),
    ("scanner", &[]),
    (
        "executable-jar",
        &[("classpath", &["CLASSPATH.prepend", "CLASSPATH.delim"])],
    ),
    ("dist-zip", &[]),
    (
        "spring-boot",
        &[
            ("helper", &[]),
            ("bindings", &[]),
            ("web-type", &["THREAD_COUNT.default"]),
        ],
    ),
];

impl Workload {
    pub fn name(self) -> String {
        let value = self.to_possible_value();
        value
            .map(|value| value.get_name().to_owned())
            .unwrap_or_default()
    }

    /// A variable that the app has only if the launcher did the work.
    pub fn evidence(self) -> &'static str {
        match self {
            Self::Small => "VIRTUAL_ENV",
            Self::Helpers => "A",
            Self::Shell => "P2",
            _ => "THREAD_COUNT",
        }
    }

    /// Fills `layers`. The launcher will find the stand-in programs in `programs`.
    pub fn write(self, layers: &Path, programs: &Path) -> io::Result<()> {
        let buildpacks = match self {
            Self::Small => python_layers(layers)?,
            Self::JavaX10 => java_layers(layers, 10)?,
            Self::JavaX100 => java_layers(layers, 100)?,
            _ => java_layers(layers, 1)?,
        };
        let mut metadata = metadata(&buildpacks, &programs.join("app"), self != Self::Shell);
        match self {
            Self::Bom => metadata += &bill_of_materials(300),
            Self::BomX10 => metadata += &bill_of_materials(3000),
            Self::Helpers => {
                let folder = layers.join("example_jvm-0/helper/exec.d");
                fs::create_dir(&folder)?;
                for n in 0..13 {
                    symlink(programs.join("helper"), folder.join(format!("helper-{n}")))?;
                }
            }
            Self::Shell => {
                for n in 0..3 {
                    let script = layers.join(format!("example_jvm-0/jre/profile.d/{n}.sh"));
                    put(&script, &format!("export P{n}={n}\n"))?;
                }
            }
            _ => {}
        }
        put(&layers.join("config/metadata.toml"), &metadata)
    }
}

fn python_layers(layers: &Path) -> io::Result<Vec<String>> {
    for (layer, variable) in [("python", "PYTHONUNBUFFERED"), ("venv", "VIRTUAL_ENV")] {
        let layer = layers.join("example_python").join(layer);
        put(&layer.join(format!("env/{variable}.override")), "1")?;
        fs::create_dir(layer.join("bin"))?;
        fs::create_dir(layer.join("lib"))?;
    }
    Ok(vec!["python".into(), "procfile".into()])
}

fn java_layers(layers: &Path, copies: usize) -> io::Result<Vec<String>> {
    let mut buildpacks = Vec::new();
    for copy in 0..copies {
        for (buildpack, own_layers) in JAVA_BUILDPACKS {
            let buildpack = format!("{buildpack}-{copy}");
            for (name, files) in own_layers {
                java_layer(&layers.join(format!("example_{buildpack}/{name}")), files)?;
            }
            buildpacks.push(buildpack);
        }
    }
    Ok(buildpacks)
}

fn java_layer(layer: &Path, files: &[&str]) -> io::Result<()> {
    fs::create_dir_all(layer)?;
    for name in files {
        let value = if name.ends_with("delim") {
            " "
        } else {
            "-XX:+Some/Value"
        };
        put(&layer.join("env.launch").join(name), value)?;
    }
    if layer.ends_with("jre") {
        for name in ["bin", "lib", "conf", "legal"] {
            fs::create_dir(layer.join(name))?;
        }
    }
    Ok(())
}

fn metadata(buildpacks: &[String], app: &Path, direct: bool) -> String {
    let words = if direct {
        r#""Main""#
    } else {
        r#""-cp", "$CLASSPATH", "-server", "Main", "--port", "80""#
    };
    // A JSON string is a TOML string.
    let app = serde_json::Value::from(app.to_string_lossy());
    let mut text = String::new();
    for name in buildpacks {
        let _ = write!(
            text,
            "[[buildpacks]]\n  id = \"example/{name}\"\n  version = \"1.2.3\"\n  api = \"0.8\"\n  \
             homepage = \"https://example.com/buildpacks/{name}\"\n\n"
        );
    }
    for kind in ["jar", "task", "web"] {
        let _ = write!(
            text,
            "[[processes]]\n  type = \"{kind}\"\n  command = [{app}]\n  args = [{words}]\n  \
             direct = {direct}\n  buildpack-id = \"example/{}\"\n\n",
            buildpacks[0]
        );
    }
    text
}

fn bill_of_materials(jars: usize) -> String {
    let mut text = String::from(
        "[[bom]]\n  name = \"dependencies\"\n  [bom.metadata]\n    layer = \"application\"\n",
    );
    for n in 0..jars {
        let _ = write!(
            text,
            "\n    [[bom.metadata.dependencies]]\n      name = \"some-library-module-{n}\"\n      \
             sha256 = \"{n:064x}\"\n      version = \"5.3.{n}\"\n"
        );
    }
    text
}

fn put(path: &Path, text: &str) -> io::Result<()> {
    fs::create_dir_all(path.with_file_name(""))?;
    fs::write(path, text)
}
