//! Prints figures with one column for each launcher.

use std::io::{self, Write};

pub(crate) struct Table {
    pub(crate) title: String,
    pub(crate) columns: Vec<String>,
    pub(crate) decimals: usize,
    /// A label, and a figure for each column that has one.
    pub(crate) rows: Vec<(String, Vec<Option<f64>>)>,
}

impl Table {
    pub(crate) fn new(title: &str, columns: &[String], decimals: usize) -> Self {
        Self {
            title: title.to_owned(),
            columns: columns.to_vec(),
            decimals,
            rows: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, label: &str, figures: impl IntoIterator<Item = Option<f64>>) {
        self.rows
            .push((label.to_owned(), figures.into_iter().collect()));
    }

    pub(crate) fn row(&self, label: &str) -> Option<&[Option<f64>]> {
        self.rows
            .iter()
            .find(|row| row.0 == label)
            .map(|row| &*row.1)
    }

    pub(crate) fn print(&self) -> io::Result<()> {
        if self.rows.is_empty() || self.columns.is_empty() {
            return Ok(());
        }
        print_line(&self.title, self.columns.iter().cloned())?;
        let cell = |figure: &Option<f64>| {
            figure.map_or("-".into(), |figure| format!("{figure:.*}", self.decimals))
        };
        for (label, figures) in &self.rows {
            print_line(label, figures.iter().map(cell))?;
        }
        writeln!(io::stdout())
    }
}

fn print_line(label: &str, cells: impl Iterator<Item = String>) -> io::Result<()> {
    let cells: Vec<_> = cells.map(|cell| format!(" {cell:>12}")).collect();
    writeln!(io::stdout(), "{label:24}{}", cells.concat())
}
