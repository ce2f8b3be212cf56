//! A solver as bytes, from which it goes on as if it had never stopped.
//!
//! In order: "NW", the version, the kind of solver, its room for variables, constraints and levels
//! as three `u32`, the engine's fields, the arrays, and a hash of all that as a `u32`.

use super::engine::{Engine, MemoryMut, MemoryRef, Strategy};
use super::stored::Stored;
use crate::Invalid;
use crate::fixed::hash::hash;
use crate::fixed::{Problem, Target};

/// A change to any stored field needs a new version, and a way to read this one.
const VERSION: u8 = 1;

const DAMAGED: Invalid = Invalid("the saved state is damaged or cut short");

/// The sizes in the header.
fn room<N>(memory: &MemoryRef<N>) -> [usize; 3] {
    [memory.state.len(), memory.rows.len(), memory.records.levels]
}

fn write_header<S: Strategy>(room: [usize; 3], out: &mut dyn FnMut(u8)) {
    [b'N', b'W', VERSION, S::TAG].write(out);
    room.map(|size| size as u32).write(out);
}

impl<S: Strategy> Engine<S> {
    /// Gives each byte of the saved state to `out`.
    pub(super) fn write(&self, memory: &MemoryRef<S::Tally>, out: &mut dyn FnMut(u8)) {
        let mut checksum = 0;
        let hashed = &mut |byte: u8| {
            checksum = hash(checksum, byte.into());
            out(byte);
        };
        write_header::<S>(room(memory), hashed);
        self.walker.write(hashed);
        self.strategy.write(hashed);
        self.variables.write(hashed);
        self.fingerprint.write(hashed);
        memory.state.write(hashed);
        memory.rows.write(hashed);
        memory.records.states.write(hashed);
        memory.records.tallies.write(hashed);
        checksum.write(out);
    }

    /// The length of the saved state, which depends on the room alone.
    pub fn saved_len(&self, memory: &MemoryRef<S::Tally>) -> usize {
        let mut len = 0;
        self.write(memory, &mut |_| len += 1);
        len
    }

    /// Writes the saved state at the start of `bytes`, and gives its length.
    pub fn save(&self, memory: &MemoryRef<S::Tally>, bytes: &mut [u8]) -> Result<usize, Invalid> {
        let len = self.saved_len(memory);
        let room = bytes.get_mut(..len).ok_or(Invalid("there is no room for the saved state"))?;
        let mut room = room.iter_mut();
        self.write(memory, &mut |byte| room.next().into_iter().for_each(|slot| *slot = byte));
        Ok(len)
    }

    /// Takes over a saved state, or fails and stays as it was. It then tries to
    /// [`resume`](Self::resume) the `problem`, and tells whether it could.
    pub fn restore<T: Target>(
        &mut self,
        problem: &mut Problem<T>,
        memory: &mut MemoryMut<S::Tally>,
        bytes: &[u8],
    ) -> Result<bool, Invalid> {
        self.check(&memory.show(), bytes)?;
        let mut bytes = bytes.iter().copied();
        self.read(memory, &mut || bytes.next().unwrap_or(0))?;
        Ok(self.resume(problem, memory))
    }

    /// Checks that `bytes` begin with a whole saved state of a solver like this one.
    fn check(&self, memory: &MemoryRef<S::Tally>, bytes: &[u8]) -> Result<(), Invalid> {
        let mut header = bytes.iter().copied();
        check_header::<S>(room(memory), &mut || header.next().unwrap_or(0))?;
        let whole = bytes.get(..self.saved_len(memory)).and_then(<[u8]>::split_last_chunk);
        let (body, checksum) = whole.ok_or(DAMAGED)?;
        let found = body.iter().fold(0, |so_far, &byte| hash(so_far, byte.into()));
        if found == u32::from_le_bytes(*checksum) { Ok(()) } else { Err(DAMAGED) }
    }

    /// Takes each byte of a saved state from `next`. If this fails the solver must not be used.
    pub(super) fn read(
        &mut self,
        memory: &mut MemoryMut<S::Tally>,
        next: &mut dyn FnMut() -> u8,
    ) -> Result<(), Invalid> {
        let (mut found, mut checksum) = (0, 0_u32);
        let hashed = &mut || {
            let byte = next();
            found = hash(found, byte.into());
            byte
        };
        check_header::<S>(room(&memory.show()), hashed)?;
        self.walker.read(hashed);
        self.strategy.read(hashed);
        self.variables.read(hashed);
        self.fingerprint.read(hashed);
        memory.state.read(hashed);
        memory.rows.read(hashed);
        memory.records.states.read(hashed);
        memory.records.tallies.read(hashed);
        checksum.read(next);
        if found == checksum { Ok(()) } else { Err(DAMAGED) }
    }
}

fn check_header<S: Strategy>(
    room: [usize; 3],
    next: &mut dyn FnMut() -> u8,
) -> Result<(), Invalid> {
    let (mut place, mut outcome) = (0, Ok(()));
    write_header::<S>(room, &mut |expected| {
        if next() != expected && outcome.is_ok() {
            outcome = Err(match place {
                0 | 1 => Invalid("the bytes are not a saved state"),
                2 => Invalid("the saved state is of a later version"),
                _ => Invalid("the saved state is of another kind or size of solver"),
            });
        }
        place += 1;
    });
    outcome
}
