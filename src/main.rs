fn main() -> std::process::ExitCode {
    refit::main()
}
