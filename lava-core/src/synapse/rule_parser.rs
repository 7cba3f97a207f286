//! Reads the text of a rule.
//!
//! ```text
//! rule    = [sign] product { sign product }
//! product = item { "*" item }
//! item    = dependency | variable | number | "(" [sign] number ")" | "(" offset ")" | "sgn(" offset ")"
//! offset  = variable | [sign] symbol sign number | [sign] number sign symbol
//! number  = decimal ["*2^" [sign] digits] | "2^" [sign] digits
//! ```

use super::learning_rule::RuleTrace;
use crate::base::{Error, Result, unknown};

/// Whose spikes a trace or a dependency follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Source,
    Target,
    Reward,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dependency {
    Spike(Side),
    /// Every 2^K-th epoch.
    Epoch(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Spiked(Side),
    Trace(RuleTrace),
    /// 0 for the weight, 1 for the tag and 2 for the delay.
    Variable(usize),
}

/// `symbol + offset`, or its sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Factor {
    pub(crate) symbol: Symbol,
    pub(crate) offset: f64,
    pub(crate) sign_only: bool,
}

/// `mantissa · 2^exponent · dependency · factors`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Product {
    pub(crate) dependency: Dependency,
    pub(crate) mantissa: f64,
    pub(crate) exponent: i32,
    pub(crate) factors: Vec<Factor>,
    /// Where it starts in the text, in characters.
    pub(crate) position: usize,
}

const SYMBOLS: [(&str, Symbol); 12] = [
    ("x0", Symbol::Spiked(Side::Source)),
    ("y0", Symbol::Spiked(Side::Target)),
    ("r0", Symbol::Spiked(Side::Reward)),
    ("x1", Symbol::Trace(RuleTrace::X1)),
    ("x2", Symbol::Trace(RuleTrace::X2)),
    ("y1", Symbol::Trace(RuleTrace::Y1)),
    ("y2", Symbol::Trace(RuleTrace::Y2)),
    ("y3", Symbol::Trace(RuleTrace::Y3)),
    ("r1", Symbol::Trace(RuleTrace::R1)),
    ("w", Symbol::Variable(0)),
    ("t", Symbol::Variable(1)),
    ("d", Symbol::Variable(2)),
];

pub(crate) struct Parser<'a> {
    process: &'a str,
    text: &'a str,
    /// The characters that are not spaces, each with its position.
    characters: Vec<(usize, char)>,
    next: usize,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(process: &'a str, text: &'a str) -> Self {
        Self {
            process,
            text,
            characters: text.chars().enumerate().filter(|(_, c)| !c.is_whitespace()).collect(),
            next: 0,
        }
    }

    pub(crate) fn error_at(&self, position: usize, reason: impl Into<String>) -> Error {
        let rule = self.text.replace(char::is_whitespace, " ");
        Error::LearningRule { process: self.process.into(), rule, position, reason: reason.into() }
    }

    pub(crate) fn rule(&mut self) -> Result<Vec<Product>> {
        let mut products = Vec::new();
        loop {
            let sign = match self.sign() {
                Some(sign) => sign,
                None if products.is_empty() => 1.0,
                None if self.peek().is_none() => return Ok(products),
                None => return Err(self.error("expected `*`, `+` or `-`")),
            };
            products.push(self.product(sign)?);
        }
    }

    fn product(&mut self, sign: f64) -> Result<Product> {
        let mut dependency = None;
        let mut product = Product {
            dependency: Dependency::Epoch(0),
            mantissa: sign,
            exponent: 0,
            factors: Vec::new(),
            position: self.position(),
        };
        loop {
            let start = self.position();
            if self.eat("sgn(") {
                match self.offset()? {
                    (factor @ Factor { symbol: Symbol::Variable(_), .. }, 1.0) => {
                        product.factors.push(Factor { sign_only: true, ..factor })
                    }
                    _ => {
                        return Err(self.error_at(
                            start,
                            "`sgn` takes `w`, `t` or `d`, not negated, with or without an offset",
                        ));
                    }
                }
            } else if self.eat("(") {
                self.bracket(&mut product)?;
            } else if let Some(number) = self.number()? {
                product.scale(number);
            } else if self.eat("u") {
                let period = self
                    .peek()
                    .and_then(|digit| digit.to_digit(10))
                    .ok_or_else(|| self.error("expected a digit after `u`"))?;
                self.next += 1;
                if dependency.replace(Dependency::Epoch(period)).is_some() {
                    return Err(self.error_at(start, "`u` must be the first dependency of its product"));
                }
            } else {
                match (self.symbol()?, dependency) {
                    (Symbol::Spiked(side), None) => dependency = Some(Dependency::Spike(side)),
                    (symbol, _) => product.factors.push(Factor { symbol, offset: 0.0, sign_only: false }),
                }
            }
            if !self.eat("*") {
                break;
            }
        }
        match dependency {
            Some(dependency) => Ok(Product { dependency, ..product }),
            None if self.peek().is_some_and(|next| next != '+' && next != '-') => {
                Err(self.error("expected `*`, `+` or `-`"))
            }
            None => Err(self.error_at(
                product.position,
                "this product needs a dependency: `x0`, `y0`, `r0`, or `u0` for every epoch",
            )),
        }
    }

    /// What follows an opening bracket: a signed number or an offset.
    fn bracket(&mut self, product: &mut Product) -> Result<()> {
        let (start, sign) = (self.next, self.sign().unwrap_or(1.0));
        match self.number()? {
            Some((mantissa, exponent)) if self.eat(")") => product.scale((sign * mantissa, exponent)),
            _ => {
                self.next = start;
                let (factor, sign) = self.offset()?;
                product.mantissa *= sign;
                product.factors.push(factor);
            }
        }
        Ok(())
    }

    /// An offset and its closing bracket, as a factor and the sign that the symbol had.
    fn offset(&mut self) -> Result<(Factor, f64)> {
        let first_sign = self.sign();
        let (symbol, symbol_sign, constant) = match self.number()? {
            Some(number) => {
                let sign = self.sign().ok_or_else(|| self.error("expected `+` or `-`"))?;
                (self.symbol()?, sign, first_sign.unwrap_or(1.0) * value(number))
            }
            None => match (self.symbol()?, self.sign()) {
                (symbol, Some(sign)) => {
                    let number = self.number()?.ok_or_else(|| self.error("expected a number"))?;
                    (symbol, first_sign.unwrap_or(1.0), sign * value(number))
                }
                (symbol @ (Symbol::Trace(_) | Symbol::Variable(_)), None) if first_sign.is_none() => {
                    (symbol, 1.0, 0.0)
                }
                _ => {
                    return Err(
                        self.error("expected `+` or `-` and a number; a sign goes before its product")
                    );
                }
            },
        };
        if !self.eat(")") {
            return Err(self.error("expected `)`: a bracket holds one symbol and one number at most"));
        }
        Ok((Factor { symbol, offset: constant * symbol_sign, sign_only: false }, symbol_sign))
    }

    fn symbol(&mut self) -> Result<Symbol> {
        if let Some(&(_, symbol)) = SYMBOLS.iter().find(|(name, _)| self.eat(name)) {
            return Ok(symbol);
        }
        let word: String = self.rest().take_while(|c| c.is_alphanumeric()).take(20).collect();
        Err(self.error(if word.is_empty() {
            "expected a number or a symbol".into()
        } else {
            unknown("symbol", &word, SYMBOLS.map(|(name, _)| name))
        }))
    }

    /// A mantissa and a power of two.
    fn number(&mut self) -> Result<Option<(f64, i32)>> {
        let start = self.position();
        let mantissa = if self.eat("2^") {
            1.0
        } else {
            let mut digits = self.take_while(|c| c.is_ascii_digit() || c == '.');
            if digits.is_empty() {
                return Ok(None);
            }
            if self.eat("e") {
                digits += &format!("e{}", self.power()?);
            }
            let parsed = digits.parse().ok().filter(|mantissa: &f64| mantissa.is_finite());
            let mantissa = parsed.ok_or_else(|| self.error_at(start, "this is not a finite number"))?;
            if !self.eat("*2^") {
                return Ok(Some((mantissa, 0)));
            }
            mantissa
        };
        Ok(Some((mantissa, self.power()?)))
    }

    fn power(&mut self) -> Result<i32> {
        let (start, sign) = (self.position(), self.sign().unwrap_or(1.0) as i32);
        let power = self.take_while(|c| c.is_ascii_digit()).parse().ok().filter(|power: &i32| *power < 1000);
        power
            .map(|power| sign * power)
            .ok_or_else(|| self.error_at(start, "expected a whole power below 1000"))
    }

    fn sign(&mut self) -> Option<f64> {
        [("+", 1.0), ("-", -1.0)].into_iter().find(|(text, _)| self.eat(text)).map(|(_, sign)| sign)
    }

    fn rest(&self) -> impl Iterator<Item = char> + '_ {
        self.characters[self.next..].iter().map(|&(_, c)| c)
    }

    fn peek(&self) -> Option<char> {
        self.rest().next()
    }

    fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().take(expected.len()).eq(expected.chars());
        self.next += if found { expected.len() } else { 0 };
        found
    }

    /// Consumes characters while they are `wanted`, stopping at a space too. `wanted` must accept only ASCII.
    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> String {
        let adjacent = self.characters[self.next..].iter().zip(self.position()..);
        let taken: String =
            adjacent.map_while(|(&(at, c), next)| (at == next && wanted(c)).then_some(c)).collect();
        self.next += taken.len();
        taken
    }

    fn position(&self) -> usize {
        let end = || self.characters.last().map_or(0, |&(position, _)| position + 1);
        self.characters.get(self.next).map_or_else(end, |&(position, _)| position)
    }

    fn error(&self, reason: impl Into<String>) -> Error {
        self.error_at(self.position(), reason)
    }
}

pub(crate) fn value((mantissa, exponent): (f64, i32)) -> f64 {
    libm::scalbn(mantissa, exponent)
}

impl Product {
    fn scale(&mut self, (mantissa, exponent): (f64, i32)) {
        self.mantissa *= mantissa;
        self.exponent = self.exponent.saturating_add(exponent);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_negated_symbols_fold_into_the_scale() {
        let products =
            Parser::new("p", "- 3 * 2 ^ -4 * y0 * (5 - w) * x0 + (-0.5)*u2*sgn(t-1*2^1)").rule().unwrap();
        let factor = |symbol, offset, sign_only| Factor { symbol, offset, sign_only };
        let factors =
            vec![factor(Symbol::Variable(0), -5.0, false), factor(Symbol::Spiked(Side::Source), 0.0, false)];
        assert_eq!(
            products[0],
            Product {
                dependency: Dependency::Spike(Side::Target),
                mantissa: 3.0,
                exponent: -4,
                factors,
                position: 2
            }
        );
        let factors = vec![factor(Symbol::Variable(1), -2.0, true)];
        assert_eq!(
            products[1],
            Product { dependency: Dependency::Epoch(2), mantissa: -0.5, exponent: 0, factors, position: 35 }
        );
    }

    #[test]
    fn what_lava_lets_through_is_refused_at_its_place() {
        let cases = [
            ("x0*(-w)", 6, "sign"),
            ("x0*sgn(-w)", 9, "sign"),
            ("x0*sgn(1-w)", 3, "not negated"),
            ("x0*(w+1+2)", 7, "expected `)`"),
            ("x0 y1", 3, "expected `*`"),
            ("2 3*x0", 2, "expected `*`"),
            ("2 x0", 2, "expected `*`"),
            ("x0*y1 + w*x1", 8, "needs a dependency"),
            ("x0*u1", 3, "first dependency"),
            ("x0*y4", 3, "unknown symbol `y4`"),
            ("x0*", 3, "expected a number or a symbol"),
            ("", 0, "expected a number or a symbol"),
            ("x0*2^99999999999", 5, "power"),
        ];
        for (text, place, words) in cases {
            let Err(Error::LearningRule { position, reason, .. }) = Parser::new("p", text).rule() else {
                panic!("{text} was accepted")
            };
            assert!(position == place && reason.contains(words), "{text}: {position} {reason}");
        }
    }
}
