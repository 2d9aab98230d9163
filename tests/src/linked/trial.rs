//! One call of a C function: the memory behind each parameter, and what the call must leave there.

use fixlift_codegen::object::{Form, Parameter, Prototype, Returns};
use fixlift_ir::types::Storage;
use fixlift_ir::{Datum, FaultKind, Port, Shape, Signature, Value};

use crate::differential::{Outcome, values};

const SIZE: Storage = Storage::Int { signed: false, bytes: 8 };
const STATUS: Storage = Storage::Int { signed: true, bytes: 4 };
/// What results hold before a call.
const UNWRITTEN: u8 = 0xA5;
/// The capacity for a call that is to fault for some other reason.
const AMPLE: usize = 4096;

#[derive(Clone)]
pub struct Trial {
    pub prototype: Prototype,
    /// One for each parameter, then one for what is returned.
    slots: Vec<Slot>,
}

#[derive(Clone)]
struct Slot {
    storage: Storage,
    before: Vec<u8>,
    /// An earlier slot whose memory this one shares.
    shares: Option<usize>,
    /// `None` where anything may be left.
    after: Option<Vec<Value>>,
}

impl Slot {
    fn unchanged(storage: Storage, contents: &[Value]) -> Slot {
        let mut before = Vec::new();
        contents.iter().for_each(|value| value.write(storage, &mut before));
        Slot { storage, before, shares: None, after: Some(contents.to_vec()) }
    }

    fn result(storage: Storage, length: usize, after: Option<&[Value]>) -> Slot {
        Slot {
            storage,
            before: vec![UNWRITTEN; length * storage.bytes()],
            shares: None,
            after: after.map(<[_]>::to_vec),
        }
    }

    fn size(size: usize) -> Slot {
        Slot::unchanged(SIZE, &[Value::int(size)])
    }

    fn status(status: i32) -> Slot {
        Slot::result(STATUS, 1, Some(&[Value::int(status)]))
    }

    fn must_not_change(&mut self) {
        self.after = Some(self.decode(&self.before));
    }

    fn decode(&self, bytes: &[u8]) -> Vec<Value> {
        // As a `bool`, every byte but 0 would look alike.
        let storage = if self.storage == Storage::Bool { Storage::holding(false, 8) } else { self.storage };
        bytes.chunks(storage.bytes()).map(|element| Value::read(storage, element)).collect()
    }
}

impl Trial {
    /// Nothing for a plain form that would trap. Results get no more room than they need.
    pub fn new(
        signature: &Signature,
        prototype: &Prototype,
        arguments: &[Datum],
        outcome: &Outcome,
    ) -> Option<Trial> {
        let ports: Vec<_> = signature.ports().collect();
        let count = arguments.first().map_or(0, |first| values(first).len());
        let written = |port: usize| {
            outcome.as_ref().ok().map(|data| values(&data[position_in_outcome(signature, port)]))
        };
        let room = |port: usize| match ports[port].shape {
            _ if prototype.form == Form::Map => count,
            Shape::Scalar => 1,
            Shape::Array(length) => length,
            Shape::Slice => written(port).map_or(AMPLE, <[_]>::len),
        };
        let slot = |&parameter: &Parameter| match parameter {
            Parameter::Value(port) | Parameter::Pointer(port) if port < arguments.len() => {
                let given = Slot::unchanged(ports[port].element.storage(), values(&arguments[port]));
                if ports[port].mutable {
                    Slot { after: written(port).map(<[_]>::to_vec), ..given }
                } else {
                    given
                }
            }
            Parameter::Value(port) | Parameter::Pointer(port) => {
                let mut result = Slot::result(ports[port].element.storage(), room(port), written(port));
                if outcome.is_err() && prototype.form == Form::Try {
                    result.must_not_change();
                }
                result
            }
            Parameter::Length(port) => Slot::size(values(&arguments[port]).len()),
            Parameter::Capacity(port) => Slot::size(room(port)),
            Parameter::LengthOut(port) => {
                Slot::result(SIZE, 1, written(port).and(Some(&[Value::int(room(port))])))
            }
            Parameter::Count => Slot::size(count),
        };
        let mut slots: Vec<_> = prototype.parameters.iter().map(slot).collect();
        match prototype.returns {
            Returns::Status => {
                slots.push(Slot::status(outcome.as_ref().map_or_else(|fault| fault.kind.status(), |_| 0)))
            }
            Returns::Value(storage) => slots.push(Slot::result(storage, 1, Some(written(arguments.len())?))),
            Returns::Nothing => drop(outcome.as_ref().ok()?),
        }
        Some(Trial { prototype: prototype.clone(), slots })
    }

    /// Holds the `mut` parameters to these contents, as far as any are given.
    pub fn must_leave(&mut self, signature: &Signature, state: &[Datum]) {
        let mutable = (0..signature.params.len()).filter(|&port| signature.params[port].mutable);
        for (port, contents) in mutable.zip(state) {
            for (slot, parameter) in self.slots.iter_mut().zip(&self.prototype.parameters) {
                if matches!(*parameter, Parameter::Pointer(own) if own == port) {
                    slot.after = Some(values(contents).to_vec());
                }
            }
        }
    }

    /// The same successful map, with its first result in the memory of a parameter.
    pub fn in_place(&self, signature: &Signature) -> Option<Trial> {
        let result = signature.params.len();
        let after = self.slots.get(result).filter(|_| self.prototype.form == Form::Map)?.after.clone()?;
        let storage = self.slots[result].storage;
        let shared = self.slots[..result].iter().position(|slot| slot.storage.bytes() == storage.bytes())?;
        let mut trial = self.clone();
        trial.slots[shared].after = None;
        trial.slots[result] = Slot { shares: Some(shared), after: Some(after), ..self.slots[result].clone() };
        Some(trial)
    }

    /// The same successful call, with one element too little room in its last slice result.
    pub fn without_room(&self) -> Option<Trial> {
        let parameters = &self.prototype.parameters;
        let capacity =
            parameters.iter().rposition(|parameter| matches!(parameter, Parameter::Capacity(_)))?;
        let room = self.slots[capacity - 1].after.as_ref()?.len().checked_sub(1)?;
        let mut trial = self.clone();
        trial.slots[capacity - 1] = Slot::result(self.slots[capacity - 1].storage, room, None);
        trial.slots[capacity] = Slot::size(room);
        for (slot, parameter) in trial.slots.iter_mut().zip(parameters) {
            if matches!(parameter, Parameter::Pointer(_)) {
                slot.must_not_change();
            }
        }
        *trial.slots.last_mut()? = Slot::status(FaultKind::Capacity.status());
        Some(trial)
    }

    /// Appends the trial as the driver reads it.
    pub fn write(&self, function: usize, file: &mut Vec<u8>) {
        file.extend([function, self.slots.len()].into_iter().flat_map(usize::to_le_bytes));
        for slot in &self.slots {
            file.extend(slot.shares.map_or(slot.before.len(), |shared| !shared).to_le_bytes());
            file.extend(if slot.shares.is_some() { &[][..] } else { &slot.before });
        }
    }

    /// Takes one run's results from the front of what the driver wrote.
    pub fn check(&self, results: &mut &[u8]) -> Result<(), String> {
        for (number, slot) in self.slots.iter().enumerate() {
            let bytes = results
                .split_off(..slot.before.len())
                .ok_or_else(|| format!("no result for {}", self.given()))?;
            let got = slot.decode(bytes);
            if let Some(wanted) = slot.after.as_ref().filter(|&wanted| *wanted != got) {
                return Err(format!(
                    "slot {number} is wrong\nwanted {wanted:?}\ngot {got:?}\ngiven {}",
                    self.given()
                ));
            }
        }
        Ok(())
    }

    fn given(&self) -> String {
        format!("{:?}", Vec::from_iter(self.slots.iter().map(|slot| slot.decode(&slot.before))))
    }
}

/// An outcome has the results, then the `mut` parameters.
fn position_in_outcome(signature: &Signature, port: usize) -> usize {
    let mutable_before = |params: &[Port]| params.iter().filter(|param| param.mutable).count();
    match port.checked_sub(signature.params.len()) {
        Some(result) => result,
        None => signature.results.len() + mutable_before(&signature.params[..port]),
    }
}
