//! The table of standards, as people type it and spreadsheets save it.

use std::io::{Cursor, Write};

use pendantss::io::{DecimalMark, Error, Reader, Standards};
use pendantss::series::Standard;

pub const INPUTS: [&str; 5] = [
    "runs/milk.csv",
    "runs/Low 0.5.csv",
    "runs/007.csv",
    "A.D/FID1A.ch",
    "B.D/FID1A.ch",
];
pub const TABLE: &str =
    "file,compound,position,amount\nLow 0.5,lactose,13.7,0.5\n007,lactose,13.7,1250\n";

fn read(table: impl AsRef<[u8]>) -> Result<Standards, Error> {
    Reader::new().read_standards(table.as_ref(), &INPUTS)
}

/// A workbook with a sheet for each table. A cell that is a number is stored as one.
fn workbook(tables: &[&str]) -> Vec<u8> {
    let cell = |cell: &str| match cell.parse::<f64>() {
        Ok(number) => format!("<c><v>{number}</v></c>"),
        Err(_) => format!("<c t=\"inlineStr\"><is><t>{cell}</t></is></c>"),
    };
    let row = |line: &str| {
        format!(
            "<row>{}</row>",
            String::from_iter(line.split(',').map(cell))
        )
    };
    let mut book = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: String| {
        book.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        book.write_all(text.as_bytes()).unwrap();
    };
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, role: &str, target: &str| {
        format!("<Relationship Id=\"{id}\" Type=\"{kind}/{role}\" Target=\"{target}\"/>")
    };
    let (mut sheets, mut links) = (String::new(), String::new());
    for (n, table) in tables.iter().enumerate() {
        let rows = String::from_iter(table.lines().map(row));
        add(
            &format!("xl/worksheets/{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
        sheets += &format!("<sheet name=\"S{n}\" r:id=\"r{n}\"/>");
        links += &link(
            &format!("r{n}"),
            "worksheet",
            &format!("worksheets/{n}.xml"),
        );
    }
    add(
        "xl/workbook.xml",
        format!("<workbook xmlns:r=\"{kind}\"><sheets>{sheets}</sheets></workbook>"),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        format!("<Relationships>{links}</Relationships>"),
    );
    add(
        "_rels/.rels",
        format!(
            "<Relationships>{}</Relationships>",
            link("r", "officeDocument", "xl/workbook.xml")
        ),
    );
    book.finish().unwrap().into_inner()
}

#[test]
fn every_way_to_save_the_table_gives_the_same_standards() {
    let texts = [
        TABLE.to_owned(),
        TABLE.replace(',', "\t").replace('\n', "\r\n"),
        TABLE.replace(',', ";").replace("13.7;0.5", "13,7;0,5").replace("13.7;1250", "13,700;1.250"),
        TABLE.replace("1250", "\"1,250\""),
        TABLE.replace("007,lactose,13.7", "7, LACTOSE ,"),
        format!("\u{FEFF}sep=,\nStandards of 5 March,,,\n,,,\n{TABLE},,,\n# repeated, later\n"),
        "Amount,Note,FILE,Position [min],Compound\n0.5,\"a, b\nc\",low 0.5.CSV,13.7,lactose\n1.25e3,,RUNS\\007.csv,13.7,lactose".into(),
        "file  compound  position  amount\n\"./runs/Low 0.5\"  lactose  13.7  0.5\n007.csv  lactose  13.7  1250".into(),
    ];
    let utf16 = TABLE.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let expected = [
        Standard::new(1, "lactose", 13.7, 0.5),
        Standard::new(2, "lactose", 13.7, 1250.0),
    ];
    for table in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16, workbook(&["amount,of work", TABLE])])
    {
        let shown = String::from_utf8_lossy(&table);
        let found = read(&table).unwrap_or_else(|cause| panic!("{cause}\n{shown}"));
        assert_eq!(
            (&found.rows[..], found.unit),
            (&expected[..], None),
            "{shown}"
        );
    }
    for heading in ["amount (µg/L)", "amount\n,,min,µg/L"] {
        assert_eq!(
            read(TABLE.replace("amount", heading))
                .unwrap()
                .unit
                .unwrap(),
            "µg/L"
        );
    }
}

#[test]
fn a_guessed_code_page_is_noted() {
    let table = b"file,compound,position,amount\nmilk,\xF1\xEE\xEB\xFC,14,1\n";
    assert!(read(table).unwrap().notes[0].contains("--encoding"));
    let named = Reader::new()
        .encoding("windows-1251")
        .read_standards(&table[..], &INPUTS)
        .unwrap();
    assert_eq!((&*named.rows[0].compound, named.notes.len()), ("соль", 0));
}

#[test]
fn a_folder_tells_inputs_of_one_name_apart() {
    for name in ["B.D/FID1A.ch", "b.d\\fid1a", "B.D", "B"] {
        assert_eq!(
            read(TABLE.replace("007", name)).unwrap().rows[1].run,
            4,
            "{name}"
        );
    }
    let absolute = std::path::absolute(INPUTS[4]).unwrap();
    assert_eq!(
        read(TABLE.replace("007", &format!("\"{}\"", absolute.display())))
            .unwrap()
            .rows[1]
            .run,
        4
    );
}

#[test]
fn a_mistake_is_refused_by_its_row() {
    for (old, new, cause) in [
        ("007", "008", "row 3: \"008\" is not among the inputs"),
        (
            "007",
            "C.D/FID1A.ch",
            "row 3: \"C.D/FID1A.ch\" is not among",
        ),
        (
            "007",
            "FID1A",
            "row 3: \"FID1A\" may be \"A.D/FID1A.ch\" or",
        ),
        ("007", "", "row 3: the file is empty"),
        ("007", "low 0.5", "row 3: this run already has"),
        ("1250", "5 mM", "row 3: the amount \"5 mM\" is not a number"),
        ("1250", "", "row 3: the amount is empty"),
        ("1250", "-1", "row 3: the amount must be"),
        ("1250", "inf", "row 3: the amount must be"),
        (
            "1250",
            "1,5",
            "row 3: \"007,lactose,13.7,1,5\" has more cells",
        ),
        ("13.7,0.5", ",0.5", "row 2: the position is empty"),
        (
            "lactose,13.7,0.5",
            ",13.7,0.5",
            "row 2: the compound is empty",
        ),
        (
            "lactose,13.7,0.5",
            "lactoze,13.7,0",
            "row 2: every amount of lactoze is 0",
        ),
        ("position", "time", "row 1: there is no column position"),
        (
            "amount",
            "amount,Amount",
            "row 1: there are several columns amount",
        ),
        (
            TABLE,
            "file,compound,position,amount",
            "no standard follows",
        ),
        (TABLE, "x,y\n1,2", "needs the headings"),
    ] {
        let message = read(TABLE.replace(old, new)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let message = read(workbook(&[&TABLE.replace("007", "008")]))
        .unwrap_err()
        .to_string();
    assert!(message.starts_with("row 3"), "{message}");
}

#[test]
fn a_mark_that_may_group_thousands_is_not_guessed() {
    let table = "file\tcompound\tposition\tamount\nmilk\tlactose\t14\t1,250\n";
    assert!(read(table).unwrap_err().to_string().contains("--decimal"));
    for (mark, amount) in [(DecimalMark::Point, 1250.0), (DecimalMark::Comma, 1.25)] {
        let found = Reader::new()
            .decimal(mark)
            .read_standards(table.as_bytes(), &INPUTS);
        assert_eq!(found.unwrap().rows[0].amount, amount);
    }
}
