import { splitIjvm } from "../../images/ijvm.ts";
import type { Image } from "../../model/image.ts";
import { hexDigits, joinLines } from "../../source/text.ts";
import { bytesOf, type Opcode, type Opcodes } from "./opcodes.ts";

const MOST_ATTEMPTS: number = 200;

interface Decoded {
  readonly address: number;
  readonly opcode: Opcode;
  readonly values: readonly number[];
}

/** JAS that assembles to the same file, or undefined if the bytes are not what a JAS assembler makes. */
export function writeJas(image: Image, opcodes: Opcodes): string | undefined {
  const { pool: poolBytes, code } = splitIjvm(image);
  if (poolBytes.length % 4 !== 0) return undefined;
  const pool = Array.from({ length: poolBytes.length / 4 }, (_, index) => unsignedAt(poolBytes, 4 * index, 4) | 0);
  const byCode = new Map([...opcodes.values()].map((opcode) => [opcode.code, opcode]));

  // Nothing says where the constants end and the methods' addresses begin, so try the fewest methods first.
  for (let constants = pool.length, attempt = 0; constants >= 0 && attempt < MOST_ATTEMPTS; attempt++) {
    const bounds = [0, ...pool.slice(constants), code.length];
    if (bounds.some((start, index) => index > 0 && start - bounds[index - 1]! < (index > 1 ? 4 : 0))) return undefined;
    const decoded = bounds
      .slice(1)
      .map((end, index) => decode(code, bounds[index]! + (index > 0 ? 4 : 0), end, byCode));
    const called = decoded.flatMap(({ instructions }) => operandsOf(instructions, "method"));
    const lowestCalled = called.reduce((least, index) => Math.min(least, index), constants);
    if (
      lowestCalled === constants &&
      called.every((index) => index < pool.length) &&
      decoded.every(({ isWhole }) => isWhole)
    ) {
      const routines = decoded.map(({ instructions }, index) =>
        routineLines(
          instructions,
          bounds[index + 1]!,
          index > 0 ? { number: constants + index - 1, header: code.subarray(bounds[index]) } : undefined,
        ),
      );
      const usesOnlyConstants = decoded.every(({ instructions }) =>
        operandsOf(instructions, "constant").every((index) => index < constants),
      );
      if (usesOnlyConstants && routines.every((lines) => lines !== undefined)) {
        const values = pool.slice(0, constants).map((value, index) => `    c${index} ${value}`);
        return joinLines([
          ...(constants > 0 ? [".constant", ...values, ".end-constant", ""] : []),
          ...routines.flat().slice(0, -1),
        ]);
      }
    }
    constants = Math.min(lowestCalled, constants - 1);
  }
  return undefined;
}

function unsignedAt(bytes: Uint8Array, start: number, length: number): number {
  return bytes.subarray(start, start + length).reduce((high, byte) => high * 256 + byte, 0);
}

function operandsOf(instructions: readonly Decoded[], kind: Opcode["operands"][number]): number[] {
  return instructions.flatMap(({ opcode, values }) => values.filter((_, at) => opcode.operands[at] === kind));
}

/** Stops at the first byte that is no instruction. */
function decode(
  code: Uint8Array,
  start: number,
  end: number,
  byCode: ReadonlyMap<number, Opcode>,
): { instructions: Decoded[]; isWhole: boolean } {
  const instructions: Decoded[] = [];
  let at = start;
  for (let opcode = byCode.get(code[at]!); opcode && at < end; opcode = byCode.get(code[at]!)) {
    const address = at++;
    const isWide = instructions.at(-1)?.opcode.name === "WIDE";
    const values = opcode.operands.map((kind) => {
      const value = unsignedAt(code, at, bytesOf(kind, isWide));
      at += bytesOf(kind, isWide);
      return kind === "label" ? address + ((value << 16) >> 16) : kind === "byte" ? (value << 24) >> 24 : value;
    });
    instructions.push({ address, opcode, values });
  }
  return { instructions, isWhole: at === end };
}

function routineLines(
  instructions: readonly Decoded[],
  end: number,
  method?: { number: number; header: Uint8Array },
): string[] | undefined {
  const targets = new Set(operandsOf(instructions, "label"));
  const starts = new Set([...instructions.map(({ address }) => address), end]);
  const parameters = method ? unsignedAt(method.header, 0, 2) : 0;
  if ([...targets].some((target) => !starts.has(target)) || (method && parameters === 0)) return undefined;

  const slots = method
    ? parameters + unsignedAt(method.header, 2, 2)
    : operandsOf(instructions, "variable").reduce((most, slot) => Math.max(most, slot + 1), 0);
  const names = Array.from({ length: slots }, (_, slot) => `v${slot}`);
  const label = (address: number): string => `L${hexDigits(address, 16)}`;
  const labelLine = (address: number): string[] => (targets.has(address) ? [`${label(address)}:`] : []);
  const body = instructions.flatMap(({ address, opcode, values }) => {
    const operands = values.map((value, at) => {
      const variable = (method && value === 0 ? undefined : names[value]) ?? value;
      return { byte: value, variable, label: label(value), constant: `c${value}`, method: `m${value}` }[
        opcode.operands[at]!
      ];
    });
    return [...labelLine(address), `    ${[opcode.name, ...operands].join(" ")}`];
  });
  return [
    method ? `.method m${method.number}(${names.slice(1, parameters).join(", ")})` : ".main",
    ...(slots > parameters ? [".var", ...names.slice(parameters).map((name) => `    ${name}`), ".end-var"] : []),
    ...body,
    ...labelLine(end),
    method ? ".end-method" : ".end-main",
    "",
  ];
}
