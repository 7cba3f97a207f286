//! Huge pages for large arrays that are read at random.

/// Asks the system to back `array` with huge pages, which spares a page-table walk for nearly every access.
/// It is only a hint, and does nothing on systems other than Linux 6.1 and later.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn prefer_huge<T>(array: &[T]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE: usize = 2 << 20;
        const MADV_COLLAPSE: libc::c_int = 25;
        let (start, bytes) = (array.as_ptr().cast::<libc::c_void>().cast_mut(), size_of_val(array));
        // Each page is asked for separately, since the first and the last may reach into unmapped memory and be
        // refused.
        for page in (start.addr() / HUGE..(start.addr() + bytes).div_ceil(HUGE)).filter(|_| bytes >= HUGE / 2)
        {
            // SAFETY: collapsing changes neither the contents nor the validity of any memory, whoever owns it.
            unsafe { libc::madvise(start.with_addr(page * HUGE), HUGE, MADV_COLLAPSE) };
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_array_and_its_neighbours_keep_their_contents() {
        let numbers: Vec<u32> = (0..3_000_000).collect();
        super::prefer_huge(&numbers[700_001..2_000_003]);
        assert!(numbers.iter().copied().eq(0..3_000_000));
    }
}
