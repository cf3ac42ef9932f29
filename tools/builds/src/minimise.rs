//! Cuts a case down while it still shows a difference.

use anyhow::Result;

use crate::case::{Build, Case};

/// Tries at most `budget` smaller cases, the largest cuts first.
pub fn minimise(
    case: &Case,
    budget: usize,
    differs: impl FnMut(&Case) -> Result<bool>,
) -> Result<Case> {
    let mut search = Search {
        best: case.unrecorded(),
        budget,
        differs,
    };
    for number in (0..case.builds.len()).rev() {
        search.attempt(|case| {
            if case.builds.len() > 1 {
                case.builds.remove(number);
            }
        })?;
    }
    let builds = search.best.builds.clone();
    for name in builds
        .iter()
        .flat_map(|it| &it.buildpacks)
        .flat_map(|it| it.keys())
    {
        search.attempt(|case| {
            case.builds
                .iter_mut()
                .for_each(|it| drop_buildpack(it, name));
        })?;
    }
    search.attempt(|case| case.builds.iter_mut().for_each(|build| build.env.clear()))?;
    let mut chunk = 64;
    while chunk > 0 {
        for script in 0..scripts(&mut search.best).len() {
            search.cut_lines(script, chunk)?;
        }
        chunk /= 4;
    }
    Ok(search.best)
}

struct Search<F> {
    best: Case,
    budget: usize,
    differs: F,
}

impl<F: FnMut(&Case) -> Result<bool>> Search<F> {
    fn attempt(&mut self, cut: impl FnOnce(&mut Case)) -> Result<()> {
        let mut smaller = self.best.clone();
        cut(&mut smaller);
        if self.budget > 0 && smaller != self.best {
            self.budget -= 1;
            if (self.differs)(&smaller)? {
                self.best = smaller;
            }
        }
        Ok(())
    }

    /// From the end, since a line needs those before it more often than those after it.
    fn cut_lines(&mut self, script: usize, chunk: usize) -> Result<()> {
        let count = scripts(&mut self.best)[script].lines().count();
        for start in (0..count).step_by(chunk).rev() {
            self.attempt(|case| {
                let text = scripts(case).swap_remove(script);
                let prefix = if text.starts_with("sh: ") { "sh: " } else { "" };
                let lines = text[prefix.len()..].split_inclusive('\n').enumerate();
                let kept = lines.filter(|(number, _)| !(start..start + chunk).contains(number));
                *text = [prefix]
                    .into_iter()
                    .chain(kept.map(|(_, line)| line))
                    .collect();
            })?;
        }
        Ok(())
    }
}

fn scripts(case: &mut Case) -> Vec<&mut String> {
    let mut all = Vec::new();
    for build in &mut case.builds {
        all.extend(build.run.iter_mut().filter(|line| line.starts_with("sh: ")));
        for buildpack in build.buildpacks.iter_mut().flat_map(|it| it.values_mut()) {
            all.extend([&mut buildpack.detect, &mut buildpack.build]);
        }
    }
    all
}

fn drop_buildpack(build: &mut Build, name: &str) {
    let Some(buildpacks) = &mut build.buildpacks else {
        return;
    };
    buildpacks.shift_remove(name);
    let composites = buildpacks.values_mut().flat_map(|it| &mut it.order);
    for order in composites.chain(&mut build.order) {
        for group in &mut *order {
            group.retain(|member| member.trim_end_matches('?') != name);
        }
        order.retain(|group| !group.is_empty());
    }
}
