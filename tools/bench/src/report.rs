//! Takes the measurements that the options ask for, each as a table.

use std::fs;
use std::io::{self, Write};
use std::iter::{once, zip};
use std::path::PathBuf;

use anyhow::Result;
use bench::stage::Stage;
use bench::trace::{self, Usage};
use bench::workload::Workload;
use bench::{cold, container, timer};

use crate::options::Options;
use crate::table::Table;

const TRACES: usize = 9;
const SCALINGS: [(Workload, Workload); 3] = [
    (Workload::JavaX10, Workload::Java),
    (Workload::JavaX100, Workload::JavaX10),
    (Workload::BomX10, Workload::Bom),
];

pub(crate) fn added_time(options: &Options) -> Result<Table> {
    let mut table = Table::new("added µs", &options.names_after("floor"), 0);
    for &workload in options.workloads() {
        let stage = Stage::new(&options.folder, workload)?;
        let mut programs = vec![stage.path("floor")];
        let mut served = vec![true];
        for launcher in &options.launchers {
            let comparable = stage.is_served_by(&launcher.path)?;
            if comparable {
                programs.push(launcher.path.clone());
            } else {
                let _ = writeln!(
                    io::stderr(),
                    "{} is not timed on {}: its app did not get ${}",
                    launcher.name,
                    workload.name(),
                    workload.evidence()
                );
            }
            served.push(comparable);
        }
        let mut times =
            timer::added(&stage, &programs, options.rounds.get(), |_| Ok(()))?.into_iter();
        table.add(
            &workload.name(),
            served
                .iter()
                .map(|&served| if served { times.next() } else { None }),
        );
    }
    if options.cold {
        let stage = Stage::new(&options.folder, Workload::Java)?;
        let programs: Vec<PathBuf> = once(stage.path("floor")).chain(options.paths()).collect();
        let times = cold::added(&stage, &programs, options.rounds.get())?;
        table.add("java, cold cache", times.into_iter().map(Some));
    }
    Ok(table)
}

/// The other launchers' times over the first one's.
pub(crate) fn ratios(added: &Table) -> Table {
    let mut table = Table::new(&format!("× {}", added.columns[1]), &added.columns[2..], 1);
    for (label, times) in &added.rows {
        table.add(
            label,
            times[2..].iter().map(|&time| Some(time? / times[1]?)),
        );
    }
    table
}

pub(crate) fn scaling(added: &Table) -> Table {
    let mut table = Table::new("scaling", &added.columns[1..], 1);
    for (large, small) in SCALINGS.map(|(large, small)| (large.name(), small.name())) {
        if let Some((larger, smaller)) = added.row(&large).zip(added.row(&small)) {
            let ratios = zip(larger, smaller)
                .skip(1)
                .map(|(&larger, &smaller)| Some(larger? / smaller?));
            table.add(&format!("{large} / {small}"), ratios);
        }
    }
    table
}

pub(crate) fn footprint(options: &Options) -> Result<Table> {
    let stage = Stage::new(&options.folder, Workload::Java)?;
    let (mut sizes, mut traces) = (Vec::new(), Vec::new());
    for path in options.paths() {
        sizes.push(Some(u32::try_from(fs::metadata(&path)?.len())?.into()));
        traces.push(
            (0..TRACES)
                .map(|_| trace::usage(&stage, &path))
                .collect::<Result<Vec<_>>>()?,
        );
    }
    let medians = |figure: fn(&Usage) -> u32| {
        traces.iter().map(move |traces| {
            let mut figures: Vec<_> = traces.iter().map(figure).collect();
            figures.sort_unstable();
            Some(f64::from(figures[TRACES / 2]))
        })
    };
    let mut table = Table::new("footprint", &options.names(), 0);
    table.add("binary, bytes", sizes);
    table.add("java, system calls", medians(|usage| usage.system_calls));
    table.add("java, page faults", medians(|usage| usage.page_faults));
    table.add("java, peak resident KiB", medians(|usage| usage.peak_kib));
    Ok(table)
}

pub(crate) fn container_start(options: &Options) -> Result<Table> {
    let totals = container::totals(&options.folder, &options.paths(), options.rounds.get())?;
    let mut table = Table::new("runc run of java", &options.names_after("no launcher"), 0);
    table.add("total µs", totals.iter().copied().map(Some));
    table.add(
        "added µs",
        totals.iter().map(|total| Some(total - totals[0])),
    );
    Ok(table)
}
