//! What a build, a rebuild and a rebase send, and what comes of it.

use std::fs;

use crate::relay::has;
use crate::support::engine::Store;
use crate::support::registry::RUN_IMAGE;
use crate::world::{APP, BULK, World};

const WARM: &str = "-launch-cache /launch-cache";

on_each_store!(
    builds_send_only_what_the_store_lacks,
    ids_name_images_and_a_rebase_sends_no_base
);

#[track_caller]
fn assert_lean(sent: &[u8], app: &str) {
    assert!(
        sent.len() < BULK && !has(sent, "old base"),
        "the base was sent"
    );
    assert!(has(sent, app) && !has(sent, "kept-layer"));
}

fn builds_send_only_what_the_store_lacks(store: Store) {
    let Some(world) = World::new(store) else {
        return;
    };
    let (builder, engine) = (&world.builder, &world.engine);
    builder.new_build("first app");
    builder.run(&format!(
        "creator -run-image {RUN_IMAGE} localhost:5000/published"
    ));

    let sent = world.build("first app", &format!("{WARM} -tag short -tag a.test/b:c"));
    assert!(sent.len() < BULK && !has(&sent, "old base") && has(&sent, "kept-layer"));
    let diff_ids = world.diff_ids(APP);
    assert_eq!(
        diff_ids,
        world.diff_ids_in_registry("localhost:5000/published")
    );
    for tag in ["docker.io/library/short:latest", "a.test/b:c"] {
        assert_eq!(engine.id(tag), engine.id(APP));
    }
    for diff_id in &diff_ids.as_array().unwrap()[2..] {
        let file = format!("launch-cache/committed/{}.tar", diff_id.as_str().unwrap());
        assert!(builder.path(&file).is_file(), "{file}");
    }
    world.check("old base", "first app");
    world.check_push();

    let images = world.images();
    assert!(!has(&world.build("first app", WARM), "/images/load"));
    assert_eq!(world.images(), images);

    let saves = |sent: &[u8], id: &str| has(sent, &format!("/images/{id}/get"));
    let previous = engine.id(APP);
    let sent = world.build("warm app", WARM);
    assert_lean(&sent, "warm app");
    assert!(!saves(&sent, &previous) && !saves(&sent, &engine.id(RUN_IMAGE)));
    // The classic store can reuse no layer above a changed one, and the launcher is above the app.
    assert_eq!(has(&sent, "\x7fELF"), store == Store::Classic);
    world.check("old base", "warm app");

    builder.clear("launch-cache");
    assert_lean(&world.build("cold app", WARM), "cold app");
    world.check("old base", "cold app");
    let previous = engine.id(APP);
    assert!(!saves(&world.build("warm again", WARM), &previous));

    for folder in ["launch-cache/committed", "launch-cache/manifests"] {
        for file in fs::read_dir(builder.path(folder)).into_iter().flatten() {
            let path = file.unwrap().path();
            let mut bytes = fs::read(&path).unwrap();
            bytes[200] ^= 1;
            fs::write(path, bytes).unwrap();
        }
    }
    assert_lean(&world.build("damaged cache", WARM), "damaged cache");
    world.check("old base", "damaged cache");

    assert_lean(&world.build("no cache", ""), "no cache");
    world.check("old base", "no cache");
    world.check_push();
}

fn ids_name_images_and_a_rebase_sends_no_base(store: Store) {
    let Some(world) = World::new(store) else {
        return;
    };
    let (builder, engine) = (&world.builder, &world.engine);
    world.build("first app", "-tag other");
    let (previous, base) = (engine.id(APP), engine.id(RUN_IMAGE));
    engine.docker(&format!("rmi {APP}"));
    for (previous, base) in [(&previous[..], &base[7..]), (&previous[7..], &base[..])] {
        let flags = format!("-previous-image {previous} -run-image {base}");
        assert_lean(&world.build(previous, &flags), previous);
    }
    world.check("old base", &previous[7..]);

    world.build("to rebase", "");
    world.pull_run_image(RUN_IMAGE, "oci", "new base");
    builder.run(&format!(
        "rebaser -daemon -force -run-image {RUN_IMAGE} {APP} also"
    ));
    let sent = world.relay.take();
    assert!(sent.len() < BULK && !has(&sent, "new base"));
    assert_eq!(has(&sent, "kept-layer"), store == Store::Classic);
    assert_eq!(engine.id("also"), engine.id(APP));
    world.check("new base", "to rebase");
    world.check_push();
}
