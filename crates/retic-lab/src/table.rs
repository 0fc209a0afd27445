//! Tables as aligned text, Markdown, CSV and HTML. Text stays text in each of them.

use anyhow::Result;

#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    /// With the number of decimals to show. NaN stands for no value.
    Number(f64, usize),
    /// A ratio and its confidence interval, which take three columns in CSV.
    Estimate(f64, Option<(f64, f64)>),
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    /// The value, and the interval that follows it.
    fn shown(&self) -> (String, String) {
        match self {
            Self::Text(text) => (text.replace(char::is_control, " "), String::new()),
            Self::Number(value, _) | Self::Estimate(value, _) if !value.is_finite() => {
                ("-".to_owned(), String::new())
            }
            Self::Number(value, decimals) => (format!("{value:.decimals$}"), String::new()),
            Self::Estimate(value, interval) => {
                let interval = interval.map(|(low, high)| format!(" [{low:.2}, {high:.2}]"));
                (format!("{value:.2}"), interval.unwrap_or_default())
            }
        }
    }

    fn fields(&self) -> Vec<String> {
        let field = |value: f64, decimals: usize| match value.is_finite() {
            true => format!("{value:.decimals$}"),
            false => String::new(),
        };
        match self {
            Self::Text(text) => vec![spreadsheet_text(text)],
            Self::Number(value, decimals) => vec![field(*value, *decimals)],
            Self::Estimate(value, interval) => {
                let (low, high) = interval.unwrap_or((f64::NAN, f64::NAN));
                [*value, low, high].map(|value| field(value, 4)).into()
            }
        }
    }
}

/// Every row has a cell for each heading, and a column holds one kind of cell.
#[derive(Clone, Debug)]
pub struct Table {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        Self {
            headings: headings.iter().map(|&heading| heading.to_owned()).collect(),
            rows: Vec::new(),
        }
    }

    fn sample(&self, column: usize) -> Option<&Cell> {
        self.rows.first().map(|row| &row[column])
    }

    fn is_text(&self, column: usize) -> bool {
        matches!(self.sample(column), None | Some(Cell::Text(_)))
    }

    /// The headings and the rows, padded to the widths of their columns.
    fn aligned(&self, escape: impl Fn(&str) -> String) -> Vec<Vec<String>> {
        let show = |cell: &Cell| {
            let (value, interval) = cell.shown();
            escape(&value) + &interval
        };
        let mut lines = vec![self.headings.iter().map(|text| escape(text)).collect()];
        lines.extend(self.rows.iter().map(|row| row.iter().map(show).collect()));
        for column in 0..self.headings.len() {
            let length = |line: &Vec<String>| line[column].chars().count();
            let width = lines.iter().map(length).fold(3, usize::max);
            for line in &mut lines {
                line[column] = match self.is_text(column) {
                    true => format!("{:<width$}", line[column]),
                    false => format!("{:>width$}", line[column]),
                };
            }
        }
        lines
    }

    pub fn to_text(&self) -> String {
        let line = |cells: &Vec<String>| cells.join("  ").trim_end().to_owned() + "\n";
        self.aligned(str::to_owned).iter().map(line).collect()
    }

    pub fn to_markdown(&self) -> String {
        let mut lines = self.aligned(escape_markdown);
        let rule = lines[0].iter().enumerate().map(|(column, heading)| {
            let end = if self.is_text(column) { "-" } else { ":" };
            "-".repeat(heading.chars().count() - 1) + end
        });
        lines.insert(1, rule.collect());
        let line = |cells: &Vec<String>| format!("| {} |\n", cells.join(" | "));
        lines.iter().map(line).collect()
    }

    pub fn to_csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for (column, heading) in self.headings.iter().enumerate() {
            writer.write_field(spreadsheet_text(heading))?;
            if let Some(Cell::Estimate(..)) = self.sample(column) {
                writer.write_field(format!("{heading} low"))?;
                writer.write_field(format!("{heading} high"))?;
            }
        }
        writer.write_record(None::<&[u8]>)?;
        for row in &self.rows {
            writer.write_record(row.iter().flat_map(Cell::fields))?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }

    pub fn to_html(&self) -> String {
        let class = |column| if self.is_text(column) { "" } else { "number" };
        let mut html = String::from("<table>\n<thead><tr>");
        for (column, heading) in self.headings.iter().enumerate() {
            html += &format!("<th class=\"{}\">{}</th>", class(column), escape(heading));
        }
        html += "</tr></thead>\n<tbody>\n";
        for row in &self.rows {
            html += "<tr>";
            for (column, cell) in row.iter().enumerate() {
                let (value, interval) = cell.shown();
                html += &format!("<td class=\"{}\">{}", class(column), escape(&value));
                if !interval.is_empty() {
                    html += &format!("<small>{interval}</small>");
                }
                html += "</td>";
            }
            html += "</tr>\n";
        }
        html + "</tbody>\n</table>\n"
    }
}

/// For HTML and SVG.
pub fn escape(text: &str) -> String {
    text.replace(char::is_control, " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

pub fn escape_markdown(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if "\\`*_[]<>|&$~".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula, number or date.
pub fn spreadsheet_text(text: &str) -> String {
    let is_active = |first: char| "=+-@.".contains(first) || first.is_ascii_digit();
    match text.trim_start().starts_with(is_active) {
        true => format!("'{text}"),
        false => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        let mut table = Table::new(&["Name", "Mean"]);
        let estimate = Cell::Estimate(1.5, Some((1.25, 2.0)));
        table.rows.push(vec![Cell::text("=a|<b>,c"), estimate]);
        assert_eq!(
            table.to_csv().unwrap(),
            "Name,Mean,Mean low,Mean high\n\"'=a|<b>,c\",1.5000,1.2500,2.0000\n"
        );
        assert!(table.to_html().contains("=a|&lt;b&gt;,c"));
        let row = r"| =a\|\<b\>,c | 1.50 [1.25, 2.00] |";
        assert!(table.to_markdown().contains(row));
    }
}
