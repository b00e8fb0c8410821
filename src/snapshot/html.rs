//! The report as one self-contained web page.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::report::PICTURE_NAMES;
use super::{Case, Report, escape};

pub(super) fn page(report: &Report) -> String {
    let sections: String = report.cases.iter().filter(|case| !case.outcome.is_ok()).map(section).collect();
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        totals = report.totals(),
        sections = sections
    )
}

/// Each picture is embedded once; the three views are layouts of the same figures.
fn section(case: &Case) -> String {
    let figure = |(role, png): (&str, &Option<Vec<u8>>)| {
        let data = STANDARD.encode(png.as_ref()?);
        Some(format!(
            r#"<figure class="{role}"><figcaption>{role}</figcaption><img alt="{role}" src="data:image/png;base64,{data}"></figure>"#
        ))
    };
    let figures: String = PICTURE_NAMES.into_iter().zip(&case.pictures).filter_map(figure).collect();
    let controls = if case.pictures.iter().all(Option::is_some) {
        concat!(
            r#"<nav><button value="side" aria-pressed="true">Side by side</button><button value="slider">Slider</button>"#,
            r#"<button value="difference">Difference</button><input type="range" aria-label="Share of the expected image"></nav>"#,
        )
    } else {
        ""
    };
    let (outcome, name, detail) = (case.outcome, escape(&case.name), escape(&case.detail));
    format!(
        "<section data-view=\"side\"><h2><span>{outcome}</span> {name}</h2><p>{detail}</p>{controls}<div>{figures}</div></section>\n"
    )
}
