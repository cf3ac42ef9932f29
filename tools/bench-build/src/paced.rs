//! The stage's registry behind a slow link: 200 Mbit/s each way for all connections together, and
//! 20 ms there and back.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::sync_channel;
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

const TIME_OF_A_BYTE: Duration = Duration::from_nanos(40);
const ONE_WAY: Duration = Duration::from_millis(10);
/// So many reads of 64 KiB are on their way at most.
const WINDOW: usize = 16;

/// When each direction has sent all that it was given.
static UP: Mutex<Option<Instant>> = Mutex::new(None);
static DOWN: Mutex<Option<Instant>> = Mutex::new(None);

pub(crate) fn relay(client: &TcpStream, server: &TcpStream) -> io::Result<()> {
    // The handshake.
    thread::sleep(2 * ONE_WAY);
    thread::scope(|scope| {
        scope.spawn(|| carry(server, client, &DOWN));
        carry(client, server, &UP)
    })
}

fn carry(
    mut from: &TcpStream,
    mut to: &TcpStream,
    free_at: &Mutex<Option<Instant>>,
) -> io::Result<()> {
    to.set_nodelay(true)?;
    let (queue, in_flight) = sync_channel::<(Instant, Vec<u8>)>(WINDOW);
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut buffer = vec![0; 64 << 10];
            while let Ok(count @ 1..) = from.read(&mut buffer) {
                let sent = {
                    let mut free_at = free_at.lock().unwrap_or_else(PoisonError::into_inner);
                    let start = free_at.map_or_else(Instant::now, |it| it.max(Instant::now()));
                    *free_at.insert(start + TIME_OF_A_BYTE * count.try_into().unwrap_or(u32::MAX))
                };
                if queue
                    .send((sent + ONE_WAY, buffer[..count].to_vec()))
                    .is_err()
                {
                    break;
                }
            }
        });
        for (due, data) in in_flight {
            thread::sleep(due.saturating_duration_since(Instant::now()));
            if to.write_all(&data).is_err() {
                break;
            }
        }
        to.shutdown(Shutdown::Write)
    })
}
