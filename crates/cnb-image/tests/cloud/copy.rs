//! One run of `cnb-image` that reads an image and writes another.

use crate::support::answers::usual;
use crate::support::http::Request;
use crate::support::world::World;

/// A world whose clouds answer as usual, and whose registry takes this login.
pub(crate) fn world_taking(login: &str) -> Option<World> {
    let world = World::enter()?;
    world.cloud(|request| Some(usual(request, 1)));
    world.accept(login);
    Some(world)
}

/// Gives what it printed, which holds no secret.
#[track_caller]
fn provide(world: &World, variables: &str, from: &str, to: &str, succeeds: bool) -> String {
    let words = format!("provide {from} --to {to} --launcher");
    let mut command = world.command(variables, env!("CARGO_BIN_EXE_cnb-image"), &words);
    let output = command.arg(testkit::launcher()).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(
        output.status.success() == succeeds && !text.contains("hush"),
        "{variables}: {text}"
    );
    text
}

/// Reads and writes a private repository. Gives what the clouds were asked.
#[track_caller]
pub(crate) fn logs_in(world: &World, variables: &str, host: &str) -> Vec<Request> {
    let tag = format!("copy-{}", world.registry().written.len());
    provide(
        world,
        variables,
        &format!("{host}/team/a:run"),
        &format!("{host}/team/a:{tag}"),
        true,
    );
    assert!(world.registry().written.last().unwrap().ends_with(&tag));
    world.requests()
}

/// Gives the message.
#[track_caller]
pub(crate) fn is_refused(world: &World, variables: &str, host: &str) -> String {
    provide(
        world,
        variables,
        &format!("{host}/team/a:run"),
        "oci:out",
        false,
    )
}

/// Gives what the clouds were asked.
#[track_caller]
pub(crate) fn pulls_public_image(world: &World, variables: &str, host: &str) -> Vec<Request> {
    provide(
        world,
        variables,
        &format!("{host}/public/a:run"),
        "oci:out",
        true,
    );
    world.requests()
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in {text}");
}
