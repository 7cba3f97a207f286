//! The types of an array's elements, and their bytes as numbers.

use super::cursor::Cursor;
use super::{Parsed, damaged};

#[derive(Clone, Copy)]
pub(super) struct Datatype {
    /// The bytes of an element, at least one.
    pub size: usize,
    pub class: Class,
}

#[derive(Clone, Copy)]
pub(super) enum Class {
    Number(Number),
    FixedText {
        is_padded_with_spaces: bool,
    },
    VariableText,
    /// What to call it in a message.
    Other(&'static str),
}

#[derive(Clone, Copy)]
pub(super) struct Number {
    is_big_endian: bool,
    coding: Coding,
}

#[derive(Clone, Copy)]
enum Coding {
    Whole { bits: Bits, is_signed: bool },
    Real { sign: Bits, exponent: Bits, bias: u64, mantissa: Bits, has_implied_bit: bool },
}

/// A run of bits in an element.
#[derive(Clone, Copy, PartialEq)]
struct Bits {
    start: u64,
    count: u64,
}

impl Bits {
    fn new(start: u64, count: u64, size: u64) -> Parsed<Self> {
        match count > 0 && start + count <= 8 * size {
            true => Ok(Self { start, count }),
            false => Err(damaged("a number's bits lie outside it")),
        }
    }

    fn of(self, element: u128) -> u128 {
        element >> self.start & u128::MAX >> (128 - self.count)
    }
}

impl Datatype {
    pub(super) fn parse(mut message: Cursor<'_>) -> Parsed<Self> {
        const ENUMERATION: u64 = 8;
        // An enumeration, which is what h5py makes of booleans, counts as the type of its values.
        let (class, flags, size) = loop {
            let fields = (message.byte()? & 15, message.number(3)?, message.number(4)?);
            if fields.0 != ENUMERATION {
                break fields;
            }
        };
        if size == 0 {
            return Err(damaged("a type has no size"));
        }
        let number = |coding| Class::Number(Number { is_big_endian: flags & 1 == 1, coding });
        let class = match class {
            0 | 1 | 4 if size > 16 => Class::Other("numbers of more than 16 bytes"),
            // 4 is a bit field, which is what PyTables makes of booleans.
            0 | 4 => {
                let bits = Bits::new(message.number(2)?, message.number(2)?, size)?;
                number(Coding::Whole { bits, is_signed: class == 0 && flags & 8 != 0 })
            }
            1 if flags & 0x40 != 0 => Class::Other("numbers in a VAX's order of bytes"),
            1 => {
                message.skip(4)?;
                number(Coding::Real {
                    sign: Bits::new(flags >> 8 & 0xff, 1, size)?,
                    exponent: Bits::new(message.byte()?, message.byte()?, size)?,
                    mantissa: Bits::new(message.byte()?, message.byte()?, size)?,
                    bias: message.number(4)?,
                    has_implied_bit: flags >> 4 & 3 == 2,
                })
            }
            3 => Class::FixedText { is_padded_with_spaces: flags & 15 == 2 },
            9 if flags & 15 == 1 => Class::VariableText,
            6 => Class::Other("records"),
            7 => Class::Other("references"),
            9 | 10 => Class::Other("lists"),
            11 => Class::Other("complex numbers"),
            _ => Class::Other("values of an opaque type"),
        };
        Ok(Self { size: size as usize, class })
    }
}

impl Number {
    /// The bits after the leading one, if it is a real number.
    pub(super) fn fraction_bits(self) -> Option<i32> {
        match self.coding {
            Coding::Real { mantissa, .. } => Some(mantissa.count as i32),
            Coding::Whole { .. } => None,
        }
    }

    pub(super) fn value(self, bytes: &[u8]) -> f64 {
        let mut padded = [0; 16];
        padded[..bytes.len()].copy_from_slice(bytes);
        if self.is_big_endian {
            padded[..bytes.len()].reverse();
        }
        let element = u128::from_le_bytes(padded);
        match self.coding {
            Coding::Whole { bits, is_signed: false } => bits.of(element) as f64,
            Coding::Whole { bits, is_signed: true } => {
                let spare = 128 - bits.count;
                ((bits.of(element) << spare) as i128 >> spare) as f64
            }
            Coding::Real { exponent: Bits { start: 52, count: 11 }, bias: 1023, .. } if bytes.len() == 8 => {
                f64::from_bits(element as u64)
            }
            Coding::Real { exponent: Bits { start: 23, count: 8 }, bias: 127, .. } if bytes.len() == 4 => {
                f32::from_bits(element as u32).into()
            }
            Coding::Real { sign, exponent, bias, mantissa, has_implied_bit } => {
                let (power, digits) = (exponent.of(element), mantissa.of(element) as f64);
                let scaled = digits / 2f64.powi(mantissa.count as i32 - i32::from(!has_implied_bit));
                let scaled = scaled + f64::from(has_implied_bit && power > 0);
                let magnitude = match power == exponent.of(u128::MAX) {
                    true if scaled.fract() == 0.0 => f64::INFINITY,
                    true => f64::NAN,
                    false => scaled * 2f64.powi((power.max(1) as f64 - bias as f64) as i32),
                };
                if sign.of(element) == 0 { magnitude } else { -magnitude }
            }
        }
    }
}
