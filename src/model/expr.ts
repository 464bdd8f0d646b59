import type { Span } from "../source/file.ts";
import { mask, totalWidth } from "./bits.ts";

/** In picoseconds. Only timing analysis reads these: the simulator lets every wire settle. */
export interface Delays {
  /** From the clock edge, or from an address, to the output. */
  readonly after?: number | undefined;
  /** How long before the clock edge the inputs must be steady. */
  readonly setup?: number | undefined;
}

export interface Register extends Delays {
  readonly name: string;
  readonly width: number;
  readonly reset: bigint;
}

export interface Memory extends Delays {
  readonly name: string;
  /** A `file` is a register file: a memory that is shown with the registers. */
  readonly kind: "memory" | "file" | "store";
  readonly width: number;
  readonly size: number;
  /** The first words at reset; the rest are zero. */
  readonly contents: readonly bigint[];
  /** Set when this is another way to address `base`, in narrower words. */
  readonly view?: { readonly base: Memory; readonly bigEndian: boolean };
}

export interface Wire {
  /** Undefined for a value that is only shared, such as a function's argument. */
  readonly name: string | undefined;
  readonly value: Expr;
  /** A held wire keeps its value from the start of the cycle through every phase. */
  readonly held: boolean;
  readonly delay?: { readonly picoseconds: number; readonly span: Span } | undefined;
}

/**
 * Both operands of these have one width, except a shift's count. Dividing by zero gives all ones, with the dividend
 * as the remainder. `ones` counts the set bits. `mux` takes a condition, then the values for 1 and for 0.
 */
export type Operator =
  | "not"
  | "and"
  | "or"
  | "xor"
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "rem"
  | "shl"
  | "shr"
  | "sar"
  | "eq"
  | "ltu"
  | "lts"
  | "ones"
  | "mux"
  | "sext"
  | "concat";

export type Shape =
  | { readonly op: "const"; readonly value: bigint }
  | { readonly op: "reg"; readonly register: Register }
  | { readonly op: "wire"; readonly wire: Wire }
  | { readonly op: "read"; readonly memory: Memory }
  | { readonly op: "slice"; readonly low: number }
  | { readonly op: Operator };

/** An unsigned bit vector. A read's one argument is its index; a concat's arguments run from high to low. */
export type Expr = Shape & {
  readonly id: number;
  readonly width: number;
  readonly args: readonly Expr[];
  /** The longest chain of operators below, through wires. */
  readonly depth: number;
};

let nextId: number = 0;

/** Builds exactly the node asked for. `Simplifier` is the builder that folds. */
export function node(shape: Shape, width: number, args: readonly Expr[] = []): Expr {
  let depth = shape.op === "wire" ? shape.wire.value.depth : 0;
  for (let index = 0; index < args.length; index++) depth = Math.max(depth, args[index]!.depth);
  // One hidden class for every kind of node keeps the code that walks them fast.
  const { op, value, register, wire, memory, low } = shape as Record<string, unknown>;
  return { op, id: nextId++, width, args, depth: depth + 1, value, register, wire, memory, low } as Expr;
}

export function resultWidth(op: Operator, args: readonly Expr[]): number {
  if (op === "eq" || op === "ltu" || op === "lts") return 1;
  if (op === "concat") return totalWidth(args);
  return args[op === "mux" ? 1 : 0]!.width;
}

export function apply(op: Exclude<Operator, "sext">, ...args: Expr[]): Expr {
  return node({ op }, resultWidth(op, args), args);
}

export function constant(value: bigint, width: number): Expr {
  return node({ op: "const", value: value & mask(width) }, width);
}

export function registerValue(register: Register): Expr {
  return node({ op: "reg", register }, register.width);
}

export function wireValue(wire: Wire): Expr {
  return node({ op: "wire", wire }, wire.value.width);
}

/** The same value, worked out once however often it is used. */
export function shared(value: Expr): Expr {
  return value.args.length === 0 ? value : wireValue({ name: undefined, value, held: false });
}

export function readValue(memory: Memory, index: Expr): Expr {
  return node({ op: "read", memory }, memory.width, [index]);
}

export function slice(value: Expr, low: number, width: number): Expr {
  return width === value.width ? value : node({ op: "slice", low }, width, [value]);
}

export function zeroExtend(value: Expr, width: number): Expr {
  return width === value.width ? value : apply("concat", constant(0n, width - value.width), value);
}

export function signExtend(value: Expr, width: number): Expr {
  return width === value.width ? value : node({ op: "sext" }, width, [value]);
}

/** Joins one or more values as a balanced tree, so that a long list stays shallow. */
export function combine(op: "and" | "or", values: readonly Expr[]): Expr {
  if (values.length === 1) return values[0]!;
  const half = values.length >> 1;
  return apply(op, combine(op, values.slice(0, half)), combine(op, values.slice(half)));
}

/** The memory that holds the bits of a memory or view. */
export function baseOf(memory: Memory): Memory {
  return memory.view?.base ?? memory;
}

/** Visits each node under the roots once, through wires, and without recursion. */
export function walk(roots: Iterable<Expr>, visit: (expr: Expr) => void): void {
  const seen = new Set<Expr>();
  const pending = [...roots];
  for (let expr = pending.pop(); expr; expr = pending.pop()) {
    if (seen.has(expr)) continue;
    seen.add(expr);
    visit(expr);
    pending.push(...(expr.op === "wire" ? [expr.wire.value] : expr.args));
  }
}

export function registersIn(roots: Iterable<Expr>): Set<Register> {
  const registers = new Set<Register>();
  walk(roots, (expr) => expr.op === "reg" && registers.add(expr.register));
  return registers;
}
