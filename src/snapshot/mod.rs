//! Compares renders with golden images. `zraster test` and `zraster compare` are this module.
//!
//! ```no_run
//! #[test]
//! fn scenes_look_as_they_did() {
//!     zraster::snapshot::Suite::new("scenes", "golden").assert();
//! }
//! ```

mod compare;
mod html;
mod junit;
mod layout;
mod report;
mod suite;

pub use compare::{Comparison, Tolerance, compare};
pub use report::{Case, Outcome, Report};
pub use suite::Suite;

/// Makes text safe inside HTML and XML, in an element or an attribute.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' | '\n' | '\t' => escaped += &format!("&#{};", u32::from(character)),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(character),
        }
    }
    escaped
}
