//! The command with the system's allocator, whose blocks valgrind can watch.

fn main() -> std::process::ExitCode {
    retic_vm::command::main()
}
