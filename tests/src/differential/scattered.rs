//! Calls that the runtime cuts up as if for threads, however small, and whose chunks it runs out of order.

use fixlift::{Argument, DynFunction, Options};
use fixlift_ir::split::Split;
use fixlift_ir::{Datum, Fault, Port, Shape, Value, typed};

use super::backend::{Runner, values};

/// `None` if threads could share none of the function's loops.
pub(super) fn prepare(function: &typed::Function, verify: bool) -> Option<Runner<'static>> {
    Split::of(function, true, 0)?;
    let options = Options::new().scatter(true).verify(verify);
    Some(Runner::Scattered(DynFunction::without_source(function.clone(), &options)))
}

/// Like `Code::run`.
pub(super) fn call(function: &DynFunction, arguments: &mut [Datum]) -> Result<Vec<Datum>, Fault> {
    let signature = function.signature();
    let mut memory: Vec<_> = signature.params.iter().zip(&*arguments).map(encode).collect();
    let given = signature.params.iter().zip(&mut memory).map(|(port, bytes)| match port.mutable {
        true => Argument::Mut(bytes),
        false => Argument::Read(bytes),
    });
    let outcome = function.call(&mut given.collect::<Vec<_>>());
    for (argument, changed) in arguments.iter_mut().zip(signature.params.iter().zip(&memory)) {
        *argument = decode(changed);
    }
    let results = outcome.map_err(|error| error.fault().unwrap_or_else(|| panic!("{error:?}")).data())?;
    Ok(signature.results.iter().zip(&results).map(decode).collect())
}

fn encode((port, datum): (&Port, &Datum)) -> Vec<u8> {
    let mut bytes = Vec::new();
    values(datum).iter().for_each(|value| value.write(port.element.storage(), &mut bytes));
    bytes
}

fn decode((port, bytes): (&Port, &Vec<u8>)) -> Datum {
    let storage = port.element.storage();
    match port.shape {
        Shape::Scalar => Datum::Scalar(Value::read(storage, bytes)),
        _ => Datum::Array(bytes.chunks(storage.bytes()).map(|bytes| Value::read(storage, bytes)).collect()),
    }
}
