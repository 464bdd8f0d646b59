import { evaluateConstant } from "../language/constant.ts";
import { addressWidth } from "../model/bits.ts";
import type { Image } from "../model/image.ts";
import type { Instruction, InstructionSet } from "../model/instructions.ts";
import { fillPattern, holesOf } from "../model/pattern.ts";
import { abandon, Report } from "../source/diagnostic.ts";
import { SourceFile } from "../source/file.ts";
import { tokenLines } from "../source/lexer.ts";
import { columns, hex, hexDigits, joinLines } from "../source/text.ts";
import { decodeInstruction, encodeInstruction, storedOperand } from "./instruction-codec.ts";
import { InstructionMatcher } from "./instruction-match.ts";
import { wordsText } from "./program.ts";

interface Found {
  readonly instruction: Instruction;
  readonly values: readonly bigint[];
}

interface Decoded {
  readonly address: number;
  readonly words: readonly bigint[];
  readonly found?: Found;
}

/** Source that assembles to the same words. Whatever no instruction reproduces exactly is written as data. */
export function disassembleProgram(set: InstructionSet, image: Image): string {
  const matcher = new InstructionMatcher(set);
  const items: Decoded[] = [];
  let end = 0;
  for (const address of [...image.words.keys()].sort((a, b) => a - b)) {
    if (address < end) continue;
    items.push(decodeAt(set, matcher, image, address));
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
    const text = found
      ? instructionText(found, (value) => (targets.has(value) ? label(value) : undefined))
      : `.data ${hex(words[0]!, image.width)}`;
    const name = targets.has(BigInt(address)) ? `${label(BigInt(address))}:` : "";
    rows.push([name, text, `; ${hexDigits(address, bits)}: ${wordsText(words, image.width)}`]);
  }
  return joinLines(columns(rows));
}

function instructionText({ instruction, values }: Found, labelOf: (address: bigint) => string | undefined): string {
  return fillPattern(instruction.pattern, (hole) => {
    const index = holesOf(instruction.pattern).indexOf(hole);
    const { names, relative } = instruction.operands[index]!;
    const value = values[index]!;
    const name = relative === undefined ? [...(names ?? [])].find(([, named]) => named === value)?.[0] : labelOf(value);
    return name ?? (value > 255n ? hex(value) : String(value));
  });
}

function decodeAt(set: InstructionSet, matcher: InstructionMatcher, image: Image, address: number): Decoded {
  for (const instruction of set.instructions) {
    const words = Array.from({ length: instruction.length }, (_, offset) => image.words.get(address + offset));
    if (!words.every((word) => word !== undefined)) continue;
    const values = decodeInstruction(instruction, words, image.width, address);
    if (!values) continue;
    const found = { instruction, values };
    const again = new Report().attempt(() =>
      wordsOf(
        matcher,
        instructionText(found, () => undefined),
        image.width,
        address,
      ),
    );
    if (again?.join() === words.join()) return { address, words, found };
  }
  return { address, words: [image.words.get(address)!] };
}

/** What the assembler makes of a line, which may be another form than the one it was written from. */
function wordsOf(matcher: InstructionMatcher, text: string, width: number, address: number): bigint[] | undefined {
  const [tokens = []] = tokenLines(new SourceFile("", text), new Report());
  for (const { instruction, operands } of matcher.candidates(tokens)) {
    const stored = operands.map((operand, index) =>
      storedOperand(instruction, index, evaluateConstant(operand, abandon), address),
    );
    if (stored.every((each) => typeof each === "bigint")) return encodeInstruction(instruction, stored, width);
  }
  return undefined;
}
