//! The `meniscus` program.

fn main() -> std::process::ExitCode {
    // Without a desktop session, Mesa's layer for ordering GPUs prints errors that mean nothing here.
    #[allow(unsafe_code)]
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has been started yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    meniscus::cli::main()
}
