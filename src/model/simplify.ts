import { bitsOf, mask, overlaps, withOffsets } from "./bits.ts";
import { operate } from "./evaluate.ts";
import { type Expr, type Memory, node, type Operator, type Register, resultWidth, type Shape } from "./expr.ts";

type Bitwise = "and" | "or" | "xor";

export function valueIfConstant(expr: Expr): bigint | undefined {
  return expr.op === "const" ? expr.value : undefined;
}

export function choosesConstant({ op, args }: Expr): boolean {
  return op === "mux" && args[1]!.op === "const" && args[2]!.op === "const";
}

/**
 * Builds expressions with constants folded and identities applied. Equal expressions from one Simplifier are the same
 * object, so `===` compares them. A constant operand always ends up on the right.
 */
export class Simplifier {
  private readonly nodes: Map<string, Expr> = new Map();
  private readonly constants: Map<bigint, Expr>[] = [];
  private readonly registers: Map<Register, Expr> = new Map();
  private readonly memoryIds: Map<Memory, number> = new Map();

  constant(value: bigint, width: number): Expr {
    const bits = value & mask(width);
    const known = this.constants[width] ?? new Map<bigint, Expr>();
    let expr = known.get(bits);
    if (!expr) {
      expr = node({ op: "const", value: bits }, width);
      this.constants[width] = known.set(bits, expr);
    }
    return expr;
  }

  register(register: Register): Expr {
    let expr = this.registers.get(register);
    if (!expr) {
      expr = node({ op: "reg", register }, register.width);
      this.registers.set(register, expr);
    }
    return expr;
  }

  read(memory: Memory, index: Expr): Expr {
    if (!this.memoryIds.has(memory)) this.memoryIds.set(memory, this.memoryIds.size);
    return this.intern(`${this.memoryIds.get(memory)}[${index.id}`, { op: "read", memory }, memory.width, [index]);
  }

  slice(value: Expr, low: number, width: number): Expr {
    if (width === value.width) return value;
    if (value.op === "const") return this.constant(bitsOf(value.value, low, width), width);
    const first = value.args[0]!;
    if (value.op === "slice") return this.slice(first, value.low + low, width);
    if (value.op === "sext" && low + width <= first.width) return this.slice(first, low, width);
    if (value.op === "concat") {
      return this.concat(overlaps(value.args, { low, width }).map(([part, at]) => this.slice(part, at.low, at.width)));
    }
    if (choosesConstant(value)) {
      return this.mux(first, this.slice(value.args[1]!, low, width), this.slice(value.args[2]!, low, width));
    }
    return this.intern(`${value.id}:${low}+${width}`, { op: "slice", low }, width, [value]);
  }

  concat(values: readonly Expr[]): Expr {
    const parts: Expr[] = [];
    for (const part of values.flatMap((value) => (value.op === "concat" ? value.args : [value]))) {
      const joined = parts.length > 0 && this.join(parts.at(-1)!, part);
      if (joined) parts[parts.length - 1] = joined;
      else parts.push(part);
    }
    return parts.length === 1 ? parts[0]! : this.plain("concat", parts);
  }

  zeroExtend(value: Expr, width: number): Expr {
    return width === value.width ? value : this.concat([this.constant(0n, width - value.width), value]);
  }

  signExtend(value: Expr, width: number): Expr {
    if (width === value.width) return value;
    if (value.op === "const") return this.constant(BigInt.asIntN(value.width, value.value), width);
    return this.plain("sext", [value], width);
  }

  /** `whole` with `part` in place of its bits from `low` up. */
  insert(whole: Expr, low: number, part: Expr): Expr {
    if (part.width === whole.width) return part;
    const high = low + part.width;
    return this.concat([
      ...(high < whole.width ? [this.slice(whole, high, whole.width - high)] : []),
      part,
      ...(low > 0 ? [this.slice(whole, 0, low)] : []),
    ]);
  }

  /** The operation of `model`, on other arguments. */
  rebuild(model: Expr, args: readonly Expr[]): Expr {
    switch (model.op) {
      case "const":
        return this.constant(model.value, model.width);
      case "reg":
        return this.register(model.register);
      case "read":
        return this.read(model.memory, args[0]!);
      case "slice":
        return this.slice(args[0]!, model.low, model.width);
      case "sext":
        return this.signExtend(args[0]!, model.width);
      case "concat":
        return this.concat(args);
      case "wire":
        throw new Error("a wire must be replaced by its value before it is simplified");
      default:
        return this.operation(model.op, args);
    }
  }

  apply(op: Exclude<Operator, "sext" | "concat">, ...args: Expr[]): Expr {
    return this.operation(op, args);
  }

  /** The order of the operands of `+`, `&` and the like. */
  protected precedes(a: Expr, b: Expr): boolean {
    return a.id < b.id;
  }

  protected operation(op: Exclude<Operator, "sext" | "concat">, args: readonly Expr[]): Expr {
    // Indexed, not destructured: this runs thousands of times before V8 has optimised anything.
    const a = args[0]!;
    const b = args[1]!;
    if (op === "mux") return this.mux(a, b, args[2]!);
    if (a.op === "const" && (args.length === 1 || b.op === "const")) {
      const width = resultWidth(op, args);
      return this.constant(operate(op, width, args, [a.value, b?.op === "const" ? b.value : 0n]), width);
    }
    const swap = a.op === "const" || (args.length > 1 && b.op !== "const" && this.precedes(b, a));
    const left = swap ? b : a;
    const right = swap ? a : b;
    switch (op) {
      case "not":
        return a.op === "not" ? a.args[0]! : this.plain(op, args);
      case "and":
      case "or":
      case "xor":
        return this.bitwise(op, left, right);
      case "add":
        return this.add(left, right);
      case "sub":
        if (a === b) return this.constant(0n, a.width);
        return b.op === "const" ? this.add(a, this.constant(-b.value, b.width)) : this.plain(op, args);
      case "mul":
        if (valueIfConstant(right) === 0n) return right;
        return valueIfConstant(right) === 1n ? left : this.plain(op, [left, right]);
      case "shl":
      case "shr":
      case "sar":
        return b.op === "const" ? this.shift(op, a, b.value) : this.plain(op, args);
      case "eq":
        return this.equal(left, right);
      default:
        return this.plain(op, args);
    }
  }

  private join(high: Expr, low: Expr): Expr | undefined {
    const width = high.width + low.width;
    if (high.op === "const" && low.op === "const") {
      return this.constant((high.value << BigInt(low.width)) | low.value, width);
    }
    if (high.op === "slice" && low.op === "slice" && high.args[0] === low.args[0] && high.low === low.low + low.width) {
      return this.slice(low.args[0]!, low.low, width);
    }
    return undefined;
  }

  private bitwise(op: Bitwise, a: Expr, b: Expr): Expr {
    const { width } = a;
    if (a === b) return op === "xor" ? this.constant(0n, width) : a;
    if ((a.op === "not" && a.args[0] === b) || (b.op === "not" && b.args[0] === a)) {
      return this.constant(op === "and" ? 0n : -1n, width);
    }
    if (b.op === "const") {
      if (b.value === 0n) return op === "and" ? b : a;
      if (b.value === mask(width)) return op === "xor" ? this.apply("not", a) : op === "and" ? a : b;
      // Going part by part keeps known bits visible, as when a jump ORs a flag into an address.
      if (a.op === "concat" && a.args.some((part) => part.op === "const")) {
        return this.concat(withOffsets(a.args).map(([p, low]) => this.apply(op, p, this.slice(b, low, p.width))));
      }
    }
    if (op === "or" && width === 1 && a.op === "and" && b.op === "and") {
      const common = a.args.find((arg) => b.args.includes(arg));
      const other = (pair: Expr): Expr => pair.args.find((arg) => arg !== common)!;
      if (common) return this.apply("and", common, this.apply("or", other(a), other(b)));
    }
    return this.plain(op, [a, b]);
  }

  private add(a: Expr, b: Expr): Expr {
    if (b.op !== "const") return this.plain("add", [a, b]);
    if (b.value === 0n) return a;
    const [x, y] = a.args as [Expr, Expr];
    if (a.op === "add" && y.op === "const") return this.add(x, this.constant(y.value + b.value, b.width));
    // An adder subtracts by inverting one input and carrying in.
    if (b.value === 1n) {
      if (a.op === "not") return this.apply("sub", this.constant(0n, a.width), x);
      if (a.op === "add" && x.op === "not") return this.apply("sub", y, x.args[0]!);
      if (a.op === "add" && y.op === "not") return this.apply("sub", x, y.args[0]!);
    }
    return this.plain("add", [a, b]);
  }

  private shift(op: "shl" | "shr" | "sar", value: Expr, by: bigint): Expr {
    const { width } = value;
    const count = by >= width ? width : Number(by);
    if (count === 0) return value;
    if (op === "sar") {
      const low = Math.min(count, width - 1);
      return this.signExtend(this.slice(value, low, width - low), width);
    }
    const zeros = this.constant(0n, count);
    if (count === width) return zeros;
    return op === "shl"
      ? this.concat([this.slice(value, 0, width - count), zeros])
      : this.concat([zeros, this.slice(value, count, width - count)]);
  }

  private equal(a: Expr, b: Expr): Expr {
    if (a === b) return this.constant(1n, 1);
    if (b.op !== "const") return this.plain("eq", [a, b]);
    if (a.width === 1) return b.value ? a : this.apply("not", a);
    const [x, y, z] = a.args as [Expr, Expr, Expr];
    if (a.op === "sub" && b.value === 0n) return this.apply("eq", x, y);
    if (choosesConstant(a)) {
      return this.apply("mux", x, this.apply("eq", y, b), this.apply("eq", z, b));
    }
    if (a.op === "concat" && a.args.some((part) => part.op === "const")) {
      return withOffsets(a.args)
        .map(([part, low]) => this.apply("eq", part, this.slice(b, low, part.width)))
        .reduce((all, each) => this.apply("and", all, each));
    }
    return this.plain("eq", [a, b]);
  }

  private mux(condition: Expr, yes: Expr, no: Expr): Expr {
    if (condition.op === "const") return condition.value ? yes : no;
    if (yes === no) return yes;
    if (condition.op === "not") return this.mux(condition.args[0]!, no, yes);
    if (yes.op === "mux" && yes.args[0] === condition) return this.mux(condition, yes.args[1]!, no);
    if (no.op === "mux" && no.args[0] === condition) return this.mux(condition, yes, no.args[2]!);
    if (yes.width === 1 && yes.op === "const") {
      return yes.value ? this.apply("or", condition, no) : this.apply("and", this.apply("not", condition), no);
    }
    if (no.width === 1 && no.op === "const") {
      return no.value ? this.apply("or", this.apply("not", condition), yes) : this.apply("and", condition, yes);
    }
    return this.plain("mux", [condition, yes, no]);
  }

  private plain(op: Operator, args: readonly Expr[], width: number = resultWidth(op, args)): Expr {
    let key = op + width;
    for (const arg of args) key += `,${arg.id}`;
    return this.intern(key, { op }, width, args);
  }

  private intern(key: string, shape: Shape, width: number, args: readonly Expr[]): Expr {
    let expr = this.nodes.get(key);
    if (!expr) {
      expr = node(shape, width, args);
      this.nodes.set(key, expr);
    }
    return expr;
  }
}
