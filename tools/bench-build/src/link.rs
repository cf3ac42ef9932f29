//! The ways to the stage's registry.

use std::io;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::thread;

use crate::{distant, paced};

#[derive(Clone, Copy)]
pub(crate) enum Link {
    Direct = 5000,
    Distant = 5002,
    Paced = 5004,
}

impl Link {
    pub(crate) fn registry(self) -> String {
        format!("localhost:{}", self as u16)
    }

    fn serve(self, relay: fn(&TcpStream, &TcpStream) -> io::Result<()>) -> io::Result<()> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, self as u16))?;
        let registry = (Ipv4Addr::LOCALHOST, Self::Direct as u16);
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                thread::spawn(move || relay(&client, &TcpStream::connect(registry)?));
            }
        });
        Ok(())
    }
}

/// Serves in the calling thread's network until the program ends.
pub(crate) fn start() -> io::Result<()> {
    Link::Distant.serve(distant::relay)?;
    Link::Paced.serve(paced::relay)
}
