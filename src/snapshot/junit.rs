//! The report as JUnit XML.

use super::{Case, Outcome, Report, escape};

pub(super) fn document(report: &Report) -> String {
    let errors = report.count(Outcome::Broken);
    let failures = report.cases.iter().filter(|case| !case.outcome.is_ok()).count() - errors;
    let counts =
        format!(r#"name="zraster" tests="{}" failures="{failures}" errors="{errors}""#, report.cases.len());
    let cases: String = report.cases.iter().map(test_case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite {counts}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

fn test_case(case: &Case) -> String {
    let start = format!(r#"    <testcase classname="zraster" name="{}""#, escape(&case.name));
    if case.outcome.is_ok() {
        return format!("{start}/>\n");
    }
    let element = if case.outcome == Outcome::Broken { "error" } else { "failure" };
    format!(
        "{start}>\n      <{element} type=\"{}\" message=\"{}\"/>\n    </testcase>\n",
        case.outcome,
        escape(&case.detail)
    )
}
