import { bitsOf, countOnes, mask } from "./bits.ts";
import type { Expr, Memory, Operator, Register, Wire } from "./expr.ts";

/** What an expression can read. */
export interface State {
  register(register: Register): bigint;
  word(memory: Memory, index: number): bigint;
}

/** The meaning of each operator: its result, given the values of its arguments. */
export function operate(op: Operator, width: number, args: readonly Expr[], values: readonly bigint[]): bigint {
  const a = values[0]!;
  const b = values[1]!;
  const signed = (value: bigint): bigint => BigInt.asIntN(args[0]!.width, value);
  switch (op) {
    case "not":
      return a ^ mask(width);
    case "and":
      return a & b;
    case "or":
      return a | b;
    case "xor":
      return a ^ b;
    case "add":
      return (a + b) & mask(width);
    case "sub":
      return (a - b) & mask(width);
    case "mul":
      return (a * b) & mask(width);
    case "div":
      return b === 0n ? mask(width) : a / b;
    case "rem":
      return b === 0n ? a : a % b;
    case "shl":
      return b >= width ? 0n : (a << b) & mask(width);
    case "shr":
      return b >= width ? 0n : a >> b;
    case "sar":
      return (signed(a) >> (b >= width ? BigInt(width) : b)) & mask(width);
    case "eq":
      return a === b ? 1n : 0n;
    case "ltu":
      return a < b ? 1n : 0n;
    case "lts":
      return signed(a) < signed(b) ? 1n : 0n;
    case "ones":
      return BigInt(countOnes(a));
    case "mux":
      return a ? b : values[2]!;
    case "sext":
      return signed(a) & mask(width);
    case "concat":
      return values.reduce((high, value, index) => (high << BigInt(args[index]!.width)) | value, 0n);
  }
}

/** Evaluates a description's expression. `wires` remembers wires, and is good until the state changes. */
export function evaluate(expr: Expr, state: State, wires: Map<Wire, bigint> = new Map()): bigint {
  switch (expr.op) {
    case "const":
      return expr.value;
    case "reg":
      return state.register(expr.register);
    case "read":
      return state.word(expr.memory, Number(evaluate(expr.args[0]!, state, wires)));
    case "slice":
      return bitsOf(evaluate(expr.args[0]!, state, wires), expr.low, expr.width);
    case "mux":
      return evaluate(expr.args[evaluate(expr.args[0]!, state, wires) ? 1 : 2]!, state, wires);
    case "wire": {
      let value = wires.get(expr.wire);
      if (value === undefined) {
        value = evaluate(expr.wire.value, state, wires);
        wires.set(expr.wire, value);
      }
      return value;
    }
    default: {
      const values: bigint[] = [];
      for (const arg of expr.args) values.push(evaluate(arg, state, wires));
      return operate(expr.op, expr.width, expr.args, values);
    }
  }
}

/** A state in which only some registers matter, as when a jump form is tried on a word. */
export function stateOf(register: (register: Register) => bigint): State {
  return { register, word: (memory, index) => memory.contents[index] ?? 0n };
}
