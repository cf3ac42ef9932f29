//! What a step may touch, and what its layer holds. GNU tar reads the layers.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::thread;

use cnb_oci::Digest;

use crate::world::World;

const IMAGE: (&str, &str) = ("FOR_IMAGE", "1");

#[test]
fn nothing_is_applied_outside_a_container() {
    let Some(world) = World::new() else { return };
    let build = world.build_with("RUN true", &[("NOT_A_CONTAINER", "1")]);
    assert!(
        build.result.contains("outside of a container"),
        "{}",
        build.result
    );
    assert_eq!(build.events, "");
}

#[test]
fn a_layer_holds_only_the_changes_with_explicit_whiteouts() {
    let Some(world) = World::new() else { return };
    let text =
        "RUN rm -r /base/dir /base/file; mkdir /base/dir; touch /base/dir/left-out /job/mounted
        COPY a.txt /opt/new/
        RUN cat /opt/new/a.txt /etc/passwd
        RUN mkdir '/opt/a mount'; mount -t tmpfs tmpfs '/opt/a mount'; touch '/opt/a mount/file'";
    world.build_with(text, &[IMAGE]);
    let layers = [0, 1, 2, 3].map(|it| world.shell(&format!("tar -tzf layer-{it} | xargs")));
    let expected = [
        "base/ base/dir/ base/dir/.wh.one base/.wh.file\n",
        "opt/ opt/new/ opt/new/a.txt\n",
        "\n",
        "opt/\n",
    ];
    assert_eq!(layers, expected);
}

#[test]
fn a_write_through_a_mapping_is_found_on_tmpfs_too() {
    let Some(world) = World::new() else { return };
    let text = r#"RUN ["python3", "-Bc", "import mmap; f = open('/base/file', 'r+b'); m = mmap.mmap(f.fileno(), 0); m[0] = m[0] ^ 32"]"#;
    for settings in [&[IMAGE, ("BASE", "disk")][..], &[IMAGE, ("ON_TMPFS", "1")]] {
        world.build_with(text, settings);
        assert_eq!(
            world.shell("tar -xzOf layer-0 base/file; rm layer-0"),
            "Base\n"
        );
    }
}

/// The newline among the capabilities is `cap_dac_override` with `cap_fowner`.
#[test]
fn capabilities_long_names_and_large_ids_come_through_a_layer() {
    let Some(world) = World::new() else { return };
    let text = r#"RUN cd /opt; long=$(printf '%0150d' 0); touch $long; ln -s $long link; chown 3000000 $long
        RUN cd /opt; touch tool; python3 -Bc "import os; os.setxattr('tool', 'security.capability', bytes([0, 0, 0, 2, 10]) + bytes(15))"
        ARG given
        RUN cd /opt; python3 -Bc "import os; print(os.getxattr('tool', 'security.capability')[4])" >seen"#;
    let long = "0".repeat(150);
    let expected = format!(
        "{long} 644 3000000:0 = \nlink 777 0:0 -> {long}\nseen 644 0:0 = 10|\ntool 644 0:0 = \n"
    );
    for (given, events) in [("1", "ran ran ran"), ("2", "cached cached ran")] {
        let build = world.build_with(text, &[IMAGE, ("GIVEN", given)]);
        assert_eq!((&*build.events, &build.result), (events, &expected));
    }
    let listing = world.shell(
        "tar --numeric-owner -tvzf layer-0; tar --xattrs --xattrs-include '*' -tvvzf layer-1",
    );
    for part in [
        "3000000/0",
        &format!("opt/link -> {long}"),
        "x: 20 security.capability",
    ] {
        assert!(listing.contains(part), "{listing}");
    }
}

#[test]
fn processes_that_a_step_leaves_are_ended() {
    let Some(world) = World::new() else { return };
    let text = "RUN mkfifo /job/ready; sleep 99 & echo $! >/job/pids; \
            setsid -f sh -c 'setsid sleep 99 & echo $! $$ >/job/ready; wait'; cat /job/ready >>/job/pids
        RUN cd /proc; wc -w </job/pids >/opt/started; ls -d $(cat /job/pids) 2>&- | wc -l >/opt/alive";
    assert_eq!(
        world.build(text).result,
        "alive 644 0:0 = 0|\nstarted 644 0:0 = 3|\n"
    );
}

#[test]
fn an_archive_stays_in_its_destination() {
    let Some(world) = World::new() else { return };
    world.shell(
        "cd context; ln -s /base up; tar -cf link.tar up; tar -rf link.tar --transform s,a.txt,up/file, a.txt
        tar -Pcf dots.tar --transform s,a.txt,../escaped, a.txt; head -c 2050 plain.tar >short.tar",
    );
    let build = world.build("ADD link.tar /opt/in\nRUN cp /base/file /opt/");
    let expected = "file 644 0:0 = base|\nin 755 0:0/\nin/base 755 0:0/\nin/base/file 644 0:0 = a.txt|\nin/up 777 0:0 -> /base\n";
    assert_eq!(build.result, expected);
    for (name, problem) in [("dots", "../escaped is outside"), ("short", "cut short")] {
        let build = world.build(&format!("ADD {name}.tar /opt/in"));
        assert!(build.result.contains(problem), "{}", build.result);
    }
}

#[test]
fn the_whole_context_is_copied_but_not_onto_itself() {
    let Some(world) = World::new() else { return };
    world.shell("cd context; printf '*\\n!?.txt' >.dockerignore");
    let build = world.build("COPY . /job/context\nCOPY . /opt");
    assert_eq!(
        build.result,
        "a.txt 644 0:0 = a.txt|\nb.txt 644 0:0 = b.txt|\n"
    );
    assert_eq!(world.shell("stat -c %u context/b.txt"), "7\n");
}

#[test]
fn a_broken_ignore_file_fails_only_a_dockerfile_that_copies() {
    let Some(world) = World::new() else { return };
    world.shell("printf 'a\\n[' >context/.dockerignore");
    assert_eq!(world.build("RUN true").result, "");
    let build = world.build("RUN true\nCOPY a.txt /opt/");
    assert!(
        build.result.contains(".dockerignore, line 2"),
        "{}",
        build.result
    );
    assert_eq!(build.events, "");
}

#[test]
fn a_name_that_would_read_as_a_deletion_is_refused() {
    let Some(world) = World::new() else { return };
    let build = world.build_with("RUN touch /base/.wh.file", &[IMAGE]);
    assert!(
        build.result.contains("cannot hold /base/.wh.file"),
        "{}",
        build.result
    );
    assert_eq!(world.shell("ls -A cache"), "");
}

/// Gives each body in turn, or 404 for an empty one.
fn serve(bodies: &'static [&str]) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        for (body, stream) in bodies.iter().zip(listener.incoming()) {
            let mut stream = stream.unwrap();
            BufReader::new(&stream)
                .lines()
                .find(|it| it.as_ref().unwrap().is_empty());
            let (status, length) = (if body.is_empty() { 404 } else { 200 }, body.len());
            let date = "Last-Modified: Thu, 29 Feb 2024 08:49:37 GMT";
            let head = format!(
                "HTTP/1.1 {status} X\r\n{date}\r\nConnection: close\r\nContent-Length: {length}"
            );
            write!(stream, "{head}\r\n\r\n{body}").unwrap();
        }
    });
    format!("http://{address}")
}

#[test]
fn a_url_is_fetched_each_time_unless_it_has_a_checksum() {
    let Some(world) = World::new() else { return };
    let url = serve(&["one", "one", "two", "two", "three", ""]) + "/files/a%20b?query";
    let text = format!("ADD {url} /opt/\nRUN stat -c %Y /opt/a* >/opt/date");
    for (events, content) in [
        ("ran ran", "one"),
        ("cached cached", "one"),
        ("ran ran", "two"),
    ] {
        let build = world.build(&text);
        assert_eq!(build.events, events, "{}", build.result);
        assert_eq!(
            build.result,
            format!("a b 600 0:0 = {content}\ndate 644 0:0 = 1709196577|\n")
        );
    }
    let pinned = |name| {
        world.build(&format!(
            "ADD --checksum={} {url} /opt/{name}",
            Digest::of(b"two")
        ))
    };
    assert_eq!(pinned("one").result, "one 600 0:0 = two\n");
    assert_eq!(pinned("one").events, "cached");
    assert!(pinned("other").result.contains("the download is sha256:"));
    assert!(world.build(&text).result.contains("404"));
}
