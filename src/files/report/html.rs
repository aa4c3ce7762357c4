//! The page's markup.

use super::table::PeakTable;
use super::{Report, data};

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = concat!(include_str!("shared.css"), include_str!("page.css"));
const SCRIPT: &str = concat!(include_str!("plot.js"), "\n", include_str!("page.js"));

pub(super) fn page(report: &Report) -> String {
    let field = |name: &str| match name {
        "title" => escape(&report.title),
        "summary" => escape(&summary(report)),
        "warnings" => warnings(report),
        "thinning" => data::thinning(report)
            .map(|text| format!("<p class=\"soft\">{text}</p>\n"))
            .collect(),
        "peaks" => peaks(&report.table()),
        "settings" => report.settings.iter().map(setting).collect(),
        "version" => env!("CARGO_PKG_VERSION").to_owned(),
        // JSON has `<` only in strings, where `</script>` would end the element.
        "data" => data::json(report).to_string().replace('<', "\\u003c"),
        "style" => STYLE.to_owned(),
        "script" => SCRIPT.to_owned(),
        _ => format!("{{{name}}}"),
    };
    // In one pass, so that braces in the user's text are never taken for a field.
    let filled = |piece: &str| match piece.split_once('}') {
        Some((name, rest)) => field(name) + rest,
        None => piece.to_owned(),
    };
    TEMPLATE.split('{').map(filled).collect()
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn summary(report: &Report) -> String {
    let peaks = match report.result.peaks().len() {
        1 => "1 peak".to_owned(),
        count => format!("{count} peaks"),
    };
    let parts = [
        report.subtitle.clone(),
        format!("{} samples", report.x.len()),
        peaks,
    ];
    parts
        .into_iter()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(" · ")
}

fn warnings(report: &Report) -> String {
    let items: String = report
        .warnings()
        .map(|warning| format!("<li>{}.</li>\n", escape(&sentence(&warning))))
        .collect();
    if items.is_empty() {
        items
    } else {
        format!("<ul class=\"warnings\">\n{items}</ul>")
    }
}

/// Capitalises the first word, unless it is a symbol like `x`.
fn sentence(text: &str) -> String {
    let text = text.trim_end_matches('.');
    match text.split_at_checked(1) {
        Some((first, rest)) if !(matches!(first, "x" | "y") && rest.starts_with(' ')) => {
            first.to_uppercase() + rest
        }
        _ => text.to_owned(),
    }
}

fn setting((name, value): &(String, String)) -> String {
    format!(
        "<tr><th>{}</th><td>{}</td></tr>\n",
        escape(name),
        escape(value)
    )
}

fn peaks(table: &PeakTable) -> String {
    if table.rows.is_empty() {
        return "<p>No peaks were found.</p>".to_owned();
    }
    let heading =
        |(name, unit): &(&str, String)| format!("<th>{name}<span>{}</span></th>", escape(unit));
    let headings: String = table.headings.iter().map(heading).collect();
    let rows: String = (table.rows.iter())
        .map(|[number, figures @ ..]| {
            let cells = figures.join("<td>");
            format!("<tr><td><a href=\"#peak-{number}\">{number}</a><td>{cells}\n")
        })
        .collect();
    format!(
        "<div class=\"scroll\"><table id=\"peaks\">\n<thead><tr>{headings}</tr></thead>\n<tbody>\n{rows}</tbody></table></div>\n\
         <p class=\"soft\">Heights and areas are above the trend, each of the peak’s own share of the curve. \
         FWHM is the full width at half height, sd the standard error, and S/N the height over the noise. \
         A flagged peak has a diamond under it in the plot.</p>"
    )
}
