//! Reads the PTX that nvcc writes. Whatever it does not know, it refuses.

use std::collections::HashMap;
use std::ops::Range;

use super::{
    Instruction, Kernel, Operation, Register, Rounding, SPECIAL, Space, Transfer, arithmetic, flow,
};
use crate::Result;

const RUBBISH: u64 = 0xdead_beef_bad0_cafe;
/// Bytes left unused around shared variables, so that running off one does not land in the next.
const GAP: usize = 256;

/// The kernels of a module.
pub fn parse(text: &str, rounding: Rounding) -> Result<Vec<Kernel>> {
    let lines: Vec<&str> =
        text.lines().map(|line| line.split("//").next().unwrap_or_default()).collect();
    let text = lines.join("\n");
    let mut parts = text.split(".visible .entry");
    let is_known = |line: &&str| {
        [".version", ".target", ".address_size 64"].iter().any(|k| line.starts_with(k))
    };
    let preamble = parts.next().unwrap_or_default().lines().map(str::trim);
    if let Some(line) = preamble.filter(|line| !line.is_empty()).find(|line| !is_known(line)) {
        return Err(format!("unknown directive: {line}"));
    }
    parts
        .map(|entry| {
            Parser { rounding, registers: Vec::new(), names: HashMap::new(), scope: None }
                .kernel(entry)
        })
        .collect()
}

struct Parser {
    rounding: Rounding,
    registers: Vec<u64>,
    /// Registers, constants and the addresses of variables.
    names: HashMap<String, Register>,
    /// The registers declared in an inner pair of braces, which hide outer ones.
    scope: Option<HashMap<String, Register>>,
}

impl Parser {
    fn kernel(mut self, entry: &str) -> Result<Kernel> {
        let malformed =
            || format!("malformed kernel: {}", entry.lines().next().unwrap_or_default());
        let (name, rest) = entry.split_once('(').ok_or_else(malformed)?;
        let (declarations, rest) = rest.split_once(')').ok_or_else(malformed)?;
        let (directives, body) = rest.split_once('{').ok_or_else(malformed)?;
        let body = body.trim_end().strip_suffix('}').ok_or_else(malformed)?;

        for name in
            SPECIAL.iter().flat_map(|name| ["x", "y", "z"].map(|axis| format!("{name}.{axis}")))
        {
            self.define(&name, RUBBISH);
        }
        let (mut parameters, mut shared) = (Vec::new(), Vec::new());
        for declaration in declarations.split(',').filter(|text| !text.trim().is_empty()) {
            self.declare(declaration, &mut parameters, 0)?;
        }
        let bound =
            directives.split(".maxntid").nth(1).and_then(|rest| rest.split([',', '\n']).next());
        let max_threads = bound.map_or(Ok(1024), |bound| integer(bound.trim()))? as u32;

        let (mut code, mut labels, mut jumps) = (Vec::new(), HashMap::new(), Vec::new());
        for mut statement in body.split(';').map(str::trim) {
            // Braces and labels end with no semicolon, so they lead the next statement.
            loop {
                if let Some(rest) = statement.strip_prefix(['{', '}']) {
                    self.scope = statement.starts_with('{').then(HashMap::new);
                    statement = rest.trim_start();
                } else if let Some((label, rest)) =
                    statement.split_once(':').filter(|_| statement.starts_with('$'))
                {
                    labels.insert(label, code.len());
                    statement = rest.trim_start();
                } else {
                    break;
                }
            }
            match statement.split_whitespace().collect::<Vec<_>>()[..] {
                [] | [".pragma", ..] => {}
                [".shared", ..] => self.declare(statement, &mut shared, GAP)?,
                [".reg", _, name] => {
                    self.registers.push(RUBBISH);
                    self.scope
                        .iter_mut()
                        .for_each(|scope| _ = scope.insert(name.into(), self.registers.len() - 1));
                }
                [.., "bra" | "bra.uni", label] => {
                    jumps.push((code.len(), label));
                    code.push(self.instruction(statement)?);
                }
                _ => code.push(self.instruction(statement)?),
            }
        }
        for (at, label) in jumps {
            code[at].operation =
                Operation::Branch(*labels.get(label).ok_or(format!("unknown label {label}"))?);
        }
        let (name, meeting_points) = (name.trim().into(), flow::meeting_points(&code));
        Ok(Kernel {
            name,
            parameters,
            shared,
            max_threads,
            registers: self.registers,
            code,
            meeting_points,
        })
    }

    fn define(&mut self, name: &str, value: u64) -> Register {
        self.registers.push(value);
        self.names.insert(name.into(), self.registers.len() - 1);
        self.registers.len() - 1
    }

    /// Places a variable such as `.shared .align 8 .b8 name[24]` after the others of its space.
    fn declare(
        &mut self,
        declaration: &str,
        placed: &mut Vec<Range<usize>>,
        gap: usize,
    ) -> Result<()> {
        let words: Vec<&str> =
            declaration.split([' ', '\t', '\n', '[', ']']).filter(|w| !w.is_empty()).collect();
        let (name, alignment, length) = match words[1..] {
            [".align", alignment, ".b8", name, length] => {
                (name, integer(alignment)?, integer(length)?)
            }
            [kind, .., name] | [".align", _, kind, name] if size(&kind[1..]).is_some() => {
                let bytes = size(&kind[1..]).unwrap_or_default() as u64;
                (name, bytes, bytes)
            }
            _ => return Err(format!("unknown declaration: {declaration}")),
        };
        let start =
            (placed.last().map_or(0, |last| last.end) + gap).next_multiple_of(alignment as usize);
        placed.push(start..start + length as usize);
        self.define(name, start as u64);
        Ok(())
    }

    fn operand(&mut self, text: &str) -> Result<Register> {
        if let Some(&register) =
            self.scope.iter().chain([&self.names]).find_map(|names| names.get(text))
        {
            return Ok(register);
        }
        let is_register = text.starts_with('%') && text.ends_with(|c: char| c.is_ascii_digit());
        let value = if is_register { RUBBISH } else { integer(text)? };
        Ok(self.define(text, value))
    }

    fn instruction(&mut self, statement: &str) -> Result<Instruction> {
        let mut words =
            statement.split([' ', '\t', '\n', ',', '{', '}']).filter(|w| !w.is_empty()).peekable();
        let guard = match words.next_if(|word| word.starts_with('@')) {
            Some(word) => {
                Some((self.operand(word.trim_start_matches(['@', '!']))?, word.contains('!')))
            }
            None => None,
        };
        let opcode: Vec<&str> = words.next().unwrap_or_default().split('.').collect();
        let text = statement.split_whitespace().collect::<Vec<_>>().join(" ");
        // Only loads and stores are known to take vectors.
        let takes_operands = !text.contains('{') || ["ld", "st"].contains(&opcode[0]);
        match self.operation(&opcode, &words.collect::<Vec<_>>())?.filter(|_| takes_operands) {
            Some(operation) => Ok(Instruction { guard, operation, text }),
            None => Err(format!("unknown or approximate instruction: {text}")),
        }
    }

    fn operation(&mut self, opcode: &[&str], operands: &[&str]) -> Result<Option<Operation>> {
        Ok(match (opcode, operands) {
            (["ret" | "exit"], []) => Some(Operation::Return),
            (["bra"] | ["bra", "uni"], [_]) => Some(Operation::Branch(0)),
            (["bar", "sync"], ["0"]) => Some(Operation::Barrier(None)),
            (["bar", "red", "or", "pred"], [to, "0", from]) => {
                Some(Operation::Barrier(Some([self.operand(to)?, self.operand(from)?])))
            }
            (["vote", "sync", "ballot", "b32"], [to, predicate, members]) => {
                Some(Operation::Ballot {
                    to: self.operand(to)?,
                    predicate: self.operand(predicate)?,
                    members: self.operand(members)?,
                })
            }
            (["ld", kind @ ..], [values @ .., address]) => {
                self.transfer(kind, address, values)?.map(Operation::Load)
            }
            (["st", kind @ ..], [address, values @ ..]) => {
                self.transfer(kind, address, values)?.map(Operation::Store)
            }
            (["atom", "shared", "add", "u32"], [old, address, value]) => {
                let old = self.operand(old)?;
                self.transfer(&["shared", "u32"], address, &[value])?
                    .map(|add| Operation::AtomicAdd(add, old))
            }
            (["red", "shared", "add", "u32"], [address, value]) => {
                let old = self.define("the unused result", RUBBISH);
                self.transfer(&["shared", "u32"], address, &[value])?
                    .map(|add| Operation::AtomicAdd(add, old))
            }
            (_, [to, sources @ ..]) if sources.len() <= 4 => {
                let Some(function) = arithmetic::function(opcode, self.rounding) else {
                    return Ok(None);
                };
                let mut from = [0; 4];
                for (register, source) in from.iter_mut().zip(sources) {
                    *register = self.operand(source)?;
                }
                let divides = matches!(opcode, ["div" | "rem", "u32" | "s32" | "u64" | "s64"]);
                Some(Operation::Compute { function, to: self.operand(to)?, from, divides })
            }
            _ => None,
        })
    }

    fn transfer(
        &mut self,
        kind: &[&str],
        address: &str,
        values: &[&str],
    ) -> Result<Option<Transfer>> {
        let (space, element) = match kind {
            ["param", element @ ..] => (Space::Parameter, element),
            ["global", "nc", element @ ..] | ["global", element @ ..] => (Space::Global, element),
            // Every access here reaches memory, as a volatile one must.
            ["volatile", "shared", element @ ..] | ["shared", element @ ..] => {
                (Space::Shared, element)
            }
            _ => return Ok(None),
        };
        let ((&[element], 1) | (&["v2", element], 2) | (&["v4", element], 4)) =
            (element, values.len())
        else {
            return Ok(None);
        };
        let Some(bytes) = size(element).filter(|&bytes| bytes >= 4 || space != Space::Shared)
        else {
            return Ok(None);
        };
        let address = address.trim_matches(['[', ']']);
        let (base, offset) = address.split_once('+').unwrap_or((address, "0"));
        let values = values.iter().map(|value| self.operand(value)).collect::<Result<_>>()?;
        let (base, offset) = (self.operand(base)?, integer(offset)?);
        Ok(Some(Transfer { space, base, offset, values, bytes, signed: element.starts_with('s') }))
    }
}

/// The bytes of a type such as `u32`.
fn size(kind: &str) -> Option<usize> {
    let bits: usize = kind.strip_prefix(['b', 'u', 's', 'f'])?.parse().ok()?;
    Some(bits / 8).filter(|_| bits <= 64)
}

/// A literal's bits. `0f` starts those of a float.
fn integer(text: &str) -> Result<u64> {
    let parsed = match text.strip_prefix("0f").or(text.strip_prefix("0x")) {
        Some(digits) => u64::from_str_radix(digits.trim_end_matches('U'), 16).ok(),
        None => text.parse::<i128>().ok().map(|value| value as u64),
    };
    parsed.ok_or_else(|| format!("unknown operand {text}"))
}
