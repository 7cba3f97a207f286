//! Splits what `stringify!` has made of Rust code into tokens.

/// A position in the code. The token there is empty at the end, and wherever the code cannot be split.
#[derive(Clone, Copy)]
pub(super) struct Tokens {
    pub(super) token: &'static [u8],
    after: &'static [u8],
    /// The number of bytes from the end of the previous token to the end of the code.
    after_previous: usize,
}

impl Tokens {
    pub(super) const END: Self = Self { token: b"", after: b"", after_previous: 0 };

    pub(super) const fn of(code: &'static str) -> Self {
        Self { after: code.as_bytes(), ..Self::END }.next()
    }

    pub(super) const fn next(self) -> Self {
        let rest = self.after.trim_ascii_start();
        let length = match rest {
            // Strings, characters and comments can hold anything, so splitting stops at them.
            [] | [b'"' | b'\'', ..] | [b'/', b'/' | b'*', ..] => return Self::END,
            [b'0'..=b'9', ..] => word_length(rest, true),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.., ..] => word_length(rest, false),
            [b'<' | b'>' | b'=' | b'!' | b'+' | b'-' | b'*' | b'/' | b'%' | b'^' | b'&' | b'|', b'=', ..]
            | [b'=' | b'-', b'>', ..] => 2,
            [first @ (b'&' | b'|' | b'<' | b'>' | b':' | b'.'), second, ..] if *first == *second => 2,
            _ => 1,
        };
        let (token, after) = rest.split_at(length);
        Self { token, after, after_previous: self.after.len() }
    }

    pub(super) const fn is_word(&self) -> bool {
        matches!(self.token, [b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.., ..])
    }

    /// Whether one of `words` comes between here and the next token `end`.
    pub(super) const fn leads_to(mut self, words: &[&str], end: &[u8]) -> bool {
        while !self.token.is_empty() && !same(self.token, end) && !is_among(self.token, words) {
            self = self.next();
        }
        is_among(self.token, words)
    }

    /// The part of `code` from the token at `start` up to this one.
    pub(super) const fn since(&self, start: Self, code: &'static str) -> &'static [u8] {
        let before = code.as_bytes().split_at(code.len() - self.after_previous).0;
        before.split_at(code.len() - start.token.len() - start.after.len()).1
    }
}

const fn word_length(code: &[u8], is_number: bool) -> usize {
    let mut rest = code;
    loop {
        rest = match rest {
            // The `#` is that of a raw name, such as `r#in`.
            [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'#' | 0x80.., more @ ..] => more,
            [b'.', more @ ..] if is_number && !matches!(more, [b'.' | b'_' | b'a'..=b'z', ..]) => more,
            _ => return code.len() - rest.len(),
        };
    }
}

/// `==`, which a constant cannot use on slices.
pub(super) const fn same(mut a: &[u8], mut b: &[u8]) -> bool {
    loop {
        match (a, b) {
            ([x, more_a @ ..], [y, more_b @ ..]) if *x == *y => (a, b) = (more_a, more_b),
            _ => return matches!((a, b), ([], [])),
        }
    }
}

pub(super) const fn is_among(word: &[u8], mut names: &[&str]) -> bool {
    while let [name, others @ ..] = names {
        if same(name.as_bytes(), word) {
            return true;
        }
        names = others;
    }
    false
}
