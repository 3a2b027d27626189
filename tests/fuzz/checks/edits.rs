//! Input read as changes to valid data, so that no seed has to be kept in a binary format.

/// Applies `edits`, four bytes each: the kind, a position in two bytes, and a value.
pub fn apply(edits: &[u8], bytes: &mut Vec<u8>) {
    for &[kind, high, low, value] in edits.as_chunks().0 {
        let Some(at) = usize::from(u16::from_be_bytes([high, low])).checked_rem(bytes.len()) else {
            return;
        };
        match kind {
            0 => bytes.truncate(at),
            1..16 => drop(bytes.remove(at)),
            16..32 => bytes.insert(at, value),
            32..48 => {
                bytes[at..].iter_mut().take(usize::from(kind - 30)).for_each(|it| *it = value)
            }
            _ => bytes[at] = value,
        }
    }
}
