//! The stage's registry as if it were far away: each request waits before it is passed on.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

const DELAY: Duration = Duration::from_millis(50);

/// In HTTP/1.1, a request starts with the first bytes that the client sends after an answer.
pub(crate) fn relay(client: &TcpStream, server: &TcpStream) -> io::Result<()> {
    let is_answered = AtomicBool::new(true);
    thread::scope(|scope| {
        scope.spawn(|| pass_on(server, client, || is_answered.store(true, SeqCst)));
        pass_on(client, server, || {
            if is_answered.swap(false, SeqCst) {
                thread::sleep(DELAY);
            }
        })
    })
}

fn pass_on(mut from: &TcpStream, mut to: &TcpStream, before_each: impl Fn()) -> io::Result<()> {
    to.set_nodelay(true)?;
    let mut buffer = vec![0; 128 << 10];
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        before_each();
        if to.write_all(&buffer[..count]).is_err() {
            break;
        }
    }
    to.shutdown(Shutdown::Write)
}
