//! The fuzz targets' properties, on seeded random bytes.

use arbitrary::Unstructured;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::properties;

proptest! {
    #![proptest_config(crate::seeded(2_000))]

    #[test]
    fn a_proposal_is_normalised(bytes in vec(any::<u8>(), 0..400)) {
        properties::normalised(&mut Unstructured::new(&bytes)).unwrap();
    }

    #[test]
    fn the_kernel_keeps_detailed_balance(bytes in vec(any::<u8>(), 0..400)) {
        properties::balanced(&mut Unstructured::new(&bytes)).unwrap();
    }

    #[test]
    fn vector_and_scalar_paths_agree(bytes in vec(any::<u8>(), 0..400)) {
        properties::paths_agree(&mut Unstructured::new(&bytes)).unwrap();
    }
}
