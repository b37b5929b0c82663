fn main() {
    // The lessons are embedded, and the compiler does not notice a file being added to them.
    println!("cargo::rerun-if-changed=assets/lessons");
}
