//! Orders, composite buildpacks and build plans, most of which can be met.

use fastrand::Rng;

use super::apis::{BuildpackApi, PlatformApi};
use super::dice::{Dice, Draw};
use super::metadata;
use super::shell::quote;
use crate::case::{Build, Buildpack, Order};

pub(super) const DEPENDENCIES: [&str; 4] = ["w", "x", "y", "z"];
const COMPOSITES: [&str; 2] = ["m", "n"];

/// Each buildpack's `detect`. Taken in order, they mostly have alternatives that fit together.
pub(super) fn scripts(dice: Dice, buildpacks: &[(&str, BuildpackApi)]) -> Vec<String> {
    let mut rng = dice.roll("plan", 25);
    let mut fitting = vec![Vec::new(); buildpacks.len()];
    for name in &DEPENDENCIES[..rng.usize(..=DEPENDENCIES.len())] {
        let provider = rng.usize(..buildpacks.len());
        fitting[provider].push(format!("provides {name}"));
        for _ in 0..rng.usize(1..=2) {
            let user = rng.usize(provider..buildpacks.len());
            fitting[user].push(requires(&mut rng, name, buildpacks[user].1));
            if rng.chance(20) {
                fitting[rng.usize(..=user)].push(format!("provides {name}"));
            }
        }
    }
    let script = |((_, api), fitting): (&(_, BuildpackApi), Vec<String>)| {
        let stray = |rng: &mut Rng| match (rng.pick(&DEPENDENCIES), rng.bool()) {
            (name, true) => format!("provides {name}"),
            (name, false) => requires(rng, name, *api),
        };
        let mut options = rng.several(2, |rng| rng.several(2, stray));
        if options.is_empty() || rng.chance(95) {
            options.insert(rng.usize(..=options.len()), fitting);
        }
        let mut lines = options.join(&"or".to_owned());
        lines.extend(rng.chance(10).then(|| "see_env".to_owned()));
        lines.extend(
            rng.chance(7)
                .then(|| format!("exit {}", rng.pick(&[100, 100, 100, 1]))),
        );
        lines.iter().flat_map(|line| [line, "\n"]).collect()
    };
    buildpacks.iter().zip(fitting).map(script).collect()
}

fn requires(rng: &mut Rng, name: &str, api: BuildpackApi) -> String {
    let details = match rng.u8(..6) {
        0 if api.has_top_level_versions() => "version = \"1.2\"".to_owned(),
        0 | 1 => format!("metadata.version = {}", metadata::string(rng)),
        2 | 3 => metadata::table(rng, "@requires.metadata"),
        _ => return format!("requires {name}"),
    };
    // Within an alternative, a header starts with `or.`.
    let details = quote(details).replace("@requires", r#"'"${OR:-}"$'requires"#);
    format!("requires {name} {details}")
}

/// Gives the build its order, its composites and its system buildpacks.
pub(super) fn arrange(
    dice: Dice,
    apis: &[(&str, BuildpackApi)],
    api: PlatformApi,
    build: &mut Build,
) {
    let mut rng = dice.roll("order", 20);
    let names: Vec<_> = apis.iter().map(|(name, _)| *name).collect();
    // A composite names only those before it, so there is no circle.
    let mut known = names.clone();
    for name in &COMPOSITES[..rng.pick(&[0, 0, 1, 2])] {
        let mut order = groups(&mut rng, &known);
        order.push(group(&mut rng, &known));
        let composite = Buildpack {
            api: apis[0].1.to_string(),
            order: Some(order),
            ..Buildpack::default()
        };
        let buildpacks = build.buildpacks.get_or_insert_default();
        buildpacks.insert((*name).to_owned(), composite);
        known.insert(rng.usize(..=known.len()), name);
    }
    let mut order = groups(&mut rng, &known);
    order.push(names.iter().map(|name| member(&mut rng, name)).collect());
    if rng.chance(85) {
        order.push(names.iter().map(|name| format!("{name}?")).collect());
    }
    build.order = Some(order);

    if api.has_system_buildpacks() && rng.chance(20) {
        let (place, name, optional) =
            (rng.pick(&["pre", "post"]), rng.pick(&names), rng.chance(70));
        let entry = format!("id = \"ex/{name}\"\nversion = \"1.0\"\noptional = {optional}\n");
        let text = format!("[[system.{place}.buildpacks]]\n{entry}");
        build.files.insert("/cnb/system.toml".to_owned(), text);
    }
}

fn groups(rng: &mut Rng, names: &[&str]) -> Order {
    rng.several(2, |rng| group(rng, names))
}

fn group(rng: &mut Rng, names: &[&str]) -> Vec<String> {
    let mut chosen: Vec<_> = names.iter().copied().filter(|_| rng.chance(70)).collect();
    if chosen.is_empty() || rng.chance(15) {
        chosen.insert(rng.usize(..=chosen.len()), rng.pick(names));
    }
    chosen.iter().map(|name| member(rng, name)).collect()
}

fn member(rng: &mut Rng, name: &str) -> String {
    format!("{name}{}", if rng.chance(35) { "?" } else { "" })
}
