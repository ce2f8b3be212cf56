//! A solver's saved bytes as a sequence for serde, without a buffer between them.

use core::fmt;

use serde::de::{Deserializer, Error, IgnoredAny, SeqAccess, Visitor};
use serde::ser::{SerializeSeq, Serializer};

use super::engine::{Engine, MemoryMut, MemoryRef, Strategy};

pub fn serialize<S: Strategy, W: Serializer>(
    engine: &Engine<S>,
    memory: &MemoryRef<S::Tally>,
    serializer: W,
) -> Result<W::Ok, W::Error> {
    let mut sequence = serializer.serialize_seq(Some(engine.saved_len(memory)))?;
    let mut outcome = Ok(());
    engine.write(memory, &mut |byte| {
        if outcome.is_ok() {
            outcome = sequence.serialize_element(&byte);
        }
    });
    outcome.and_then(|()| sequence.end())
}

pub fn deserialize<'de, S: Strategy, R: Deserializer<'de>>(
    engine: &mut Engine<S>,
    memory: MemoryMut<S::Tally>,
    deserializer: R,
) -> Result<(), R::Error> {
    deserializer.deserialize_seq(Reader { engine, memory })
}

struct Reader<'e, 'm, S: Strategy> {
    engine: &'e mut Engine<S>,
    memory: MemoryMut<'m, S::Tally>,
}

impl<'de, S: Strategy> Visitor<'de> for Reader<'_, '_, S> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the bytes of a saved solver")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut bytes: A) -> Result<(), A::Error> {
        let mut last = Ok(Some(0));
        let outcome = self.engine.read(&mut self.memory, &mut || {
            if let Ok(Some(_)) = last {
                last = bytes.next_element();
            }
            last.as_ref().map_or(0, |byte| byte.unwrap_or(0))
        });
        let is_whole = last?.is_some();
        outcome.map_err(Error::custom)?;
        if !is_whole || bytes.next_element::<IgnoredAny>()?.is_some() {
            return Err(Error::custom("the saved state is of the wrong length"));
        }
        Ok(())
    }
}
