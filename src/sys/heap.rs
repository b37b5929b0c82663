//! Makes glibc's allocator give back what a large run has freed. Other allocators do so unasked.

/// Keeps glibc from taking large blocks from its heap. By default it takes ever larger ones from
/// there as large blocks are freed. A growing table then leaves a gap for each size that it has
/// had.
pub fn tune() {
    // SAFETY: it takes no pointer, and no other thread is running yet.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        // Each arena keeps 64 MiB of address space for good, which counts under `ulimit -v`.
        let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get().min(256));
        libc::mallopt(libc::M_ARENA_MAX, cores as libc::c_int + 2);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 << 20);
    }
}

/// Unmaps the free pages in the middle of the heap.
pub fn return_free_memory() {
    // SAFETY: it takes no pointer, and may be called at any time.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}
