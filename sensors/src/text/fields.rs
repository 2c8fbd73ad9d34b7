//! Splitting one record of a table into fields.

/// As a delimiter, stands for any run of white space.
pub(super) const SPACES: char = ' ';

/// The trimmed, unquoted fields of a record, in buffers that are reused.
#[derive(Clone, Debug, Default)]
pub(super) struct Fields {
    text: String,
    ends: Vec<usize>,
}

impl Fields {
    /// Splits `record` as RFC 4180 does. Returns `false` if it ends inside quotes.
    pub(super) fn split(&mut self, record: &str, delimiter: char) -> bool {
        self.text.clear();
        self.ends.clear();
        let ends_field = |c: char| c == delimiter || (delimiter == SPACES && c.is_whitespace());
        let is_padding = |c: char| c.is_whitespace() && (delimiter == SPACES || c != delimiter);
        let mut rest = Some(record);
        while let Some(field) = rest {
            let mut field = field.trim_start_matches(is_padding);
            while let Some(quoted) = field.strip_prefix('"') {
                let Some((inside, after)) = quoted.split_once('"') else { return false };
                self.text.push_str(inside);
                if after.starts_with('"') {
                    self.text.push('"');
                }
                field = after;
            }
            let split = field.split_once(ends_field);
            self.text.push_str(split.map_or(field, |(field, _)| field).trim_end());
            self.ends.push(self.text.len());
            rest = split.map(|(_, rest)| rest);
        }
        // Spreadsheets pad short rows with delimiters.
        while self.len() > 0 && self.get(self.len() - 1).is_empty() {
            self.ends.pop();
        }
        true
    }

    /// Fields up to the last that is not empty.
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Empty past the end.
    pub(super) fn get(&self, index: usize) -> &str {
        let Some(&end) = self.ends.get(index) else { return "" };
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.text[start..end].trim()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }
}
