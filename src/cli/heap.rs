//! Tells glibc's allocator that this process only grows, and soon ends.
//!
//! Otherwise the heap is extended 128 kB at a time, and each of its pages takes a fault of its own.
//! That is a quarter of the time for a plan of 3,000 packages.

#![expect(unsafe_code, reason = "no safe interface reaches the allocator's own memory")]

/// Address space, which costs nothing until it is used.
const RESERVED: libc::c_int = 64 << 20;
const USUAL_STEP: libc::c_int = 128 << 10;
const HUGE_PAGE: usize = 2 << 20;
/// Most runs need less than this. A huge page would only add to their memory.
const IN_SMALL_PAGES: usize = 4 << 20;

/// Any step may fail, and then changes nothing. Call it before there is a second thread.
pub(super) fn reserve() {
    // SAFETY: `mallopt` and `madvise` are given hints, which change the contents of no memory, and
    // `sbrk(0)` only reads where the heap ends. Each block is freed once, and never used.
    unsafe {
        let start = libc::sbrk(0);
        libc::mallopt(libc::M_TOP_PAD, RESERVED);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * RESERVED);
        // Together they exceed what the heap has left, yet neither gets a mapping of its own.
        let blocks = [(); 2].map(|()| std::hint::black_box(libc::malloc(100 << 10)));
        libc::mallopt(libc::M_TOP_PAD, USUAL_STEP);
        blocks.into_iter().for_each(|block| libc::free(block));
        let huge = start.map_addr(|it| it.wrapping_add(IN_SMALL_PAGES) & !(HUGE_PAGE - 1));
        libc::madvise(huge, libc::sbrk(0).addr().saturating_sub(huge.addr()), libc::MADV_HUGEPAGE);
    }
}
