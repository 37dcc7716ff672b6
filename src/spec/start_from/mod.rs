//! The points of a `start_from` file: our own CSV, or one saved by a spreadsheet.

mod numbers;
mod sheet;

use std::collections::HashMap;
use std::path::Path;

use itertools::Itertools;

use super::Problem;
use super::text::{Text, excerpt, nearest};
use crate::cache::Status;
use crate::error::{Error, Result};
use crate::report::csv::{BOOKKEEPING, text_cell};
use crate::simulator::Outputs;
use crate::space::{Range, Value, Variable};
use numbers::Notation;
use sheet::{Row, Sheet, folded};

/// 100,000 rows of 100 variables, with every digit, take 200 MiB.
const MOST_MEBIBYTES: u64 = 256;
const MOST_ROWS: usize = 1_000_000;

pub struct StartFrom {
    pub points: Vec<GivenPoint>,
    pub warnings: Vec<String>,
    /// It is laid out as our fronts are, and all that it holds goes into the cache.
    pub is_a_front: bool,
}

pub struct GivenPoint {
    /// They may lie outside the bounds.
    pub values: Vec<Value>,
    /// `None` if the point is yet to be evaluated.
    pub outputs: Option<Outputs>,
}

impl StartFrom {
    pub fn read(path: &Path, problem: &Problem) -> Result<Self> {
        let text = Text::read(path, MOST_MEBIBYTES)?;
        Self::parse(&text.content, problem, path).map_err(|fault| {
            let hint = "; the file is not UTF-8, so try saving it as \"CSV UTF-8\"";
            let hint = if text.is_guessed { hint } else { "" };
            Error::Input(format!("{}: {fault}{hint}", path.display()))
        })
    }

    fn parse(text: &str, problem: &Problem, path: &Path) -> Result<Self, String> {
        if memchr::memchr_iter(b'\n', text.as_bytes()).nth(MOST_ROWS + 1).is_some() {
            return Err(format!("it has more than the limit of {MOST_ROWS} rows"));
        }
        let variables = problem.space.variables.iter().map(|variable| variable.name.as_str());
        let names: Vec<&str> = variables.chain(problem.output_names()).collect();
        let sheet = Sheet::find(text, &names).ok_or_else(|| {
            format!("found no header row that names the variables, such as `{}`", names[0])
        })?;
        let columns = Columns::new(&sheet, problem, &names)?;
        let (mut points, mut outside, mut failed) = (Vec::new(), Vec::new(), 0);
        for row in sheet.rows() {
            let point = columns.point(&row)?;
            if point.outputs.is_none() && columns.is_marked_failed(&row) {
                failed += 1;
                continue;
            }
            let mut pairs = problem.space.variables.iter().zip(&point.values);
            let stray = pairs.find(|(variable, value)| variable.range.coordinate(value).is_none());
            outside.extend(stray.map(|(variable, value)| (row.number, variable, value.clone())));
            points.push(point);
        }
        let warning = outside.first().map(|(row, Variable { name, range, .. }, value)| {
            format!(
                "{}: row {row}, column `{name}`: {} is outside the spec ({}); rows not used: {}",
                path.display(),
                excerpt(&value.to_string()),
                excerpt(&range.to_string()),
                outside.len()
            )
        });
        let is_a_front = sheet.header.number == 1
            && sheet.header.cell(0) == "id"
            && failed == 0
            && points.iter().all(|point| point.outputs.is_some());
        let skipped = (failed > 0).then(|| {
            format!("{}: rows not used, since their status is `failed`: {failed}", path.display())
        });
        Ok(Self { points, warnings: warning.into_iter().chain(skipped).collect(), is_a_front })
    }
}

/// Which column holds what, and how its numbers are written.
struct Columns<'a> {
    header: &'a Row,
    width: usize,
    /// A fixed variable needs no column.
    variables: Vec<(&'a Variable, Option<usize>)>,
    /// Every objective and constraint, or none.
    outputs: Vec<(&'a str, usize)>,
    further: Vec<usize>,
    notation: Notation,
}

impl<'a> Columns<'a> {
    fn new(sheet: &'a Sheet, problem: &'a Problem, names: &[&str]) -> Result<Self, String> {
        let header = &sheet.header;
        let found = match_columns(header, names)?;
        let missing = |name: &str, remedy: &str| {
            let unused = header.cells().enumerate().filter(|(at, _)| !found.values().contains(at));
            let like = nearest(name, unused.map(|(_, cell)| cell));
            let like =
                like.map(|cell| format!(" (is it `{}`?)", excerpt(cell))).unwrap_or_default();
            format!("row {} has no column `{name}`{like}; {remedy}", header.number)
        };
        let mut variables = Vec::new();
        for variable in &problem.space.variables {
            let column = found.get(variable.name.as_str()).copied();
            if column.is_none() && !matches!(variable.range, Range::Fixed(_)) {
                return Err(missing(&variable.name, "every variable that is not fixed needs one"));
            }
            variables.push((variable, column));
        }
        let located = |name| found.get(name).map(|&column| (name, column)).ok_or(name);
        let (outputs, absent): (Vec<_>, Vec<_>) =
            problem.output_names().into_iter().map(located).partition_result();
        if let Some(name) = absent.first().filter(|_| !outputs.is_empty()) {
            return Err(missing(name, "give every output, or none to have the rows evaluated"));
        }

        let is_further = |&(column, name): &(usize, &str)| {
            let is_ours =
                BOOKKEEPING.contains(&name.trim_start_matches('_')) || folded(name) == "id";
            !name.is_empty() && !is_ours && !found.values().contains(&column)
        };
        let further = header.cells().enumerate().filter(is_further).map(|(at, _)| at).collect();
        let last_named = header.cells().enumerate().filter(|(_, name)| !name.is_empty()).last();
        let rows = sheet.rows().flat_map(|row| {
            found.values().map(|&column| row.cell(column).to_owned()).collect::<Vec<_>>()
        });
        let notation = Notation::of(rows, sheet.delimiter);
        let width = last_named.map_or(0, |(column, _)| column + 1);
        Ok(Self { header, width, variables, outputs, further, notation })
    }

    fn point(&self, row: &Row) -> Result<GivenPoint, String> {
        if let Some(extra) = row.cells().skip(self.width).position(|cell| !cell.is_empty()) {
            return Err(format!(
                "row {}, column {}: a value without a heading; name the column, or quote the \
                 cells that hold the delimiter (such as decimal commas)",
                row.number,
                self.width + extra + 1
            ));
        }
        let value = |&(variable, column): &(&Variable, Option<usize>)| match column {
            Some(column) => self.variable(variable, row, column),
            None => Ok(variable.range.middle()),
        };
        let values = self.variables.iter().map(value).collect::<Result<_, _>>()?;
        if self.outputs.iter().all(|&(_, column)| row.cell(column).is_empty()) {
            return Ok(GivenPoint { values, outputs: None });
        }
        let mut outputs = Outputs::new();
        for &(name, column) in &self.outputs {
            let remedy = "; give every output of a row, or none to have it evaluated";
            outputs.insert(name.into(), self.number(row, column).map_err(|fault| fault + remedy)?);
        }
        for &column in self.further.iter().filter(|&&column| !row.cell(column).is_empty()) {
            let cell = row.cell(column);
            let value = self.notation.read(cell).or_else(|_| cell.parse().map(Value::Flag));
            let value = value.unwrap_or_else(|_| Value::Text(unguarded(cell).into()));
            outputs.entry(unguarded(self.header.cell(column)).into()).or_insert(value);
        }
        Ok(GivenPoint { values, outputs: Some(outputs) })
    }

    /// As `export --all` marks a point that is known to fail.
    fn is_marked_failed(&self, row: &Row) -> bool {
        let mut cells = self.header.cells().zip(row.cells());
        cells.any(|(name, cell)| {
            name.trim_start_matches('_') == BOOKKEEPING[0] && cell == Status::Failed.word()
        })
    }

    fn variable(&self, variable: &Variable, row: &Row, column: usize) -> Result<Value, String> {
        let choices = match &variable.range {
            Range::Categorical(choices) => choices.as_slice(),
            Range::Fixed(only) => std::slice::from_ref(only),
            _ => &[],
        };
        let cell = unguarded(row.cell(column));
        let words = || choices.iter().filter(|choice| choice.as_number().is_none());
        let exact = words().find(|word| word.to_string().trim() == cell);
        let alike = words().filter(|word| folded(&word.to_string()) == folded(cell));
        if let Some(word) = exact.or_else(|| alike.exactly_one().ok()) {
            return Ok(word.clone());
        }
        match self.number(row, column) {
            Ok(number) => Ok(variable.range.admit(&number).unwrap_or(number)),
            // It may be a choice that the spec no longer offers.
            Err(_) if words().next().is_some() && !cell.is_empty() => Ok(Value::Text(cell.into())),
            Err(fault) => Err(fault),
        }
    }

    fn number(&self, row: &Row, column: usize) -> Result<Value, String> {
        let cell = row.cell(column);
        self.notation.read(cell).map_err(|fault| {
            let place =
                format!("row {}, column `{}`", row.number, excerpt(self.header.cell(column)));
            match cell {
                "" => format!("{place}: the cell is empty"),
                _ => format!("{place}: `{}` {fault}", excerpt(cell)),
            }
        })
    }
}

/// The column of each name that has one: the same letters, or else the same but for their case.
fn match_columns<'a>(header: &Row, names: &[&'a str]) -> Result<HashMap<&'a str, usize>, String> {
    let exact = header.cells().enumerate().map(|(at, cell)| (unguarded(cell), at)).into_group_map();
    let spare = header.cells().enumerate().filter(|(_, cell)| !names.contains(&unguarded(cell)));
    let mut alike = spare.map(|(at, cell)| (folded(cell), at)).into_group_map();
    let unmatched = names.iter().filter(|name| !exact.contains_key(*name));
    let claims = unmatched.counts_by(|name| folded(name));
    let mut found = HashMap::new();
    for &name in names {
        let columns = exact.get(name).cloned().or_else(|| alike.remove(&folded(name)));
        let place = |column: usize| format!("row {}, column {}", header.number, column + 1);
        match columns.as_deref().unwrap_or_default() {
            [] => {}
            &[column] if exact.contains_key(name) || claims[&folded(name)] == 1 => {
                found.insert(name, column);
            }
            &[column] => {
                return Err(format!(
                    "{}: it fits several names; match the letter case",
                    place(column)
                ));
            }
            &[_, second, ..] => {
                return Err(format!("{}: a second `{name}`; remove one", place(second)));
            }
        }
    }
    Ok(found)
}

/// Takes off the apostrophe that our CSV puts before a formula.
fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| text_cell(text) == cell).unwrap_or(cell)
}
