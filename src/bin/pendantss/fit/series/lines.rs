//! The amounts on the page, and the calibration lines that they rest on.

use pendantss::series::{Compound, Line, Weighting};
use serde_json::{Value, json};

use super::amounts::{Amounts, flag_names};
use super::html::{Figures, escape, report_link};
use super::rounding::{rounded, with_error};

pub fn section(amounts: &Amounts, figures: &mut Figures) -> String {
    let mut rows = String::new();
    for (run, member) in amounts.members.iter().enumerate() {
        rows += &format!("<tr><th>{}</th>", report_link(member));
        for compound in &amounts.compounds {
            rows += &match amounts.found(compound, run) {
                Some((amount, peak)) => {
                    let tip = format!(
                        "area {} at {}",
                        rounded(peak.area, 4),
                        rounded(peak.position, 6)
                    );
                    figures.cell(amount.value, amount.sd, flag_names(&amount), &tip)
                }
                None => format!(
                    "<td class=\"soft absent\">{}</td>",
                    amounts.absence(compound, run)
                ),
            };
            let known = amounts
                .known(compound, run)
                .map_or(String::new(), |known| known.to_string());
            rows += &format!("<td class=\"soft\">{known}</td>");
        }
        rows += "</tr>\n";
    }
    let heading = |compound: &Compound| {
        format!(
            "<th>{}</th><th class=\"soft\">known</th>",
            escape(&compound.name)
        )
    };
    let failure = |cause: String| format!("<p class=\"warnings failed\">{}</p>\n", escape(&cause));
    let figure = |(compound, line): (&Compound, &Line)| {
        format!(
            "<figure class=\"line\"><h3>{}</h3>\
             <svg role=\"img\" aria-label=\"The calibration line\"></svg>\
             <svg role=\"img\" aria-label=\"Its residuals\"></svg>\
             <figcaption class=\"soft\">{}</figcaption></figure>\n",
            escape(&compound.name),
            caption(line, amounts.options.weighting())
        )
    };
    format!(
        include_str!("lines.html"),
        title = escape(&with_unit("Amounts", amounts.standards.unit.as_deref())),
        failures = String::from_iter(amounts.failures().map(failure)),
        headings = String::from_iter(amounts.compounds.iter().map(heading)),
        rows = rows,
        legend = figures.legend(),
        figures = String::from_iter(amounts.lines().map(figure)),
    )
}

fn with_unit(name: &str, unit: Option<&str>) -> String {
    unit.map_or(name.to_owned(), |unit| format!("{name} ({unit})"))
}

fn caption(line: &Line, weighting: Weighting) -> String {
    let figure = |name: &str, value, sd| format!("{name} {}", with_error(value, sd).join(" ± "));
    let mut parts = vec![figure("slope", line.slope, line.slope_sd)];
    parts.push(if line.is_through_zero {
        "through zero".into()
    } else {
        figure("intercept", line.intercept, line.intercept_sd)
    });
    parts.extend(
        (weighting != Weighting::Equal).then(|| format!("weights {weighting}").replace('2', "²")),
    );
    parts.extend(line.r_squared.map(|share| format!("R² {share:.5}")));
    parts.push(format!(
        "limit of detection {}",
        rounded(line.detection_limit, 2)
    ));
    Vec::from_iter(parts.iter().map(|part| part.replace(' ', "&nbsp;"))).join(" · ")
}

/// What the script draws for each line.
pub fn plots(amounts: &Amounts) -> Vec<Value> {
    let [x_unit, y_unit] = amounts.units;
    let area_unit = y_unit.zip(x_unit).map(|(y, x)| format!("{y}·{x}"));
    let plot = |(compound, line): (&Compound, &Line)| {
        let title = |run: usize| amounts.members[run].title;
        let standards = (line.points.iter())
            .map(|point| json!([point.amount, point.area, point.area_sd, title(point.run)]));
        let unknown = |run: usize| {
            let (amount, peak) = amounts.found(compound, run)?;
            (amounts.known(compound, run).is_none())
                .then(|| json!([amount.value, peak.area, peak.area_sd, title(run)]))
        };
        json!({
            "xName": with_unit("Amount", amounts.standards.unit.as_deref()),
            "yName": with_unit("Area", area_unit.as_deref()),
            "slope": line.slope,
            "intercept": line.intercept,
            "range": line.range,
            "standards": Vec::from_iter(standards),
            "unknowns": Vec::from_iter((0..amounts.members.len()).filter_map(unknown)),
        })
    };
    amounts.lines().map(plot).collect()
}
