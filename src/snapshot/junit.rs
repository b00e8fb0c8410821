//! The report as JUnit XML.

use super::{Case, Outcome, Report, escape};

pub(super) fn document(report: &Report) -> String {
    let errors = report.count(Outcome::Broken);
    let failures = report.cases.iter().filter(|case| !case.outcome.is_ok()).count() - errors;
    let seconds: f64 = report.cases.iter().map(|case| case.time.as_secs_f64()).sum();
    let counts = format!(
        r#"name="zraster" tests="{}" failures="{failures}" errors="{errors}" time="{seconds:.3}""#,
        report.cases.len()
    );
    let cases: String = report.cases.iter().map(test_case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite {counts}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

fn test_case(case: &Case) -> String {
    let start = format!(
        r#"    <testcase classname="zraster" name="{}" time="{:.3}""#,
        escape(&case.name),
        case.time.as_secs_f64()
    );
    if case.outcome.is_ok() {
        return format!("{start}/>\n");
    }
    let element = if case.outcome == Outcome::Broken { "error" } else { "failure" };
    // Some systems show the attribute, and GitLab only the text.
    let (outcome, reason) = (case.outcome, escape(&case.detail));
    format!(
        "{start}>\n      <{element} type=\"{outcome}\" message=\"{reason}\">{reason}</{element}>\n    </testcase>\n"
    )
}
