import { bitsOf, mask, withOffsets } from "../model/bits.ts";
import { type Instruction, type Operand, storedBits } from "../model/instructions.ts";

/** What is stored for an operand's value, or why it cannot be stored. */
export function storedOperand(instruction: Instruction, index: number, value: bigint, here: number): bigint | string {
  const { width, range, relative } = instruction.operands[index]!;
  const number = relative === undefined ? value : value - BigInt(here + relative);
  const least = range === "unsigned" ? 0n : -(mask(width - 1) + 1n);
  const most = mask(range === "signed" ? width - 1 : width);
  const what = relative === undefined ? `${number}` : `the distance, ${number},`;
  if (number < least || number > most) return `${what} is out of range: this operand takes ${least} to ${most}`;
  const bits = number & mask(width);
  return bits & ~storedBits(instruction.encoding, index) ? `${what} has bits that this instruction cannot store` : bits;
}

/** The instruction's words, the first one highest. */
export function encodeInstruction(instruction: Instruction, stored: readonly bigint[], wordWidth: number): bigint[] {
  const bits = instruction.encoding.reduce(
    (high, piece) =>
      (high << BigInt(piece.width)) |
      ("operand" in piece ? bitsOf(stored[piece.operand]!, piece.low, piece.width) : piece.value),
    0n,
  );
  return Array.from({ length: instruction.length }, (_, at) =>
    bitsOf(bits, (instruction.length - 1 - at) * wordWidth, wordWidth),
  );
}

/** The operands' values, if these words are this instruction. */
export function decodeInstruction(
  instruction: Instruction,
  words: readonly bigint[],
  wordWidth: number,
  here: number,
): bigint[] | undefined {
  const bits = words.reduce((high, word) => (high << BigInt(wordWidth)) | word, 0n);
  const stored = instruction.operands.map(() => 0n);
  for (const [piece, low] of withOffsets(instruction.encoding)) {
    const found = bitsOf(bits, low, piece.width);
    if ("operand" in piece) stored[piece.operand]! |= found << BigInt(piece.low);
    else if ((found & ~piece.wild) !== piece.value) return undefined;
  }
  const isNamed = ({ names }: Operand, index: number): boolean =>
    !names || [...names.values()].includes(stored[index]!);
  if (!instruction.operands.every(isNamed)) return undefined;
  return instruction.operands.map(({ width, range, relative }, index) => {
    const value = range === "signed" ? BigInt.asIntN(width, stored[index]!) : stored[index]!;
    return relative === undefined ? value : value + BigInt(here + relative);
  });
}
