//! A nameless file that some threads read while another writes it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use cnb_oci::blob::{scratch_file, scratch_name};
use cnb_oci::sync::lock;

/// If it is dropped before [`Self::finish`], its readers fail.
pub(super) struct GrowingFile {
    file: Arc<File>,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    extent: Mutex<Extent>,
    changed: Condvar,
}

#[derive(Clone, Copy, Default)]
struct Extent {
    length: u64,
    end: Option<End>,
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Finished,
    Abandoned,
}

impl GrowingFile {
    pub(super) fn new() -> cnb_oci::Result<Self> {
        Ok(Self {
            file: Arc::new(scratch_file()?),
            shared: Arc::default(),
        })
    }

    /// From the first byte. The writer never waits for it.
    pub(super) fn reader(&self) -> impl Read + Send + use<> {
        Reader {
            file: Arc::clone(&self.file),
            shared: Arc::clone(&self.shared),
            offset: 0,
        }
    }

    pub(super) fn finish(self) -> Arc<File> {
        self.update(|extent| extent.end = Some(End::Finished));
        Arc::clone(&self.file)
    }

    fn update(&self, change: impl FnOnce(&mut Extent)) {
        change(&mut lock(&self.shared.extent));
        self.shared.changed.notify_all();
    }
}

impl Write for GrowingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let named = |source| cnb_oci::Error::io(scratch_name(), source);
        let count = (&*self.file).write(bytes).map_err(named)?;
        self.update(|extent| extent.length += count as u64);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for GrowingFile {
    fn drop(&mut self) {
        self.update(|extent| _ = extent.end.get_or_insert(End::Abandoned));
    }
}

struct Reader {
    file: Arc<File>,
    shared: Arc<Shared>,
    offset: u64,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Shared { extent, changed } = &*self.shared;
        let has_no_more = |it: &mut Extent| it.length == self.offset && it.end.is_none();
        let extent = changed.wait_while(lock(extent), has_no_more);
        let Extent { length, end } = *{ extent }.unwrap_or_else(PoisonError::into_inner);
        if end == Some(End::Abandoned) {
            return Err(io::Error::other("its writer gave up"));
        }
        let ready = usize::try_from(length - self.offset).unwrap_or(usize::MAX);
        let wanted = ready.min(buffer.len());
        let count = self.file.read_at(&mut buffer[..wanted], self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use cnb_oci::threads;

    use super::*;

    #[test]
    fn a_reader_gets_each_part_as_it_comes_and_ends_only_with_the_writer() {
        let mut file = GrowingFile::new().unwrap();
        let (mut reader, (has_read, was_read)) = (file.reader(), channel());
        let write = move || {
            file.write_all(b"first").unwrap();
            was_read.recv().unwrap();
            file.write_all(b", second").unwrap();
            file.finish()
        };
        let read = move || {
            let mut content = vec![0; 5];
            reader.read_exact(&mut content).unwrap();
            has_read.send(()).unwrap();
            reader.read_to_end(&mut content).unwrap();
            content
        };
        assert_eq!(threads::join(write, read).1, b"first, second");
    }

    #[test]
    fn an_unfinished_file_never_seems_whole() {
        let mut file = GrowingFile::new().unwrap();
        file.write_all(b"half").unwrap();
        let mut reader = file.reader();
        let (result, ()) = threads::join(|| reader.read_to_end(&mut Vec::new()), || drop(file));
        assert!(result.is_err());
    }
}
