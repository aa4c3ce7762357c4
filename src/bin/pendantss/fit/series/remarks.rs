//! The inputs' warnings and failures on the page, with those of one kind together.

use super::areas::Member;
use super::html::{escape, report_link};
use crate::fit::summary::Kind;

/// Each input that has a kind of warning, with its own words.
type Cases<'a> = Vec<(&'a Member<'a>, &'a str)>;

/// The failures, and then the warnings from the commonest down.
pub fn section(members: &[Member]) -> String {
    let failure = |member: &Member| {
        let text = format!("not fitted: {}", member.result.err()?);
        Some((Kind::worded(&text), text))
    };
    let failures: Vec<_> = members.iter().map(failure).collect();
    let failures = members
        .iter()
        .zip(&failures)
        .filter_map(|(member, failure)| {
            failure
                .as_ref()
                .map(|(kind, text)| (kind, member, &text[..]))
        });
    let warnings = members.iter().flat_map(|member| {
        let remarks = member
            .result
            .into_iter()
            .flat_map(|summary| &summary.warnings);
        remarks.map(move |remark| (&remark.kind, member, &remark.text[..]))
    });
    let items = [
        ("warnings failed", by_kind(failures)),
        ("warnings", by_kind(warnings)),
    ];
    let items = items
        .iter()
        .flat_map(|(class, kinds)| kinds.iter().map(|cases| item(class, cases)));
    match String::from_iter(items) {
        items if items.is_empty() => "<p class=\"soft\">No input has a warning.</p>".into(),
        items => items,
    }
}

fn by_kind<'a>(
    remarks: impl Iterator<Item = (&'a Kind, &'a Member<'a>, &'a str)>,
) -> Vec<Cases<'a>> {
    let mut kinds: Vec<(&Kind, Cases)> = Vec::new();
    for (kind, member, text) in remarks {
        match kinds.iter_mut().find(|known| known.0 == kind) {
            Some(known) => known.1.push((member, text)),
            None => kinds.push((kind, vec![(member, text)])),
        }
    }
    kinds.sort_by_key(|(_, cases)| std::cmp::Reverse(cases.len()));
    kinds.into_iter().map(|(_, cases)| cases).collect()
}

/// The first case, which opens to show the others.
fn item(class: &str, cases: &Cases) -> String {
    let line =
        |(member, text): &(&Member, &str)| format!("{}: {}", report_link(member), escape(text));
    let first = line(&cases[0]);
    match &cases[1..] {
        [] => format!("<p class=\"{class}\">{first}</p>\n"),
        others => format!(
            "<details class=\"{class}\"><summary><b>{} times</b>, as in {first}</summary><ul>{}</ul></details>\n",
            cases.len(),
            String::from_iter(others.iter().map(|case| format!("<li>{}</li>", line(case))))
        ),
    }
}
