//! The C header of an object. It is valid C99 and C++17 whatever the source's names and comments.

mod comment;
mod parameters;

use fixlift_ir::types::{Float, Storage};
use fixlift_ir::{FaultKind, Signature, typed};
use rustc_hash::FxHashMap;

use crate::Target;
use crate::object::{Arguments, Parameter, Prototype, Returns, prototypes};
use parameters::Names;

const INCLUDES: &str = "#include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n";

const WIDE_TYPES: &str = "\
#if defined(__SIZEOF_INT128__) && !defined(FIXLIFT_INT128_DEFINED)
#define FIXLIFT_INT128_DEFINED
__extension__ typedef __int128 fixlift_i128;
__extension__ typedef unsigned __int128 fixlift_u128;
#endif
";

/// Those versions break the System V ABI for such a function, and a call would get wrong results.
const NOT_FOR_OLD_CLANG: &str = "\
#if defined(__clang__) && __clang_major__ < 20 && defined(__x86_64__) && !defined(_WIN32)
__attribute__((unavailable(\"clang before 20 misplaces these arguments; put the 128-bit ones first\")))
#endif
";

/// The most bytes of stack that a call uses, by symbol.
type Stacks<'a> = FxHashMap<&'a str, usize>;

/// Declares what an object with the same prefix defines. `source_name` is only for a comment.
pub(crate) fn generate(
    functions: &[typed::Function],
    prefix: &str,
    source_name: &str,
    stacks: &Stacks<'_>,
) -> String {
    let signatures = || functions.iter().map(|function| &function.signature);
    let declarations: Vec<_> = signatures().map(|signature| declare(signature, prefix)).collect();
    let guard = format!("FIXLIFT_{:016X}_H", fingerprint(&declarations));

    let mut sections = vec![
        comment::of_file(source_name),
        format!("#ifndef {guard}\n#define {guard}\n"),
        INCLUDES.to_owned(),
        statuses(),
    ];
    sections.extend(signatures().any(needs_wide_types).then(|| WIDE_TYPES.to_owned()));
    sections.push("#ifdef __cplusplus\nextern \"C\" {\n#endif\n".to_owned());
    let with_stacks = |(text, signature): (String, _)| text + &stack_macros(signature, prefix, stacks);
    sections.extend(declarations.into_iter().zip(signatures()).map(with_stacks));
    sections.push("#ifdef __cplusplus\n}\n#endif\n\n#endif\n".to_owned());
    sections.join("\n")
}

/// FNV-1a. The guard depends on the contents, since two headers may share a name or a prefix.
fn fingerprint(texts: &[String]) -> u64 {
    let bytes = texts.iter().flat_map(|text| text.bytes());
    bytes.fold(0xCBF2_9CE4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3))
}

fn statuses() -> String {
    let mut text = String::from("#ifndef FIXLIFT_OK\n#define FIXLIFT_OK 0\n");
    for kind in FaultKind::ALL {
        text += &format!("#define FIXLIFT_{} {} /* {kind} */\n", kind.name().to_uppercase(), kind.status());
    }
    text + "#endif\n"
}

fn needs_wide_types(signature: &Signature) -> bool {
    signature.ports().any(|port| port.element.storage().bytes() > 8)
}

fn declare(signature: &Signature, prefix: &str) -> String {
    let names = Names::choose(signature);
    let mut text = comment::of_function(signature, &names);
    for prototype in prototypes(signature, prefix) {
        let storage_of = |port: usize| signature.params[port].element.storage();
        if Arguments::place(Target::X86_64Elf, &prototype, storage_of).refills_a_register() {
            text += NOT_FOR_OLD_CLANG;
        }
        text += &declaration(&prototype, signature, &names);
    }
    if needs_wide_types(signature) { format!("#ifdef __SIZEOF_INT128__\n{text}#endif\n") } else { text }
}

fn stack_macros(signature: &Signature, prefix: &str, stacks: &Stacks<'_>) -> String {
    let mut text = String::from("/* The most bytes of stack that a call uses: */\n");
    for Prototype { symbol, .. } in prototypes(signature, prefix) {
        text += &format!("#define FIXLIFT_STACK_{symbol} {}\n", stacks[symbol.as_str()]);
    }
    text
}

fn declaration(prototype: &Prototype, signature: &Signature, names: &Names) -> String {
    let ports: Vec<_> = signature.ports().collect();
    let parameters = prototype.parameters.iter().map(|&parameter| {
        let name = names.of(parameter);
        match parameter {
            Parameter::Value(port) => format!("{} {name}", c_type(ports[port].element.storage())),
            Parameter::Pointer(port) => {
                let qualifier =
                    if port < signature.params.len() && !ports[port].mutable { "const " } else { "" };
                format!("{qualifier}{} *{name}", c_type(ports[port].element.storage()))
            }
            Parameter::Length(_) | Parameter::Capacity(_) | Parameter::Count => format!("size_t {name}"),
            Parameter::LengthOut(_) => format!("size_t *{name}"),
        }
    });
    let list = if prototype.parameters.is_empty() {
        "void".to_owned()
    } else {
        Vec::from_iter(parameters).join(", ")
    };
    let returns = match prototype.returns {
        Returns::Nothing => "void".to_owned(),
        Returns::Value(storage) => c_type(storage),
        Returns::Status => "int32_t".to_owned(),
    };
    format!("{returns} {}({list});\n", prototype.symbol)
}

/// The C type that holds a stored value, as the header spells it.
pub fn c_type(storage: Storage) -> String {
    match storage {
        Storage::Bool => "bool".to_owned(),
        Storage::Float(Float::F32) => "float".to_owned(),
        Storage::Float(Float::F64) => "double".to_owned(),
        Storage::Int { signed, bytes: 16 } => format!("fixlift_{}128", if signed { 'i' } else { 'u' }),
        Storage::Int { signed, bytes } => format!("{}int{}_t", if signed { "" } else { "u" }, 8 * bytes),
    }
}
