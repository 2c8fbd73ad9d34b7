//! Text as people save it.

use std::io::Cursor;

use clearway_sensors::Error;
use clearway_sensors::text::{self, Lines, Table};

use crate::support::assert_mentions;

fn rows(file: impl Into<Vec<u8>>) -> Result<Vec<(String, f64)>, Error> {
    let mut table = Table::new(Lines::from_reader(Cursor::new(file.into())), &["id", "x"])?;
    let (id, x, mut rows) = (table.column("id")?, table.column("x")?, Vec::new());
    while let Some(row) = table.next_row()? {
        rows.push((row.text(id)?.into(), row.number(x)?));
    }
    Ok(rows)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let plain = "id,x\nZoë,1.5\nb,-2\n";
    let texts = [
        plain,
        "\u{feff}id,x\r\nZoë,1.5\r\nb,-2",
        "id,x\rZoë,1.5\rb,-2\r\x1a",
        "sep=;\nID;X (m);\nZoë;1,5;\n;;\nb;\u{2212}2;\n",
        "Run of 3 May, take 2\n\n Id , X \n Zoë , 1.5 \n\nid,x\n b , -2e0 \n",
        "\"x\",\"note\",\"id\"\n\"1,5\",\"two\nlines, \"\"quoted\"\"\",\"Zoë\"\n-2,,b\n",
        "# the id of each car, and where it is\n# id x\nZoë   1.5\n// gone\nb\t-2\n",
        "id\tnote\tx\nZoë\t\t1,5\nb\ta b\t-2\n",
    ];
    let wide = [
        utf16(&format!("\u{feff}{plain}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{plain}"), u16::to_be_bytes),
        utf16(plain, u16::to_le_bytes),
    ];
    for file in texts.map(Vec::from).into_iter().chain(wide) {
        let shown = String::from_utf8_lossy(&file).into_owned();
        assert_eq!(rows(file).expect(&shown), [("Zoë".into(), 1.5), ("b".into(), -2.0)], "{shown}");
    }
}

#[test]
fn what_is_ambiguous_or_wrong_is_named() {
    let cases: [(&[u8], &str); 11] = [
        (b"id,x\na,1\nb,2,5\n", "line 3: 3 fields under a header of 2"),
        (b"id;x\na;0,5\nb;1.234\n", "line 3, column 2: `1.234` is ambiguous"),
        (b"id,x\na,\"1,234\"\n", "`1,234` is ambiguous"),
        (b"id;x\na;1.234,5\n", "`1.234,5` is not a number"),
        (b"x,id\n1,a\n#DIV/0!,b\n", "line 3, column 1: `#DIV/0!` is not a number"),
        (b"id,x\na,nan\n", "not a finite number"),
        (b"id,x\na,\n", "line 2, column 2: a number is missing (x)"),
        (b"id,x (mm)\na,1\n", "`x(mm)` must be in metres"),
        (b"id,x,X\na,1,2\n", "two columns are called `x`"),
        (b"id,x\nZo\xeb,1\n", "save the file as UTF-8"),
        (b"id,x\n\"a,1\nb,2\n", "line 2: a quote is never closed"),
    ];
    for (file, cause) in cases {
        assert_mentions(rows(file).unwrap_err(), cause);
    }
    assert_mentions(rows("name,y\na,1\n").unwrap_err(), "no column `id`: the header is `name,y`");
    assert_mentions(text::decode(b"a = 1\n# caf\xe9").unwrap_err(), "line 2");
}

#[test]
fn long_utf16_keeps_its_surrogate_pairs() {
    let line = "a𝄞".repeat(60_000);
    let mut lines =
        Lines::from_reader(Cursor::new(utf16(&format!("\u{feff}{line}"), u16::to_le_bytes)));
    assert!(lines.next_line().unwrap() == Some(&line));
}

#[test]
fn an_endless_line_is_refused() {
    assert_mentions(
        Lines::from_reader(std::io::repeat(b'1')).next_line().unwrap_err(),
        "longer than 1 MiB",
    );
}
