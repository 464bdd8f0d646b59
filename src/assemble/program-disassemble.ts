import { addressWidth } from "../model/bits.ts";
import type { Image } from "../model/image.ts";
import type { Instruction, InstructionSet } from "../model/instructions.ts";
import { fillPattern, holesOf, type Pattern } from "../model/pattern.ts";
import { columns, hex, hexDigits, joinLines } from "../source/text.ts";
import { decodeInstruction, encodeInstruction, storedOperand } from "./instruction-codec.ts";
import { wordsText } from "./program.ts";

interface Decoded {
  readonly address: number;
  readonly words: readonly bigint[];
  readonly found?: { readonly instruction: Instruction; readonly values: readonly bigint[] };
}

/** Source that assembles to the same words. Whatever no instruction reproduces exactly is written as data. */
export function disassembleProgram(set: InstructionSet, image: Image): string {
  const items: Decoded[] = [];
  let end = 0;
  for (const address of [...image.words.keys()].sort((a, b) => a - b)) {
    if (address < end) continue;
    items.push(decodeAt(set, image, address));
    end = address + items.at(-1)!.words.length;
  }

  const bits = addressWidth(Math.max(image.depth, 2));
  const starts = new Set(items.map((item) => BigInt(item.address)));
  const targets = new Set(
    items.flatMap(
      ({ found }) =>
        found?.values.filter(
          (value, at) => found.instruction.operands[at]!.relative !== undefined && starts.has(value),
        ) ?? [],
    ),
  );
  const label = (address: bigint): string => `L${hexDigits(address, bits)}`;
  const rows: string[][] = [];
  end = 0;
  for (const { address, words, found } of items) {
    if (address !== end) rows.push(["", `.org ${hex(address, bits)}`]);
    end = address + words.length;
    const text = !found
      ? `.data ${hex(words[0]!, image.width)}`
      : fillPattern(found.instruction.pattern, (hole) => {
          const index = holesOf(found.instruction.pattern).indexOf(hole);
          const { names, relative } = found.instruction.operands[index]!;
          const value = found.values[index]!;
          if (relative !== undefined && targets.has(value)) return label(value);
          return (
            [...(names ?? [])].find(([, named]) => named === value)?.[0] ?? (value > 255n ? hex(value) : String(value))
          );
        });
    const name = targets.has(BigInt(address)) ? `${label(BigInt(address))}:` : "";
    rows.push([name, text, `; ${hexDigits(address, bits)}: ${wordsText(words, image.width)}`]);
  }
  return joinLines(columns(rows));
}

function decodeAt(set: InstructionSet, image: Image, address: number): Decoded {
  for (const instruction of set.instructions) {
    const words = Array.from({ length: instruction.length }, (_, offset) => image.words.get(address + offset));
    if (!words.every((word) => word !== undefined)) continue;
    const values = decodeInstruction(instruction, words, image.width, address);
    if (!values) continue;
    // The assembler takes the first form of this shape that can hold the values, which must be this one.
    const stored = (form: Instruction): (bigint | string)[] =>
      values.map((value, index) => storedOperand(form, index, value, address));
    const first = set.instructions.find(
      (form) => sameShape(form.pattern, instruction.pattern) && stored(form).every((each) => typeof each === "bigint"),
    );
    const again =
      first === instruction ? encodeInstruction(instruction, stored(instruction) as bigint[], image.width) : [];
    if (words.every((word, offset) => word === again[offset]))
      return { address, words, found: { instruction, values } };
  }
  return { address, words: [image.words.get(address)!] };
}

function sameShape(a: Pattern, b: Pattern): boolean {
  const shape = (pattern: Pattern): string =>
    fillPattern(pattern, ({ type: [type] }) => (/^[usi]\d+$/.test(type!.text) ? "{}" : `{${type!.text}}`));
  return a === b || shape(a).toUpperCase() === shape(b).toUpperCase();
}
