//! Fails to compile if a crate links `std`, whose panic handler would clash with this one.
//! Without the feature `alloc` there is no allocator, so linking `alloc` fails too.

#![no_std]

use {clearway_evidential as _, clearway_guard as _, clearway_tracking as _};

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}

#[cfg(feature = "alloc")]
mod with_allocator {
    use core::alloc::{GlobalAlloc, Layout};

    use {
        clearway_occgrid as _, clearway_perception as _, clearway_reachset as _,
        clearway_riskmap as _, clearway_route as _, clearway_sensors as _, clearway_tentacles as _,
    };

    struct Exhausted;

    // SAFETY: an allocator may refuse every request.
    unsafe impl GlobalAlloc for Exhausted {
        unsafe fn alloc(&self, _: Layout) -> *mut u8 {
            core::ptr::null_mut()
        }

        unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
    }

    #[global_allocator]
    static ALLOCATOR: Exhausted = Exhausted;
}
