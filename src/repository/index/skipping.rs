//! The reader under a tar archive, most of whose entries are skipped.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};

use crate::description::MAX_DESCRIPTION_SIZE;

/// The tar reader keeps all of a long name in memory, however long a header claims it to be.
const MAX_RUN: usize = 2 * MAX_DESCRIPTION_SIZE;

/// Keeps its buffer when it skips forward, and refuses to read much between two skips.
pub(super) struct Skipping<'a> {
    reader: BufReader<&'a File>,
    position: u64,
    run: usize,
}

impl<'a> Skipping<'a> {
    /// Positions count from `start`.
    pub(super) fn new(mut file: &'a File, start: u64) -> io::Result<Self> {
        file.seek(io::SeekFrom::Start(start))?;
        Ok(Self { reader: BufReader::with_capacity(1 << 16, file), position: 0, run: 0 })
    }
}

impl Read for Skipping<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.run > MAX_RUN {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let count = self.reader.read(buffer)?;
        self.position += count as u64;
        self.run += count;
        Ok(count)
    }
}

impl Seek for Skipping<'_> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.run = 0;
        self.position = match to {
            io::SeekFrom::Current(by) => {
                self.reader.seek_relative(by).map(|()| self.position.saturating_add_signed(by))?
            }
            _ => return Err(io::ErrorKind::Unsupported.into()),
        };
        Ok(self.position)
    }
}
