import type { InstructionSet } from "../../model/instructions.ts";
import { fail, type Report } from "../../source/diagnostic.ts";
import type { SourceFile } from "../../source/file.ts";
import { failUnknown } from "../../source/suggest.ts";
import { keyOf, numberOf, wordLines } from "./lines.ts";

export type OperandKind = "byte" | "variable" | "label" | "constant" | "method";

export interface Opcode {
  readonly name: string;
  readonly code: number;
  readonly operands: readonly OperandKind[];
}

/** By mnemonic, in lower case. */
export type Opcodes = ReadonlyMap<string, Opcode>;

/** The course tools' names for operands, and goJASM's. */
const KINDS: ReadonlyMap<string, OperandKind> = new Map([
  ["byte", "byte"],
  ["varnum", "variable"],
  ["var", "variable"],
  ["label", "label"],
  ["index", "constant"],
  ["const", "constant"],
  ["constant", "constant"],
  ["offset", "method"],
  ["method", "method"],
]);

/** `const` is a pool entry, except after a variable, where it is IINC's byte. */
function kindOf(name: string, position: number): OperandKind | undefined {
  return name === "const" && position > 0 ? "byte" : KINDS.get(name);
}

export function bytesOf(kind: OperandKind, isWide: boolean): number {
  return kind === "byte" || (kind === "variable" && !isWide) ? 1 : 2;
}

/** Reads an ijvm.conf: on each line an opcode, a mnemonic and the kinds of its operands. */
export function readOpcodes(file: SourceFile, report: Report): Opcodes {
  const opcodes = new Map<string, Opcode>();
  for (const [number, name, ...kinds] of wordLines(file)) {
    report.attempt(() => {
      const code = numberOf(number!);
      if (code < 0 || code > 255) fail(number, "an opcode runs from 0 to 0xFF");
      if (!name) fail(number, "this opcode has no mnemonic", { hint: "write: 0x60 IADD" });
      if (opcodes.has(keyOf(name))) report.warn(name, `'${name.text}' is listed twice; this line is the one used`);
      const operands = kinds.map(
        (kind, at) => kindOf(keyOf(kind), at) ?? failUnknown(kind, "operand kind", kind.text, KINDS.keys()),
      );
      opcodes.set(keyOf(name), { name: name.text.toUpperCase(), code, operands });
    });
  }
  report.check();
  return opcodes;
}

/** The instructions of a description that JAS can use: a mnemonic, an opcode byte, and operands named for their kinds. */
export function describedOpcodes({ instructions }: InstructionSet): Opcodes {
  const opcodes = new Map<string, Opcode>();
  for (const {
    pattern,
    operands,
    encoding: [first],
    length,
  } of instructions) {
    const [mnemonic, ...others] = pattern.elements.filter((element) => element.kind === "name");
    const kinds = operands.map(({ name }, position) => kindOf(name, position));
    if (!mnemonic || mnemonic.kind === "hole" || others.length > 0 || !("value" in first!) || first.width !== 8)
      continue;
    if (
      !kinds.every((kind) => kind !== undefined) ||
      kinds.reduce((sum, kind) => sum + bytesOf(kind, false), 1) !== length
    )
      continue;
    opcodes.set(keyOf(mnemonic), { name: mnemonic.text.toUpperCase(), code: Number(first.value), operands: kinds });
  }
  return opcodes;
}
