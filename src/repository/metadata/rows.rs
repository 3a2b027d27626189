//! Rows of bytes in one buffer, each of which can be read without a look at the others.
//!
//! The buffer has a header, then where each row ends in four bytes, and then the rows.

use serde::{Deserialize, Serialize};

const END_WIDTH: usize = size_of::<u32>();

/// The rows that are about one kind of thing.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Table {
    first: u32,
    pub(super) len: u32,
}

#[derive(Debug)]
pub(super) struct Rows {
    bytes: Vec<u8>,
    /// Where the ends start, and where the rows do.
    ends: usize,
    data: usize,
}

impl Rows {
    /// The header and the rows that a [`RowWriter`] has made.
    pub(super) fn open<H: for<'b> Deserialize<'b>>(bytes: Vec<u8>) -> Option<(H, Self)> {
        let ((header, count), rest): ((H, u32), _) = postcard::take_from_bytes(&bytes).ok()?;
        let data = rest.get((count as usize + 1).checked_mul(END_WIDTH)?..)?;
        let (ends, data) = (bytes.len() - rest.len(), bytes.len() - data.len());
        Some((header, Self { bytes, ends, data }))
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn has(&self, table: Table) -> bool {
        (table.first as usize + table.len as usize) < (self.data - self.ends) / END_WIDTH
    }

    /// Empty if there is no such row.
    pub(super) fn get(&self, table: Table, number: u32) -> &[u8] {
        let row = || {
            let (ends, _) = self.bytes[self.ends..self.data].as_chunks::<END_WIDTH>();
            let bounds = ends.get(table.first as usize + number as usize..)?.first_chunk()?;
            let [start, end] = bounds.map(|it| u32::from_le_bytes(it) as usize);
            self.bytes[self.data..].get(start..end).filter(|_| number < table.len)
        };
        row().unwrap_or_default()
    }
}

pub(super) struct RowWriter {
    ends: Vec<[u8; END_WIDTH]>,
    data: Vec<u8>,
}

impl RowWriter {
    pub(super) fn with_capacity(rows: usize) -> Self {
        let mut ends = Vec::with_capacity(rows + 1);
        ends.push([0; END_WIDTH]);
        Self { ends, data: Vec::with_capacity(16 * rows) }
    }

    /// Adds a row for each item.
    pub(super) fn table<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Vec<u8>, T),
    ) -> Table {
        let first = self.count();
        for item in items {
            write(&mut self.data, item);
            self.ends.push((self.data.len() as u32).to_le_bytes());
        }
        Table { first, len: self.count() - first }
    }

    fn count(&self) -> u32 {
        self.ends.len() as u32 - 1
    }

    pub(super) fn finish(self, header: &impl Serialize) -> Rows {
        let mut start = Vec::with_capacity(64);
        put(&mut start, &(header, self.count()));
        let bytes = [&start, self.ends.as_flattened(), &self.data].concat();
        Rows { ends: start.len(), data: bytes.len() - self.data.len(), bytes }
    }
}

pub(super) fn put(row: &mut Vec<u8>, value: &impl Serialize) {
    let written = postcard::to_extend(value, row);
    debug_assert!(written.is_ok(), "memory takes every write");
}

/// Reads what [`put`] wrote, and moves past it.
pub(super) fn take<'r, T: Deserialize<'r>>(row: &mut &'r [u8]) -> Option<T> {
    let value;
    (value, *row) = postcard::take_from_bytes(row).ok()?;
    Some(value)
}

/// The same for a number, which mostly takes one byte.
#[inline]
pub(super) fn take_number(row: &mut &[u8]) -> Option<u32> {
    match **row {
        [] => None,
        [small @ 0..0x80, ref rest @ ..] => {
            *row = rest;
            Some(small.into())
        }
        _ => take(row),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_is_read_from_its_own_table_or_is_empty() {
        let mut writer = RowWriter::with_capacity(0);
        let mut table = |rows: &[&str]| writer.table(rows, |row, it| row.extend(it.bytes()));
        let tables = (table(&["a", "", "bc"]), table(&["d"]));
        let bytes = writer.finish(&tables).bytes().to_vec();
        let ((first, second), rows): ((Table, Table), _) = Rows::open(bytes.clone()).unwrap();
        assert_eq!([0, 1, 2, 3].map(|at| rows.get(first, at)), [&b"a"[..], b"", b"bc", b""]);
        assert_eq!(rows.get(second, 0), b"d");
        assert!(rows.has(second) && !rows.has(Table { len: 2, ..second }));
        assert!(Rows::open::<(Table, Table)>(bytes[..8].to_vec()).is_none());
    }
}
