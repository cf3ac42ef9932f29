//! When a step comes from the cache, and when it must not.

use crate::world::World;

const IMAGE: (&str, &str) = ("FOR_IMAGE", "1");
/// Its result differs each time.
const COUNT: &str = "RUN echo >>/job/runs; wc -l </job/runs >/opt/count";

#[test]
fn the_key_covers_the_base_earlier_steps_and_the_scope() {
    let Some(world) = World::new() else { return };
    let events = |text: &str, settings: &[_]| world.build_with(text, settings).events;
    let text = "RUN true\nARG given\nRUN true";
    assert_eq!(events(text, &[]), "ran ran");
    assert_eq!(
        events(text, &[("PROXY", "http://proxy.test")]),
        "cached cached"
    );
    assert_eq!(events(text, &[("GIVEN", "1")]), "cached ran");
    assert_eq!(events(text, &[("BASE", "other")]), "ran ran");
    assert_eq!(events(text, &[IMAGE]), "ran ran");
    assert_eq!(events("RUN :\nARG given\nRUN true", &[]), "ran ran");
    for change in ["ENV A=1", "USER cnb", "SHELL [\"/bin/sh\", \"-ec\"]"] {
        assert_eq!(
            events(&format!("{change}\nRUN true"), &[]),
            "ran",
            "{change}"
        );
    }
    assert_eq!(events("LABEL a=1\nRUN true", &[]), "cached");
}

#[test]
fn the_key_covers_the_contents_modes_and_names_of_sources() {
    let Some(world) = World::new() else { return };
    let after = |change: &str| {
        world.shell(&format!("cd context; {change}"));
        world.build("COPY dir links /opt/\nRUN true").events
    };
    assert_eq!(after(":"), "ran ran");
    for harmless in [
        "touch -d 2001-01-01 dir/one",
        "echo >dir/drop.log",
        "echo >a.txt",
    ] {
        assert_eq!(after(harmless), "cached cached", "{harmless}");
    }
    for change in [
        "echo DIR/ONE >dir/one; touch -d 2001-01-01 dir/one",
        "chmod 600 dir/sub/two",
        "chmod 700 dir/sub",
        "mv dir/sub/two dir/sub/three",
        "mkdir dir/new",
        "ln -sfn elsewhere links/relative",
        "rm .dockerignore",
    ] {
        assert_eq!(after(change), "ran ran", "{change}");
    }
}

#[test]
fn a_step_that_runs_again_takes_the_later_ones_with_it() {
    let Some(world) = World::new() else { return };
    let text = format!("{COUNT}\nRUN cp /opt/count /opt/copy");
    world.build(COUNT);
    let first = world.shell("ls cache");
    assert_eq!(world.build(&text).events, "cached ran");
    world.shell(&format!("rm cache/{first}"));
    let build = world.build(&text);
    assert_eq!(build.events, "ran ran");
    assert_eq!(build.result, "copy 644 0:0 = 2|\ncount 644 0:0 = 2|\n");
}

#[test]
fn a_damaged_entry_is_dropped_and_made_again() {
    let Some(world) = World::new() else { return };
    world.build(COUNT);
    for (runs, damage) in (2..).zip([
        "truncate -s 9 cache/*",
        "truncate -s 0 cache/*",
        "set cache/*; printf 9 | dd of=$1 bs=1 seek=1030 conv=notrunc",
        "set cache/*; echo >>$1",
        "set cache/*; rm $1; mkfifo $1",
        "set cache/*; rm $1; mkdir -p $1/inner",
    ]) {
        world.shell(damage);
        let build = world.build(COUNT);
        assert_eq!(build.events, "damaged ran", "{damage}");
        assert_eq!(build.result, format!("count 644 0:0 = {runs}|\n"));
        assert_eq!(world.build(COUNT).events, "cached");
    }
    world.shell("mv cache/* other");
    world.build("RUN true");
    world.shell("cp other cache/*");
    assert_eq!(world.build("RUN true").events, "damaged ran");
}

#[test]
fn expired_entries_are_removed_and_other_files_stay() {
    let Some(world) = World::new() else { return };
    world.build("RUN true\nRUN :");
    world.shell("touch cache/foreign; touch -d '-59 minutes' cache/*");
    assert_eq!(world.build("RUN true").events, "cached");
    world.shell("touch -d '-61 minutes' cache/* cache/.partial-left");
    assert_eq!(world.build("RUN true").events, "ran");
    assert_eq!(
        world.shell("ls -A cache | wc -l; ls cache/foreign"),
        "2\ncache/foreign\n"
    );
}

#[test]
fn a_step_that_fails_or_is_killed_leaves_nothing() {
    let Some(world) = World::new() else { return };
    for (end, result) in [
        (
            "exit 7",
            "error: line 2: the command ended with exit code 7",
        ),
        (
            "kill -9 $$",
            "error: line 2: the command ended with signal 9",
        ),
        ("kill -9 $PPID; sleep 9", "ended"),
    ] {
        let build = world.build(&format!("RUN touch /opt/half; {end}"));
        assert!(build.result.starts_with(result), "{}", build.result);
        assert_eq!(world.shell("find . -path './cache/*'"), "");
    }
}

#[test]
fn a_cache_that_cannot_be_written_does_not_fail_a_step() {
    let Some(world) = World::new() else { return };
    world.shell("touch cache");
    for settings in [&[][..], &[IMAGE]] {
        let build = world.build_with("RUN echo >/opt/made", settings);
        assert_eq!(
            (&*build.events, &*build.result),
            ("ran unstored", "made 644 0:0 = |\n")
        );
    }
    assert_eq!(world.shell("tar -tzf layer-0"), "opt/\nopt/made\n");
}

#[test]
fn an_images_cached_layers_are_the_same_and_reach_the_root_before_a_step_runs() {
    let Some(world) = World::new() else { return };
    let text = format!("{COUNT}; rm -r /base/dir");
    world.build_with(&text, &[IMAGE]);
    let layer = world.shell("cksum layer-0");
    let build = world.build_with(&format!("{text}\nRUN ls -A /base >/opt/base"), &[IMAGE]);
    assert_eq!(build.events, "cached ran");
    assert_eq!(build.result, "base 644 0:0 = file|\ncount 644 0:0 = 1|\n");
    assert_eq!(world.shell("cksum layer-0"), layer);
    assert_eq!(world.shell("tar -tzf layer-1"), "opt/\nopt/base\n");
}

#[test]
fn what_is_copied_to_a_mount_is_copied_every_time() {
    let Some(world) = World::new() else { return };
    let text = "COPY a.txt /job/passed\nARG given\nRUN mv /job/passed /opt/";
    for given in ["1", "2"] {
        let build = world.build_with(text, &[("GIVEN", given)]);
        assert_eq!(
            (&*build.events, &*build.result),
            ("ran ran", "passed 644 0:0 = a.txt|\n")
        );
    }
}
