//! A folder to run the command in.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

pub const CHROMATOGRAM: &str = include_str!("../../examples/data/chromatogram.csv");

/// A table from x = 0 to 299 with a little roughness, and a peak at each position and height.
pub fn peaks_at(peaks: &[(f64, f64)]) -> String {
    (0..300).map(f64::from).fold("x,y\n".to_owned(), |text, x| {
        let shape = |&(at, height): &(f64, f64)| height * (-((x - at) / 3.0).powi(2)).exp();
        let y = peaks.iter().map(shape).sum::<f64>() + 0.1 * (x * x).sin();
        text + &format!("{x},{y}\n")
    })
}

/// An empty folder to run the command in.
pub struct Bench(pub tempfile::TempDir);

impl Bench {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        for (name, content) in files {
            fs::create_dir_all(bench.path(name).parent().unwrap()).unwrap();
            fs::write(bench.path(name), content).unwrap();
        }
        bench
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pendantss"));
        command.current_dir(self.0.path()).args(line.split(' '));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Standard output and standard error of a run that must end with `code`.
    #[track_caller]
    pub fn run(&self, line: &str, code: i32) -> (String, String) {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(line).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(status.code(), Some(code), "{line}: {stderr}");
        (stdout, stderr)
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in a folder, in order.
    pub fn names(&self, folder: &str) -> String {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names.join(" ")
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    pub fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let text = self.text(file);
        let mut rows = text.lines().map(|line| line.split(','));
        let index = rows
            .next()
            .unwrap()
            .position(|heading| heading == name)
            .unwrap();
        let number = |cell: &str| {
            if cell.is_empty() {
                f64::NAN
            } else {
                cell.parse().unwrap()
            }
        };
        rows.map(|mut row| number(row.nth(index).unwrap()))
            .collect()
    }
}
