import type { Span } from "../source/file.ts";
import { type BitRange, mask, withOffsets } from "./bits.ts";
import type { Memory } from "./expr.ts";
import { type Known, merge, NOTHING } from "./known-bits.ts";
import type { Pattern } from "./pattern.ts";

/** The instructions that the microcode implements, and the memory that programs are loaded into. */
export interface InstructionSet {
  readonly memory: Memory;
  readonly instructions: readonly Instruction[];
}

export interface Instruction {
  readonly pattern: Pattern;
  /** One for each hole, in order. */
  readonly operands: readonly Operand[];
  /** From the highest bit of the first word down. */
  readonly encoding: readonly EncodingPiece[];
  /** In words of the program memory. */
  readonly length: number;
  readonly span: Span;
}

export interface Operand {
  readonly name: string;
  readonly width: number;
  /** An `any` operand takes signed and unsigned numbers alike. */
  readonly range: "unsigned" | "signed" | "any";
  /** If set, the operand is an address, stored as its distance from the instruction's address plus this. */
  readonly relative: number | undefined;
  /** If set, the operand is one of these names. */
  readonly names: ReadonlyMap<string, bigint> | undefined;
}

export type EncodingPiece =
  { readonly width: number; readonly value: bigint; readonly wild: bigint } | (BitRange & { readonly operand: number });

/** The bits of an operand that an encoding keeps. */
export function storedBits(encoding: readonly EncodingPiece[], operand: number): bigint {
  let bits = 0n;
  for (const piece of encoding) {
    if ("operand" in piece && piece.operand === operand) bits |= mask(piece.width) << BigInt(piece.low);
  }
  return bits;
}

/** The bits that every use of an instruction has, its first word highest. */
export function fixedBits({ encoding }: Instruction): Known {
  let known = NOTHING;
  for (const [piece, low] of withOffsets(encoding)) {
    if ("operand" in piece) continue;
    known = merge(known, { care: (mask(piece.width) & ~piece.wild) << BigInt(low), value: piece.value << BigInt(low) });
  }
  return known;
}
