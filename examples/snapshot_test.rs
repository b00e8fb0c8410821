//! A snapshot test. In your project, the body of `main` goes in a `#[test]`.
//! `cargo run --example snapshot_test`, and with `UPDATE_GOLDEN=1` to record.

use zraster::snapshot::Suite;

fn main() {
    Suite::new("scenes", "golden").update(std::env::var_os("UPDATE_GOLDEN").is_some()).assert();
}
