//! What a buildpack writes besides layers: processes, labels, slices, bills of materials and its store.

use fastrand::Rng;

use super::apis::BuildpackApi;
use super::detection::DEPENDENCIES;
use super::dice::{Dice, Draw};
use super::metadata::{string, table};
use super::shell::{append, quote};

const LAUNCH: &str = "$L/launch.toml";
#[rustfmt::skip]
const PATTERNS: [&str; 28] = [
    "*", "*/*", "*/*/*", "a", "a*", "a/*", "a?b", "?", "*.jar", "*/*.jar", "**", "**/a", "[ab]", "[^a]*", "[a-c]*/*",
    "[!a]", ".*", "./bin", "lib/", "a/../b", "../workspace/a", "/workspace/a", ".", "", r"\*", "caf?", "n*", "app.txt",
];

pub(super) fn script(dice: Dice, buildpack: &str, api: BuildpackApi) -> Vec<String> {
    let roll = |what: &str| dice.roll(&format!("{buildpack} {what}"), 25);
    let mut tables = processes(&mut roll("processes"), api);
    let mut rng = roll("labels");
    if rng.chance(30) {
        tables.extend(rng.several(2, label));
    }
    let mut rng = roll("slices");
    if rng.chance(35) {
        tables.extend(rng.several(3, slice));
    }
    let mut lines: Vec<_> = tables.iter().map(|text| append(LAUNCH, text)).collect();
    lines.extend(bills(&mut roll("bills"), api));
    let mut rng = roll("store");
    if rng.chance(25) {
        let text = table(&mut rng, "metadata");
        lines.push(format!("echo {} >$L/store.toml", quote(text)));
    }
    lines
}

/// Without DEL, with which Go writes a command that it cannot read back.
fn word(rng: &mut Rng) -> String {
    string(rng).replace(r"\u007f", "")
}

fn strings(rng: &mut Rng) -> String {
    rng.several(2, word).join(", ")
}

fn processes(rng: &mut Rng, api: BuildpackApi) -> Vec<String> {
    let mut may_be_default = api.has_types_table();
    rng.several(3, |rng| {
        let kind = rng.pick(&["web", "web", "worker", "a.b", "Job_1"]);
        let mut lines = vec![format!("[[processes]]\ntype = \"{kind}\"")];
        if api.has_command_lists() {
            lines.push(format!("command = [\"run\", {}]", strings(rng)));
        } else {
            lines.push(format!("command = {}", word(rng)));
            lines.extend(rng.bool().then(|| format!("direct = {}", rng.bool())));
        }
        lines.extend(rng.bool().then(|| format!("args = [{}]", strings(rng))));
        lines.extend(
            rng.chance(20)
                .then(|| format!("working-dir = {}", string(rng))),
        );
        if may_be_default && rng.chance(30) {
            may_be_default = false;
            lines.push("default = true".to_owned());
        }
        if api.has_execution_environments() && rng.chance(20) {
            let names = rng.pick(&[r#""test""#, r#""*""#, r#""production", "test""#, ""]);
            lines.push(format!("exec-env = [{names}]"));
        }
        lines.join("\n")
    })
}

fn label(rng: &mut Rng) -> String {
    let key = rng.pick(&["org.x", "org.y", "é <k>"]);
    format!("[[labels]]\nkey = \"{key}\"\nvalue = {}", string(rng))
}

fn slice(rng: &mut Rng) -> String {
    let paths = rng.several(3, |rng| match rng.u8(..100) {
        0 => format!("'{}'", rng.pick(&["[", "a[", r"a\", "[a-]", "*["])),
        _ => format!("'{}'", rng.pick(&PATTERNS)),
    });
    format!("[[slices]]\npaths = [{}]", paths.join(", "))
}

fn bills(rng: &mut Rng, api: BuildpackApi) -> Vec<String> {
    let entry = |rng: &mut Rng, list: &str| {
        let (name, details) = (
            rng.pick(&DEPENDENCIES),
            table(rng, &format!("{list}.metadata")),
        );
        // Both lifecycles fail on these, but only Go leaves an empty file behind.
        let details = details.replace("-inf", "0").replace("nan", "0");
        format!("[[{list}]]\nname = \"{name}\"\n{details}")
    };
    if api.rewrites_plan() {
        // Left as it came, the plan would put Go's random order into a layer.
        let entries = rng.several(2, |rng| append("$PLAN", &entry(rng, "entries")));
        return [": >$PLAN".to_owned()].into_iter().chain(entries).collect();
    }
    let mut lines = Vec::new();
    for scope in ["launch", "build"] {
        if rng.chance(20) {
            lines.push(append(&format!("$L/{scope}.toml"), &entry(rng, "bom")));
        } else if api.has_sboms() && rng.chance(20) {
            lines.push(format!("echo {{{}}} >$L/{scope}.sbom.cdx.json", rng.u8(..)));
        }
    }
    if rng.chance(30) {
        let name = format!("name = \"{}\"", rng.pick(&DEPENDENCIES));
        let unmet = append("$L/build.toml", &format!("[[unmet]]\n{name}"));
        lines.push(format!("[[ $(<$PLAN) != *'{name}'* ]] || {unmet}"));
    }
    lines
}
