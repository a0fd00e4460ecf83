//! wgpu panics when a device is lost while it is being polled. This turns that into a value.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_EXPECTED: Cell<bool> = const { Cell::new(false) };
}

/// The message if `poll` panics, which is then not printed. Every other panic goes to the hook that was there before.
pub(super) fn catch<T>(poll: impl FnOnce() -> T) -> Result<T, String> {
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_EXPECTED.get() {
                earlier(panic);
            }
        }));
    });
    IS_EXPECTED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(poll));
    IS_EXPECTED.set(false);
    outcome.map_err(|panic| panic.downcast::<String>().map_or_else(|_| "no cause was given".to_owned(), |text| *text))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_its_message() {
        let cause = String::from("lost");
        assert_eq!(super::catch(|| panic!("device {cause}")), Err::<(), _>("device lost".to_owned()));
        assert_eq!(super::catch(|| 3), Ok(3));
    }
}
