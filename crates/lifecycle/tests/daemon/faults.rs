//! Builds during which the connection, the daemon or its images go away.

use std::sync::mpsc;

use crate::relay::has;
use crate::support::engine::{Store, wait_for};
use crate::support::registry::RUN_IMAGE;
use crate::world::{APP, World};

const WARM: &str = "-launch-cache /launch-cache";

on_each_store!(
    a_failed_or_killed_export_moves_no_tag,
    a_build_outlasts_a_restart_and_the_loss_of_its_previous_image
);

fn a_failed_or_killed_export_moves_no_tag(store: Store) {
    let Some(world) = World::new(store) else {
        return;
    };
    world.build("first app", WARM);
    let (id, images) = (world.engine.id(APP), world.images());

    // The daemon itself finds this layer wrong.
    world.relay.meddle(|piece| {
        if let Some(at) = memchr::memmem::find(piece, b"spoilt app") {
            piece[at] = b'S';
        }
        true
    });
    let log = world.start("spoilt app", WARM, "").exits(62);
    assert!(
        log.contains("docker load: unix:///run/docker.sock: "),
        "{log}"
    );
    assert_eq!((world.engine.id(APP), world.images()), (id.clone(), images));

    for moment in ["killed app", "/tag?"] {
        let (reached, at_the_moment) = mpsc::channel();
        let (killed, after_the_kill) = mpsc::channel::<()>();
        (world.relay).meddle(move |piece| {
            !has(piece, moment) || (reached.send(()).is_ok() && after_the_kill.recv().is_ok())
        });
        let mut build = world.start("killed app", WARM, "");
        wait_for(|| {
            assert!(
                build.process.try_wait().unwrap().is_none(),
                "{}",
                build.log()
            );
            at_the_moment.try_recv().is_ok()
        });
        drop((build, killed));
        assert_eq!(world.engine.id(APP), id);
    }

    let mut cuts = 0;
    world.relay.meddle(move |piece| {
        let is_load = has(piece, "cut app");
        cuts += usize::from(is_load);
        !is_load || cuts > 2
    });
    let sent = world.build("cut app", WARM);
    assert_eq!(memchr::memmem::find_iter(&sent, b"/images/load").count(), 3);
    world.check("old base", "cut app");
}

fn a_build_outlasts_a_restart_and_the_loss_of_its_previous_image(store: Store) {
    let Some(mut world) = World::new(store) else {
        return;
    };
    (world.builder.variables).push(("DOCKER_HOST", "unix:///run/daemon.sock".into()));
    world.build("first app", WARM);

    let build = world.interrupted("restarted app", |world| world.engine.stop());
    wait_for(|| build.log().contains("===> EXPORTING"));
    world.engine.resume();
    build.exits(0);
    world.check("old base", "restarted app");

    // The containerd store would take the image without the layers that went with the old one.
    let build = world.interrupted("orphaned app", |world| {
        let base = world.engine.id(RUN_IMAGE);
        for id in world.images().iter().filter(|id| **id != base) {
            world.engine.docker(&format!("rmi -f {id}"));
        }
    });
    build.exits(0);
    world.check("old base", "orphaned app");
    assert_eq!(world.images().len(), 2);
}
