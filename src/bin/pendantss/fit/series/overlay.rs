//! The traces of one group overlaid, and its table of areas.

use serde_json::{Value, json};

use super::amounts::Amounts;
use super::areas::{Group, Member};
use super::html::{Figures, escape, report_link};
use super::rounding::rounded;
use crate::fit::outline::Outline;

/// The most columns of a table on the page, those of the largest areas; a browser crawls with more.
const MOST_COLUMNS: usize = 200;
/// Okabe and Ito's colours, which are told apart with the common kinds of colour blindness. A
/// longer series goes from blue to red instead, which shows its order.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1d2733",
];

pub fn section(
    group: &Group,
    members: &[Member],
    amounts: Option<&Amounts>,
    figures: &mut Figures,
) -> String {
    let peaks = |column: usize| {
        (0..group.rows.len()).filter_map(move |row| group.peak(row, &group.columns[column]))
    };
    let total = |column: usize| (peaks(column).map(|peak| peak.area.abs()).sum(), column);
    let mut shown: Vec<(f64, usize)> = (0..group.columns.len()).map(total).collect();
    shown.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut shown: Vec<usize> = shown
        .iter()
        .take(MOST_COLUMNS)
        .map(|entry| entry.1)
        .collect();
    shown.sort_unstable();

    let heading = |&column: &usize| {
        let name = (0..group.rows.len()).find_map(|row| {
            amounts?.compound_of(group.rows[row].0, group.columns[column].place_in(row)?)
        });
        let name = name.map_or(String::new(), |name| {
            format!("<span>{}</span>", escape(name))
        });
        format!(
            "<th>{name}<button data-column=\"{column}\">{}</button></th>",
            group.labels[column]
        )
    };
    let mut rows = String::new();
    for (row, &(place, summary)) in group.rows.iter().enumerate() {
        let cell = |&column: &usize| match group.peak(row, &group.columns[column]) {
            Some(peak) => {
                let tip = format!("at {}", rounded(peak.position, 6));
                figures.cell(peak.area, peak.area_sd, peak.flags.names(), &tip)
            }
            None => "<td></td>".to_owned(),
        };
        let warnings = match summary.warnings.len() {
            0 => String::new(),
            count => format!(
                " <a class=\"count\" href=\"#warnings\" title=\"{}\">{count} warning{}</a>",
                escape(
                    &Vec::from_iter(summary.warnings.iter().map(|remark| &*remark.text)).join("\n")
                ),
                if count > 1 { "s" } else { "" }
            ),
        };
        rows += &format!(
            "<tr><th><input type=\"checkbox\" checked aria-label=\"Draw this trace\">\
             <span class=\"key\" style=\"color: {}\"></span>{}{warnings}</th>{}</tr>\n",
            colour(row, group.rows.len()),
            report_link(&members[place]),
            String::from_iter(shown.iter().map(cell))
        );
    }
    format!(
        include_str!("overlay.html"),
        headings = String::from_iter(shown.iter().map(heading)),
        rows = rows,
        legend = figures.legend(),
        caption = escape(&caption(group)),
    )
}

fn caption(group: &Group) -> String {
    let mut caption = match group.x_unit {
        Some(unit) => {
            format!("Each column is a peak, headed by its median position in {unit}.")
        }
        None => "Each column is a peak, headed by its median position.".to_owned(),
    };
    caption += " An empty cell means that the peak was not found.";
    if let Some((y, x)) = group.y_unit().zip(group.x_unit) {
        caption += &format!(" Areas are in {y}·{x}.");
    }
    if group.columns.len() > MOST_COLUMNS {
        caption += &format!(
            " These are the {MOST_COLUMNS} largest of {}.",
            group.columns.len()
        );
    }
    if (group.rows.iter()).any(|row| row.1.outline.as_ref().is_some_and(|line| line.is_thinned)) {
        caption += " The plot shows the extremes of short stretches; the reports show more.";
    }
    caption
}

/// What the script draws for one group.
pub fn plot(group: &Group) -> Value {
    let outlines = || group.rows.iter().filter_map(|row| row.1.outline.as_ref());
    let label = |axis: usize, unnamed: &str, unit: Option<&str>| {
        let mut names = group.rows.iter().map(|row| row.1.axes[axis].name());
        let first = names.next().flatten();
        let name = first
            .filter(|_| names.all(|name| name == first))
            .unwrap_or(unnamed);
        unit.map_or(name.to_owned(), |unit| format!("{name} ({unit})"))
    };
    let columns = (group.columns.iter().zip(&group.labels))
        .map(|(column, label)| json!([column.position, column.fwhm, label]));
    json!({
        "xName": label(0, "x", group.x_unit),
        "yName": label(1, "Signal", group.y_unit()),
        "descending": outlines().all(|outline| outline.is_descending),
        "columns": columns.collect::<Vec<_>>(),
        "traces": outlines().map(Outline::to_json).collect::<Vec<_>>(),
    })
}

fn colour(row: usize, rows: usize) -> String {
    if rows <= COLOURS.len() {
        return COLOURS[row].to_owned();
    }
    format!("hsl({} 70% 42%)", 250 - 250 * row / (rows - 1))
}
