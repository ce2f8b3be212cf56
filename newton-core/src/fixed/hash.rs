//! The hash that guards saved states.

/// One step of FNV-1a.
pub fn hash(so_far: u32, next: u32) -> u32 {
    const PRIME: u32 = 16_777_619;
    (so_far ^ next).wrapping_mul(PRIME)
}
