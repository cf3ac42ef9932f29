//! The tables that end a build.

use std::time::Duration;

/// How long one buildpack's `bin/build` took.
pub(crate) struct Timing {
    pub(crate) buildpack: String,
    pub(crate) took: Duration,
}

/// What became of one layer.
pub(crate) struct LayerRow {
    pub(crate) name: String,
    /// Of the plain tar. Unknown for a layer that only the previous image has.
    pub(crate) size: Option<u64>,
    pub(crate) reused_in_image: Option<bool>,
    pub(crate) reused_in_cache: Option<bool>,
}

pub(crate) fn print_timings(timings: &[Timing]) {
    let row = |it: &Timing| {
        [
            it.buildpack.clone(),
            format!("{:.1} s", it.took.as_secs_f64()),
        ]
    };
    print(["Buildpack", "Time"], timings.iter().map(row).collect());
}

pub(crate) fn print_layers(layers: &[LayerRow]) {
    let fate = |reused| match reused {
        Some(true) => "reused".to_owned(),
        Some(false) => "new".to_owned(),
        None => "-".to_owned(),
    };
    let row = |it: &LayerRow| {
        let size = it.size.map_or("-".to_owned(), size);
        [
            it.name.clone(),
            size,
            fate(it.reused_in_image),
            fate(it.reused_in_cache),
        ]
    };
    print(
        ["Layer", "Size", "Image", "Cache"],
        layers.iter().map(row).collect(),
    );
}

/// A table under its titles, unless it has no rows.
pub(crate) fn print<const N: usize>(titles: [&str; N], rows: Vec<[String; N]>) {
    if !rows.is_empty() {
        info!(
            "\n{}",
            table(&[vec![titles.map(str::to_owned)], rows].concat())
        );
    }
}

/// The first column is set left and the others right.
fn table<const N: usize>(rows: &[[String; N]]) -> String {
    let widest = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: [usize; N] = std::array::from_fn(|column| widest(column).unwrap_or_default());
    let line = |row: &[String; N]| {
        let cells =
            row.iter()
                .zip(widths)
                .enumerate()
                .map(|(column, (cell, width))| match column {
                    0 => format!("{cell:width$}"),
                    _ => format!("  {cell:>width$}"),
                });
        cells.collect::<String>() + "\n"
    };
    rows.iter().map(line).collect()
}

pub(crate) fn size(bytes: u64) -> String {
    let units = [("GB", 1_000_000_000), ("MB", 1_000_000)];
    let (unit, one) = units
        .into_iter()
        .find(|(_, one)| bytes >= *one)
        .unwrap_or(("kB", 1000));
    format!("{}.{} {unit}", bytes / one, bytes % one * 10 / one)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up() {
        let rows = [["é", "2.0 kB"], ["long name", "9.6 GB"], ["x", "12.3 MB"]];
        let sizes = [2048, 9 << 30, 12_345_678].map(size);
        assert_eq!(sizes, rows.map(|row| row[1]));
        let text = table(&rows.map(|row| row.map(str::to_owned)));
        assert_eq!(
            text,
            "é           2.0 kB\nlong name   9.6 GB\nx          12.3 MB\n"
        );
    }
}
