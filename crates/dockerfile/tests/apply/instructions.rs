//! The cases of `instructions.txt`.

use crate::world::World;

#[test]
fn each_instruction_means_what_it_means_to_docker_and_the_same_from_the_cache() {
    let Some(world) = World::new() else { return };
    let cases: Vec<_> = include_str!("instructions.txt")
        .split("\n=== ")
        .skip(1)
        .collect();
    assert!(cases.len() > 30);
    let mut faults = Vec::new();
    for case in cases {
        let (name, rest) = case.split_once('\n').unwrap();
        let (instructions, expected) = rest.split_once("\n---\n").unwrap();
        let first = world.build_with(instructions, &[("GIVEN", "outside")]);
        let mut builds = vec![first];
        if !expected.starts_with("error") {
            let again = world.build_with(instructions, &[("GIVEN", "outside")]);
            assert!(!again.events.contains("ran"), "{name}: {}", again.events);
            builds.push(again);
        }
        for build in builds
            .iter()
            .filter(|it| it.result.trim() != expected.trim())
            .take(1)
        {
            faults.push(format!("=== {name} ({})\n{}", build.events, build.result));
        }
    }
    assert!(faults.is_empty(), "{}", faults.concat());
}
