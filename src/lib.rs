//! Spiking neural networks on a fast CPU engine and an emulated Loihi 2.
