//! Builds during which the connection, the daemon or its images go away.

use std::sync::{Arc, mpsc};

use cnb_oci::config::Platform;
use cnb_oci::daemon::Daemon;
use cnb_oci::daemon::host::Host;
use cnb_oci::image::Image;
use cnb_oci::image::tree::Tree;

use crate::relay::has;
use crate::support::engine::{Store, wait_for};
use crate::support::registry::RUN_IMAGE;
use crate::world::{APP, World};

const WARM: &str = "-launch-cache /launch-cache";

on_each_store!(
    a_failed_or_killed_export_moves_no_tag,
    a_build_outlasts_a_restart_and_the_loss_of_its_previous_image,
    a_proxy_need_allow_only_images_and_the_version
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

fn a_proxy_need_allow_only_images_and_the_version(store: Store) {
    let Some(world) = World::new(store) else {
        return;
    };
    world.relay.forbid(&["/_ping", "/info"]);
    let sent = world.build("app", WARM);
    assert!(!has(&sent, "old base"));
    world.check("old base", "app");
}

#[test]
fn a_previous_image_may_be_pruned_between_the_phases() {
    let Some(world) = World::new(Store::Classic) else {
        return;
    };
    world.build("first app", WARM);
    let builder = &world.builder;
    builder.new_build("second app");
    builder.run(&format!(
        "analyzer -daemon {WARM} -run-image {RUN_IMAGE} {APP}"
    ));
    for phase in ["detector", "restorer", "builder"] {
        builder.run(&format!("user: {phase}"));
    }
    assert!(!builder.path("layers/example/kept").exists());
    world.engine.docker(&format!("rmi {APP}"));
    builder.run(&format!("exporter -daemon {WARM} {APP}"));
    world.check("old base", "second app");
}

#[test]
fn layers_on_disk_outlast_a_previous_image_without_a_launch_cache() {
    let Some(world) = World::new(Store::Classic) else {
        return;
    };
    world.build("app", "");
    let script = "mkdir $1/kept; echo kept-layer >$1/kept/file; mkfifo /tmp/go; cat /tmp/go";
    let build = world.start("app", "", script);
    wait_for(|| world.builder.path("tmp/go").exists());
    world.engine.docker(&format!("rmi {APP}"));
    std::fs::write(world.builder.path("tmp/go"), "").unwrap();
    build.exits(0);
    world.check("old base", "app");
}

#[test]
fn a_previous_image_that_was_squashed_or_is_for_another_cpu_gives_no_layers() {
    let Some(world) = World::new(Store::Classic) else {
        return;
    };
    let edits: [fn(&mut Image); 2] = [
        |image| {
            image.layers.truncate(1);
            image.config.set_history(Vec::new());
        },
        |image| Platform::linux("riscv64").write_to(&mut image.config.0),
    ];
    let daemon = Arc::new(Daemon::new(Host::Socket(world.engine.socket.clone()), None).unwrap());
    world.build("app", "");
    for edit in edits {
        let (_, mut image) = daemon.find(APP).unwrap().unwrap();
        edit(&mut image);
        let written = daemon.write(&Tree::Image(Box::new(image)), &[APP], |_| Ok(()));
        assert!(written.unwrap().1[0].is_ok());
        world.build("app", "");
        assert!(world.builder.path("layers/example/kept/file").exists());
        world.check("old base", "app");
    }
}

#[test]
fn a_launch_cache_of_another_user_only_warns() {
    let Some(world) = World::new(Store::Classic) else {
        return;
    };
    for folder in ["launch-cache/staging", "launch-cache/committed"] {
        world.builder.write(&format!("{folder}/left"), "");
        world.builder.set_mode(folder, 0o755);
    }
    world.builder.set_mode("launch-cache", 0o1777);
    let log = world.start("app", WARM, "").exits(0);
    assert!(log.contains("Not writing to the launch cache"), "{log}");
    world.check("old base", "app");
}
