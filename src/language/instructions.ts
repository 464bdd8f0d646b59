import { totalWidth } from "../model/bits.ts";
import type { Memory } from "../model/expr.ts";
import {
  type EncodingPiece,
  type Instruction,
  type InstructionSet,
  type Operand,
  storedBits,
} from "../model/instructions.ts";
import { type Hole, holesOf, type Pattern } from "../model/pattern.ts";
import { fail } from "../source/diagnostic.ts";
import { failUnknown } from "../source/suggest.ts";
import { widthFrom } from "./builtins.ts";
import { check, checkConstant, checkMemory, checkType } from "./check.ts";
import { bitRange } from "./constant.ts";
import { checkNamedValues } from "./fields.ts";
import { parseWholeExpression } from "./parse-expression.ts";
import type { Scope } from "./scope.ts";
import type { Expression, InstructionsDeclaration } from "./syntax.ts";
import { constantOf, exactly } from "./typed.ts";

type OperandType = Omit<Operand, "name">;

const RANGES: Readonly<Record<string, Operand["range"]>> = { u: "unsigned", s: "signed", i: "any" };

export function checkInstructions(declaration: InstructionsDeclaration, scope: Scope): InstructionSet {
  const memory = checkMemory(declaration.memory, scope);
  const types = new Map<string, OperandType>();
  for (const { name, type, values } of declaration.operands) {
    if (types.has(name.text)) fail(name, `'${name.text}' is declared twice`);
    const { width } = checkType(type, scope);
    const names = checkNamedValues(values, width, name.text, scope);
    types.set(name.text, { width, range: "unsigned", relative: undefined, names });
  }
  const instructions = declaration.instructions.flatMap(
    ({ pattern, encoding }) =>
      scope.elaboration.report.attempt(() => [checkInstruction(pattern, encoding, types, memory, scope)]) ?? [],
  );
  return { memory, instructions };
}

function checkInstruction(
  pattern: Pattern,
  written: Expression,
  types: ReadonlyMap<string, OperandType>,
  memory: Memory,
  scope: Scope,
): Instruction {
  const holes = holesOf(pattern);
  const operands = holes.map((hole) => ({ name: hole.name.text, ...operandType(hole, types, scope) }));
  const encoding = encodingOf(written, operands, scope);
  const width = totalWidth(encoding);
  if (width % memory.width !== 0) {
    fail(written.span, `this encoding has ${width} bits, which is not a whole number of ${memory.width}-bit words`, {
      hint: "a number counts as many bits as its digits show: 0x0 is 4 bits and 0x00 is 8",
    });
  }
  const unused = holes.find((_, index) => storedBits(encoding, index) === 0n);
  if (unused) fail(unused, `the encoding does not use '${unused.name.text}'`);
  return { pattern, operands, encoding, length: width / memory.width, span: pattern.span };
}

/** `u8`, `s8`, `i8` or a declared set of names; then, for an address stored as a distance, `from here + N`. */
function operandType(hole: Hole, types: ReadonlyMap<string, OperandType>, scope: Scope): OperandType {
  const [type, from, ...base] = hole.type;
  if (!type) fail(hole, "this operand has no type", { hint: `write {${hole.name.text}: u8}` });
  const [, letter, digits] = /^([usi])(\d{1,9})$/.exec(type.text) ?? [];
  const plain: OperandType = letter
    ? { width: widthFrom(BigInt(digits!), type), range: RANGES[letter]!, relative: undefined, names: undefined }
    : (types.get(type.text) ?? failUnknown(type, "operand type", type.text, [...types.keys(), "u8", "s8", "i8"]));
  if (!from) return plain;
  if (from.text !== "from" || base[0]?.text !== "here" || (base[1] && !"+-".includes(base[1].text))) {
    fail(from, "expected 'from here', 'from here + N' or the end of the operand");
  }
  const offset = parseWholeExpression([{ ...base[0], kind: "number", text: "0" }, ...base.slice(1)], from);
  return { ...plain, relative: Number(checkConstant(offset, scope)) };
}

function encodingOf(part: Expression, operands: readonly Operand[], scope: Scope): EncodingPiece[] {
  if (part.kind === "concat") return part.parts.flatMap((each) => encodingOf(each, operands, scope));
  if (part.kind === "number" && part.width !== undefined)
    return [{ width: part.width, value: part.value, wild: part.wild }];
  const owner = part.kind === "slice" || part.kind === "index" ? part.owner : part;
  const operand = owner.kind === "name" ? operands.findIndex(({ name }) => name === owner.name.text) : -1;
  if (operand < 0) {
    const names = operands.map(({ name }) => name);
    if (owner.kind === "name" && !scope.has(owner.name.text))
      failUnknown(owner.span, "operand", owner.name.text, names);
    const typed = check(part, scope);
    return [{ width: exactly(typed, part.span).width, value: constantOf(typed, part.span), wild: 0n }];
  }
  const { width } = operands[operand]!;
  if (part.kind !== "slice" && part.kind !== "index") return [{ operand, low: 0, width }];
  const [high, low] = part.kind === "slice" ? [part.high, part.low] : [part.index, part.index];
  return [{ operand, ...bitRange(checkConstant(high, scope), checkConstant(low, scope), width, part.span) }];
}
