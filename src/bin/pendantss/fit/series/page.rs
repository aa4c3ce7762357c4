//! index.html: the traces overlaid, the table of areas, and each input's warnings and report.

use std::ffi::OsStr;
use std::path::Path;

use serde_json::{Value, json};

use super::{Group, Series};
use crate::fit::files::REPORT;
use crate::fit::outline::Outline;
use crate::fit::summary::Summary;

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// The most columns of a table on the page, those of the largest areas; a browser crawls with more.
const MOST_COLUMNS: usize = 200;
/// Okabe and Ito's colours, which are told apart with the common kinds of colour blindness. A
/// longer series goes from blue to red instead, which shows its order.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1d2733",
];

impl Series<'_> {
    /// The page. `table` is the name of the CSV file beside it.
    pub fn to_html(&self, table: &str) -> String {
        let fitted: usize = self.groups.iter().map(|group| group.rows.len()).sum();
        let field = |name: &str| match name {
            "summary" => format!(
                "{fitted} of {} files fitted · <a href=\"{}\">{}</a> has every area in full",
                self.members.len(),
                link(table.as_ref()),
                escape(table)
            ),
            "warnings" => list("warnings", self.warnings.iter()),
            "groups" => self
                .groups
                .iter()
                .map(|group| self.section(group))
                .collect(),
            "inputs" => (0..self.members.len())
                .map(|place| self.input(place))
                .collect(),
            "version" => env!("CARGO_PKG_VERSION").to_owned(),
            "data" => {
                let groups: Vec<Value> = self.groups.iter().map(plot).collect();
                // JSON has `<` only in strings, where `</script>` would end the element.
                Value::from(groups).to_string().replace('<', "\\u003c")
            }
            "style" => STYLE.to_owned(),
            _ => SCRIPT.to_owned(),
        };
        // The template's fields stand between dollar signs, and what fills them is not searched.
        let piece = |(index, text): (usize, &str)| match index % 2 {
            0 => text.to_owned(),
            _ => field(text),
        };
        TEMPLATE.split('$').enumerate().map(piece).collect()
    }

    /// An input's name. The page may be sent on, so it is without the folders that all inputs share.
    fn name(&self, place: usize) -> String {
        let name = Path::new(&self.members[place].name);
        let name = name.strip_prefix(self.shared_folder).unwrap_or(name);
        escape(&name.to_string_lossy())
    }

    fn report_link(&self, place: usize) -> String {
        let (folder, name) = (link(self.members[place].folder), self.name(place));
        format!("<a href=\"{folder}/{REPORT}\">{name}</a>")
    }

    fn input(&self, place: usize) -> String {
        let (name, remarks) = match self.members[place].result {
            Ok(summary) if summary.warnings.is_empty() => (
                self.report_link(place),
                "<span class=\"soft\">No warnings.</span>".into(),
            ),
            Ok(summary) => (
                self.report_link(place),
                list("warnings", summary.warnings.iter()),
            ),
            Err(cause) => (
                self.name(place),
                list("warnings failed", [format!("not fitted: {cause}")].iter()),
            ),
        };
        format!("<tr id=\"input-{place}\"><th>{name}</th><td>{remarks}</td></tr>\n")
    }

    /// The plot and the table of one group.
    fn section(&self, group: &Group) -> String {
        let total = |&column: &usize| -> f64 {
            let peaks =
                (0..group.rows.len()).filter_map(|row| group.peak(row, &group.columns[column]));
            peaks.map(|peak| peak.area.abs()).sum()
        };
        let mut shown: Vec<(f64, usize)> = (0..group.columns.len())
            .map(|at| (total(&at), at))
            .collect();
        shown.sort_by(|a, b| b.0.total_cmp(&a.0));
        shown.truncate(MOST_COLUMNS);
        shown.sort_by_key(|entry| entry.1);

        let heading = |&(_, column): &(f64, usize)| {
            let label = &group.labels[column];
            format!("<th><button data-column=\"{column}\">{label}</button></th>")
        };
        let row = |(row, &(place, summary)): (usize, &(usize, &Summary))| {
            let cell = |&(_, column): &(f64, usize)| match group.peak(row, &group.columns[column]) {
                Some(peak) => {
                    let (position, area) = (rounded(peak.position, 6), rounded(peak.area, 4));
                    format!("<td title=\"at {position}\">{area}</td>")
                }
                None => "<td></td>".to_owned(),
            };
            let flag = match summary.warnings.len() {
                0 => String::new(),
                count => format!(
                    " <a class=\"flag\" href=\"#input-{place}\">{count} warning{}</a>",
                    if count > 1 { "s" } else { "" }
                ),
            };
            format!(
                "<tr><th><input type=\"checkbox\" checked aria-label=\"Draw this trace\">\
                 <span class=\"key\" style=\"color: {}\"></span>{}{flag}</th>{}</tr>\n",
                colour(row, group.rows.len()),
                self.report_link(place),
                shown.iter().map(cell).collect::<String>()
            )
        };

        let mut caption = match group.x_unit {
            Some(unit) => {
                format!("Each column is a peak, headed by its median position in {unit}.")
            }
            None => "Each column is a peak, headed by its median position.".to_owned(),
        };
        caption += " An empty cell means that the peak was not found.";
        if let Some((y, x)) = y_unit(group).zip(group.x_unit) {
            caption += &format!(" Areas are in {y}·{x}.");
        }
        if shown.len() < group.columns.len() {
            caption += &format!(
                " These are the {MOST_COLUMNS} largest of {}.",
                group.columns.len()
            );
        }
        if (group.rows.iter()).any(|row| row.1.outline.as_ref().is_some_and(|line| line.is_thinned))
        {
            caption += " The plot shows the extremes of short stretches; the reports show more.";
        }
        format!(
            include_str!("section.html"),
            caption = escape(&caption),
            headings = shown.iter().map(heading).collect::<String>(),
            rows = group.rows.iter().enumerate().map(row).collect::<String>(),
        )
    }
}

/// The unit of y, if all of a group's inputs have the same.
fn y_unit<'a>(group: &Group<'a>) -> Option<&'a str> {
    let mut units = group.rows.iter().map(|row| row.1.axes[1].unit());
    let first = units.next()?;
    first.filter(|_| units.all(|unit| unit == first))
}

/// What the script draws for one group.
fn plot(group: &Group) -> Value {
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
        .map(|(column, label)| json!([column.position, column.width, label]));
    json!({
        "xName": label(0, "x", group.x_unit),
        "yName": label(1, "Signal", y_unit(group)),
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

/// A number to so many significant digits, without an exponent where that is short enough.
fn rounded(value: f64, digits: usize) -> String {
    let with_exponent = format!("{value:.*e}", digits - 1);
    if !(1e-4..1e7).contains(&value.abs()) {
        return with_exponent;
    }
    let decimals = (digits as f64 - 1.0 - value.abs().log10().floor()).max(0.0) as usize;
    format!("{value:.decimals$}")
}

fn list<'a>(class: &str, sentences: impl Iterator<Item = &'a String>) -> String {
    let items: String = sentences
        .map(|text| format!("<li>{}</li>", escape(text)))
        .collect();
    if items.is_empty() {
        return items;
    }
    format!("<ul class=\"{class}\">{items}</ul>")
}

fn escape(text: &str) -> String {
    let pairs = [
        ('&', "&amp;"),
        ('<', "&lt;"),
        ('>', "&gt;"),
        ('"', "&quot;"),
    ];
    (pairs.iter()).fold(text.to_owned(), |text, &(sign, entity)| {
        text.replace(sign, entity)
    })
}

/// A file's name as a relative link, in which no sign can start a scheme, a query or a fragment.
fn link(name: &OsStr) -> String {
    let encode = |&byte: &u8| match byte {
        b'-' | b'.' | b'_' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    name.as_encoded_bytes().iter().map(encode).collect()
}
