//! index.html: the amounts and their lines, the traces overlaid, the areas, and the warnings.

use serde_json::json;

use super::amounts::Amounts;
use super::areas::Series;
use super::html::{Figures, escape, file_link};
use super::{lines, overlay, remarks};

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = concat!(
    include_str!("../../../../files/report/shared.css"),
    include_str!("page.css")
);
const SCRIPT: &str = concat!(
    include_str!("../../../../files/report/plot.js"),
    "\n",
    include_str!("page.js")
);

/// The page. The areas and the amounts each come with the name of their CSV file beside it.
pub fn page(series: &Series, table: &str, amounts: Option<&(&Amounts, String)>) -> String {
    let (amounts, amounts_table) = amounts.map(|(amounts, table)| (*amounts, table)).unzip();
    let Series {
        members, groups, ..
    } = series;
    let mut figures = Figures::default();
    let mut field = |name: &str| match name {
        "summary" => format!(
            "{} of {} files fitted · in full: {}{}",
            members
                .iter()
                .filter(|member| member.result.is_ok())
                .count(),
            members.len(),
            amounts_table.map_or(String::new(), |table| file_link(table) + ", "),
            file_link(table)
        ),
        "warnings" => (series.warnings.iter())
            .chain(amounts.iter().flat_map(|amounts| &amounts.warnings))
            .map(|text| format!("<p class=\"warnings\">{}</p>\n", escape(text)))
            .collect(),
        "amounts" => amounts
            .map(|amounts| lines::section(amounts, &mut figures))
            .unwrap_or_default(),
        "groups" => (groups.iter())
            .map(|group| overlay::section(group, members, amounts, &mut figures))
            .collect(),
        "remarks" => remarks::section(members),
        "version" => env!("CARGO_PKG_VERSION").to_owned(),
        "data" => {
            let groups = Vec::from_iter(groups.iter().map(overlay::plot));
            let data =
                json!({ "groups": groups, "lines": amounts.map(lines::plots).unwrap_or_default() });
            // JSON has `<` only in strings, where `</script>` would end the element.
            data.to_string().replace('<', "\\u003c")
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
