//! How a user asks for weights to be stored.

/// The signs that integer weights may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SignMode {
    /// From 0 to 255.
    Excitatory,
    /// From -255 to 0.
    Inhibitory,
    /// From -256 to 255. The sign takes one of the weight's bits.
    Mixed,
}

/// How the weights of a connection are stored in fixed point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WeightFormat {
    pub(crate) bits: u8,
    /// `Some` for integer weights.
    pub(crate) exponent: Option<i8>,
    pub(crate) sign: Option<SignMode>,
}

impl WeightFormat {
    /// Weights in the target's units. Floating point takes them as they are. Fixed point rounds them to the
    /// nearest 8-bit number under the best shared exponent, and warns if one is erased or moves by over 5%.
    pub const fn real() -> Self {
        Self { bits: 8, exponent: None, sign: None }
    }

    /// Lava's fixed-point weights, in every precision: whole numbers that are clipped to their sign mode,
    /// cut to their leading bits and scaled by 2^`exponent`.
    pub const fn integer(exponent: i8) -> Self {
        Self { exponent: Some(exponent), ..Self::real() }
    }

    /// Sets the bits of a weight, 1 to 9 for real weights and 1 to 8 for integer ones. The default is 8.
    pub const fn bits(self, bits: u8) -> Self {
        Self { bits, ..self }
    }

    /// Sets the sign mode of integer or learning weights. Without one, weights that do not learn get the narrowest mode
    /// that holds them all, and weights that learn are mixed.
    pub const fn sign(self, sign: SignMode) -> Self {
        Self { sign: Some(sign), ..self }
    }
}

impl Default for WeightFormat {
    fn default() -> Self {
        Self::real()
    }
}
