import type { Span } from "../source/file.ts";
import { hex } from "../source/text.ts";
import { type BitRange, bitsOf, mask, withOffsets } from "./bits.ts";
import { evaluate, stateOf } from "./evaluate.ts";
import type { Expr, Memory, Register, Wire } from "./expr.ts";
import { memoised } from "./memo.ts";
import type { Pattern } from "./pattern.ts";

/** What the bits of a control word mean. */
export interface WordFormat {
  readonly width: number;
  readonly fields: ReadonlyMap<string, Field>;
}

export interface Store extends WordFormat {
  readonly name: string;
  readonly memory: Memory;
  readonly address: Expr;
  /** The word in force during this cycle. */
  readonly word: Wire;
  /** Set for a store addressed by state, which has no jumps. */
  readonly table: TableAddress | undefined;
  readonly jumps: readonly JumpForm[];
  readonly computed: readonly ComputedField[];
}

export interface AddressLine extends BitRange {
  readonly name: string;
}

export interface TableAddress {
  readonly lines: readonly AddressLine[];
  /** Counts the words of a routine. */
  readonly step: AddressLine;
  /** Chooses the routine. */
  readonly opcode: AddressLine | undefined;
}

/** Values are logical: an active-low field is inverted only in the stored word. A signal is a field of one bit. */
export interface Field {
  readonly name: string;
  readonly width: number;
  readonly isSignal: boolean;
  /** Where its bits lie in the word, from its highest bit down. */
  readonly ranges: readonly BitRange[];
  readonly activeLow: boolean;
  readonly default: bigint | undefined;
  readonly values: ReadonlyMap<string, bigint>;
  /** The format in which the field exists. */
  readonly when: readonly { readonly field: Field; readonly value: bigint }[];
}

/** A field such as parity, which the assembler works out from the rest of the word. */
export interface ComputedField {
  readonly field: Field;
  readonly word: Register;
  readonly value: Expr;
}

/** One way to encode a jump. Its expressions read `here` and the operands as if they were registers. */
export interface JumpForm {
  readonly patterns: readonly Pattern[];
  /** Whether a word that names no jump may use this form to reach the next line. */
  readonly isDefault: boolean;
  readonly here: Register;
  readonly operands: readonly Register[];
  /** What the addresses must satisfy, if anything. */
  readonly condition: Expr | undefined;
  readonly settings: readonly { readonly field: Field; readonly value: Expr }[];
  readonly span: Span;
}

function scatter(field: Field, bits: bigint): bigint {
  if (field.ranges.length === 1) return bits << BigInt(field.ranges[0]!.low);
  let word = 0n;
  for (const [range, low] of withOffsets(field.ranges)) word |= bitsOf(bits, low, range.width) << BigInt(range.low);
  return word;
}

export function lineAt({ low, width }: AddressLine, address: number): number {
  return (address >> low) % 2 ** width;
}

export function lineMask({ low, width }: AddressLine): number {
  return (2 ** width - 1) << low;
}

export const fieldMask: (field: Field) => bigint = memoised((field) => scatter(field, mask(field.width)));

export function encodeField(field: Field, value: bigint): bigint {
  return scatter(field, (field.activeLow ? ~value : value) & mask(field.width));
}

export function decodeField(field: Field, word: bigint): bigint {
  const bits = field.ranges.reduce((high, { low, width }) => (high << BigInt(width)) | bitsOf(word, low, width), 0n);
  return field.activeLow ? bits ^ mask(field.width) : bits;
}

export function fieldApplies(field: Field, word: bigint): boolean {
  return field.when.every((each) => decodeField(each.field, word) === each.value);
}

/** The function that gives the bits outside `written` their defaults. */
export function defaulter(format: WordFormat): (word: bigint, written: bigint) => bigint {
  const all = [...format.fields.values()];
  // Where fields overlap, a stated default beats an implied zero, and then the earlier field wins.
  const ordered = [...all.filter((f) => f.default !== undefined), ...all.filter((f) => f.default === undefined)];
  const overlay = (fields: readonly Field[], start: bigint, taken: bigint): bigint => {
    let word = start;
    let done = taken;
    for (const field of fields) {
      const open = fieldMask(field) & ~done;
      word = (word & ~open) | (encodeField(field, field.default ?? 0n) & open);
      done |= open;
    }
    return word;
  };
  const plain = overlay(
    ordered.filter((field) => field.when.length === 0),
    0n,
    0n,
  );
  const conditional = ordered.filter((f) => f.when.length > 0 && (f.default !== undefined || f.activeLow));
  return (word, written) => {
    const base = word | (plain & ~written);
    return overlay(
      conditional.filter((field) => fieldApplies(field, base)),
      base,
      written,
    );
  };
}

/** Fills in the computed fields that lie outside `written`. Each sees the word with those fields' bits cleared. */
export function withComputed(store: Store, start: bigint, written: bigint): bigint {
  const open = store.computed.filter(({ field }) => (fieldMask(field) & written) === 0n);
  const rest = open.reduce((word, { field }) => word & ~fieldMask(field), start);
  const state = stateOf(() => rest);
  return open.reduce((word, { field, value }) => word | encodeField(field, evaluate(value, state)), rest);
}

/** The word in which nothing is set. */
export function blankWord(store: Store): bigint {
  return withComputed(store, defaulter(store)(0n, 0n), 0n);
}

/** The names that may fill a hole of this type: a field's named values, or the members of a group of signals. */
export function namesOfType(format: WordFormat, type: string): string[] {
  const field = format.fields.get(type);
  if (field) return [...field.values.keys()];
  const prefix = `${type}.`;
  return [...format.fields.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
}

/** A setting as it is written in microcode. */
export function settingText(field: Field, value: bigint): string {
  if (field.isSignal && value === 1n) return field.name;
  for (const [name, named] of field.values) if (named === value) return `${field.name} = ${name}`;
  return `${field.name} = ${field.width > 3 ? hex(value, field.width) : value}`;
}
