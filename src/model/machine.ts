import type { Span } from "../source/file.ts";
import type { BitRange } from "./bits.ts";
import { evaluate, type State } from "./evaluate.ts";
import type { Expr, Memory, Register, Wire } from "./expr.ts";
import type { InstructionSet } from "./instructions.ts";
import type { Store } from "./store.ts";

/** A description, elaborated: parts are flattened, and every expression has its width. */
export interface Model {
  readonly name: string;
  /** The comment that opens the description. */
  readonly summary: string;
  readonly parameters: ReadonlyMap<string, bigint>;
  readonly registers: readonly Register[];
  /** Every memory, view, register file and store. */
  readonly memories: readonly Memory[];
  readonly wires: readonly Wire[];
  readonly buses: readonly Bus[];
  /** Other names for registers, their bits and words of memory. */
  readonly aliases: ReadonlyMap<string, Expr>;
  /** The first is the one that microcode goes to unless it says otherwise. */
  readonly stores: readonly Store[];
  readonly phases: readonly Phase[];
  /** The length of a cycle in picoseconds, worked out as the cycle starts. */
  readonly duration: Expr;
  readonly instructions: InstructionSet | undefined;
  /** The machine's own microcode. */
  readonly microcode: readonly FileReference[];
  /** Macros that are read before any microcode. */
  readonly notation: readonly FileReference[];
}

/** A wire with drivers, of which the hardware expects one at a time. */
export interface Bus {
  readonly wire: Wire;
  readonly drivers: readonly { readonly enable: Expr; readonly value: Expr; readonly span: Span }[];
  /** True if the description does not say what it holds when nothing drives it. */
  readonly floats: boolean;
}

export const DURATION_WIDTH: number = 40;

/** The byte that waits at the console, or 0. The simulator sets it before each cycle. */
export const CONSOLE_INPUT: Register = { name: "console", width: 8, reset: 0n };

/** The address of the first store's word. */
export function microAddress({ stores: [store] }: Model, state: State): number {
  return store ? Number(evaluate(store.address, state)) : 0;
}

export interface FileReference {
  readonly path: string;
  readonly span: Span;
}

/** Everything in a phase reads the state as the phase found it. Where two transfers write one bit, the later wins. */
export interface Phase {
  readonly name: string;
  readonly transfers: Transfer[];
  readonly actions: Action[];
}

/** Every expression that a phase reads. */
export function phaseExpressions({ transfers, actions }: Phase): Expr[] {
  return [
    ...transfers.flatMap(({ guard, place, value }) =>
      "index" in place ? [guard, value, place.index] : [guard, value],
    ),
    ...actions.flatMap(({ guard, values }) => [guard, ...values]),
  ];
}

export type Place = BitRange & ({ readonly register: Register } | { readonly memory: Memory; readonly index: Expr });

export interface Transfer {
  readonly guard: Expr;
  readonly place: Place;
  readonly value: Expr;
  readonly span: Span;
}

/** Something that a cycle does outside the machine. `send` writes its one value to the console; `take` reads a byte. */
export interface Action {
  readonly kind: "halt" | "fail" | "print" | "send" | "take";
  readonly guard: Expr;
  readonly values: readonly Expr[];
  /** Text, with a format in place of each value. */
  readonly message: readonly (string | { readonly format: ValueFormat })[];
  readonly span: Span;
}

/** Decimal, signed decimal, hexadecimal, octal, binary or character. */
export type ValueFormat = "d" | "s" | "x" | "o" | "b" | "c";
