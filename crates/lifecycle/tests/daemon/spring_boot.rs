//! The command lines of Spring Boot's plugins, from `Lifecycle.java` and `Phase.java` in its
//! `spring-boot-buildpack-platform`. Phases with `-daemon` start as root, the others as the user.

use crate::support::engine::Store;
use crate::world::World;

const APP: &str = crate::world::APP;
const RUN: &str = crate::support::registry::RUN_IMAGE;

#[test]
fn a_trusted_builder_runs_the_creator() {
    let Some(mut world) = World::new(Store::Classic) else {
        return;
    };
    (world.builder.variables).push(("SOURCE_DATE_EPOCH", "1600000000".into()));
    for (app, verbose, clean) in [
        ("one", "", ""),
        ("two", "-log-level debug", ""),
        ("three", "", "-skip-restore"),
    ] {
        world.builder.new_build(app);
        world.builder.run(&format!(
            "creator {verbose} -app /workspace -platform /platform -run-image {RUN} -layers /layers \
             -cache-dir /cache -launch-cache /launch-cache -daemon {clean} {APP}"
        ));
        world.check("old base", app);
    }
    let created = world
        .engine
        .docker(&format!("image inspect -f {{{{.Created}}}} {APP}"));
    assert_eq!(created.trim(), "2020-09-13T12:26:40Z");
}

#[test]
fn an_untrusted_builder_runs_five_phases() {
    let Some(world) = World::new(Store::Containerd) else {
        return;
    };
    for app in ["one", "two"] {
        world.builder.new_build(app);
        for words in [
            format!(
                "analyzer -daemon -launch-cache /launch-cache -layers /layers -run-image {RUN} {APP}"
            ),
            "user: detector -app /workspace -layers /layers -platform /platform".to_owned(),
            "restorer -daemon -cache-dir /cache -layers /layers".to_owned(),
            "user: builder -app /workspace -layers /layers -platform /platform".to_owned(),
            format!(
                "exporter -daemon -app /workspace -cache-dir /cache -launch-cache /launch-cache -layers /layers {APP}"
            ),
        ] {
            world.builder.run(&words);
        }
        world.check("old base", app);
        assert_eq!(
            crate::relay::has(&world.relay.take(), "kept-layer"),
            app == "one"
        );
    }
}
