//! What code that serves both floating and fixed point asks of a number.

/// A weight or a log density. The module is private, so no other crate can add a kind.
pub trait Number: Copy + Default + PartialOrd {
    /// Whether this is not NaN, an infinity or what stands for one.
    fn is_ordinary(self) -> bool;
}

impl Number for f32 {
    #[inline]
    fn is_ordinary(self) -> bool {
        self.is_finite()
    }
}

impl Number for f64 {
    #[inline]
    fn is_ordinary(self) -> bool {
        self.is_finite()
    }
}

impl Number for i32 {
    #[inline]
    fn is_ordinary(self) -> bool {
        true
    }
}

impl Number for i64 {
    #[inline]
    fn is_ordinary(self) -> bool {
        self != crate::fixed::FORBIDDEN
    }
}
