//! Parsing a format. The native sizes are those of 64-bit Unix.

const TOO_LONG: &str = "total struct size too long";

/// Some values of one kind, side by side. A string is one value.
#[derive(Debug)]
pub(super) struct Run {
    pub code: u8,
    pub offset: usize,
    /// Of each value.
    pub size: usize,
    pub count: usize,
}

#[derive(Debug)]
pub(super) struct Format {
    pub text: String,
    pub runs: Vec<Run>,
    pub size: usize,
    pub value_count: usize,
    pub is_big_endian: bool,
    pub is_native: bool,
}

fn size_of_code(code: u8, is_native: bool) -> Option<usize> {
    Some(match code {
        b'x' | b'c' | b'b' | b'B' | b'?' | b's' | b'p' => 1,
        b'h' | b'H' | b'e' => 2,
        b'l' | b'L' | b'n' | b'N' | b'P' if is_native => 8,
        b'i' | b'I' | b'l' | b'L' | b'f' => 4,
        b'q' | b'Q' | b'd' | b'F' => 8,
        b'D' => 16,
        _ => return None,
    })
}

impl Format {
    pub fn parse(text: &[u8]) -> Result<Self, &'static str> {
        if text.contains(&0) {
            return Err("embedded null character");
        }
        let (order, mut rest) = match text {
            [order @ (b'@' | b'=' | b'<' | b'>' | b'!'), rest @ ..] => (*order, rest),
            _ => (b'@', text),
        };
        let mut format = Self {
            text: String::from_utf8_lossy(text).into(),
            runs: Vec::new(),
            size: 0,
            value_count: 0,
            is_big_endian: matches!(order, b'>' | b'!')
                || order != b'<' && cfg!(target_endian = "big"),
            is_native: order == b'@',
        };
        while let [first, others @ ..] = rest {
            if matches!(first, b' ' | b'\t'..=b'\r') {
                rest = others;
                continue;
            }
            let (digits, after) =
                rest.split_at(rest.iter().take_while(|it| it.is_ascii_digit()).count());
            let count = match digits {
                [] => 1,
                _ => String::from_utf8_lossy(digits)
                    .parse()
                    .map_err(|_| TOO_LONG)?,
            };
            let (&code, after) = after
                .split_first()
                .ok_or("repeat count given without format specifier")?;
            format.add(code, count)?;
            rest = after;
        }
        Ok(format)
    }

    fn add(&mut self, code: u8, count: usize) -> Result<(), &'static str> {
        let size = size_of_code(code, self.is_native).ok_or("bad char in struct format")?;
        let offset = self.size.next_multiple_of(match code {
            _ if !self.is_native => 1,
            b'F' | b'D' => size / 2,
            _ => size,
        });
        self.size = size.saturating_mul(count).saturating_add(offset);
        if self.size > isize::MAX as usize {
            return Err(TOO_LONG);
        }
        let (size, count) = match code {
            b'x' => return Ok(()),
            b's' | b'p' => (count, 1),
            _ => (size, count),
        };
        self.value_count += count;
        self.runs.push(Run {
            code,
            offset,
            size,
            count,
        });
        Ok(())
    }

    /// The code and the place of each value.
    pub fn places(&self) -> impl Iterator<Item = (u8, std::ops::Range<usize>)> {
        self.runs.iter().flat_map(|run| {
            let starts = (0..run.count).map(|index| run.offset + index * run.size);
            starts.map(|start| (run.code, start..start + run.size))
        })
    }
}
