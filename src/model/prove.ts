import { Bdd, TooLarge } from "./bdd.ts";
import { bitsOf, mask } from "./bits.ts";
import { operate } from "./evaluate.ts";
import type { Expr, Memory, Register } from "./expr.ts";

const MOST_SYMBOLS: number = 1024;
/** The diagrams recurse once for each variable. */
const MOST_VARIABLES: number = 2000;

/** One made-up state, with the values of the expressions that have been tried on it. */
export class Sample {
  private readonly values: Map<Expr, bigint> = new Map();
  private readonly registers: Map<Register, bigint> = new Map();

  private readonly words: Map<Memory, Map<bigint, bigint>> = new Map();

  /** Everything holds `fill`, or else bits that look random. */
  constructor(private readonly fill?: bigint) {}

  register(register: Register): bigint {
    let value = this.registers.get(register);
    if (value === undefined) {
      value = this.contents(register.name, register.width);
      this.registers.set(register, value);
    }
    return value;
  }

  word(memory: Memory, index: bigint): bigint {
    const words = this.words.get(memory) ?? new Map<bigint, bigint>();
    let value = words.get(index);
    if (value === undefined) {
      value = this.contents(`${index}${memory.name}`, memory.width);
      this.words.set(memory, words.set(index, value));
    }
    return value;
  }

  valueOf(expr: Expr): bigint {
    if (expr.op === "const") return expr.value;
    let value = this.values.get(expr);
    if (value === undefined) {
      value = this.apply(
        expr,
        expr.args.map((arg) => this.valueOf(arg)),
      );
      this.values.set(expr, value);
    }
    return value;
  }

  /** One node's value, given those of its arguments. */
  apply(expr: Expr, args: readonly bigint[]): bigint {
    if (expr.op === "const") return expr.value;
    if (expr.op === "reg") return this.register(expr.register);
    if (expr.op === "wire") return this.valueOf(expr.wire.value);
    if (expr.op === "read") return this.word(expr.memory, args[0]!);
    return expr.op === "slice" ? bitsOf(args[0]!, expr.low, expr.width) : operate(expr.op, expr.width, expr.args, args);
  }

  private contents(name: string, width: number): bigint {
    if (this.fill !== undefined) return this.fill & mask(width);
    let hash = 0x811c9dc5;
    for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
    let value = 0n;
    for (let done = 0; done < width; done += 32) {
      hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) + 1;
      hash ^= hash >>> 13;
      value = (value << 32n) | BigInt(hash >>> 0);
    }
    return value & mask(width);
  }
}

/** Compares simplified expressions by meaning. Samples only ever refute: a yes is always a proof. */
export class Prover {
  readonly samples: readonly Sample[] = [new Sample(), new Sample(0n), new Sample(-1n)];
  private readonly verdicts: Map<string, boolean> = new Map();

  /** True only if the two are equal in every state. */
  same(a: Expr, b: Expr): boolean {
    if (a === b) return true;
    for (const sample of this.samples) if (sample.valueOf(a) !== sample.valueOf(b)) return false;
    const key = `${a.id},${b.id}`;
    let verdict = this.verdicts.get(key);
    if (verdict === undefined) {
      verdict = sameBits(a, b);
      this.verdicts.set(key, verdict);
    }
    return verdict;
  }
}

function sameBits(a: Expr, b: Expr): boolean {
  const blaster = new Blaster();
  try {
    return blaster.bits(a).join() === blaster.bits(b).join();
  } catch (error) {
    if (error instanceof TooLarge) return false;
    throw error;
  }
}

/** Turns expressions into one diagram for each bit, the lowest first. */
class Blaster {
  private readonly bdd: Bdd = new Bdd();
  private readonly done: Map<Expr, number[]> = new Map();
  private readonly symbols: Map<Register | string, number[]> = new Map();
  private variables: number = 0;

  bits(expr: Expr): number[] {
    let bits = this.done.get(expr);
    if (!bits) {
      bits = this.blast(
        expr,
        expr.args.map((arg) => this.bits(arg)),
      );
      this.done.set(expr, bits);
    }
    return bits;
  }

  private blast(expr: Expr, args: readonly number[][]): number[] {
    const { bdd } = this;
    const [a, b, c] = args as [number[], number[], number[]];
    const each = (bit: (at: number) => number): number[] => Array.from({ length: expr.width }, (_, at) => bit(at));
    const inverted = (bits: readonly number[]): number[] => bits.map((bit) => bdd.not(bit));
    const less = (x: readonly number[], y: readonly number[]): number[] => [
      bdd.not(this.add(x, inverted(y), 1).at(-1)!),
    ];
    const signFlipped = (bits: readonly number[]): number[] => bits.with(-1, bdd.not(bits.at(-1)!));
    switch (expr.op) {
      case "const":
        return each((at) => Number(bitsOf(expr.value, at, 1)));
      case "reg":
        return this.symbol(expr.register, expr.width);
      case "slice":
        return a.slice(expr.low, expr.low + expr.width);
      case "concat":
        return args.toReversed().flat();
      case "sext":
        return each((at) => a[at] ?? a.at(-1)!);
      case "not":
        return inverted(a);
      case "and":
        return each((at) => bdd.choose(a[at]!, b[at]!, 0));
      case "or":
        return each((at) => bdd.choose(a[at]!, 1, b[at]!));
      case "xor":
        return each((at) => bdd.xor(a[at]!, b[at]!));
      case "mux":
        return each((at) => bdd.choose(a[0]!, b[at]!, c[at]!));
      case "add":
        return this.add(a, b, 0).slice(0, -1);
      case "sub":
        return this.add(a, inverted(b), 1).slice(0, -1);
      case "eq":
        return [a.reduce((all, bit, at) => bdd.choose(bdd.xor(bit, b[at]!), 0, all), 1)];
      case "ltu":
        return less(a, b);
      case "lts":
        return less(signFlipped(a), signFlipped(b));
      default: {
        // These would swamp the diagrams, so all that is used is that equal arguments give equal results.
        const operands = args.map((bits) => bits.join().replace(/(,0)+$/, ""));
        const name = expr.op === "read" ? `${expr.memory.name}[` : expr.op + expr.width;
        return this.symbol(`${name} ${(expr.op === "mul" ? operands.sort() : operands).join(" ")}`, expr.width);
      }
    }
  }

  /** The sum, with its carry on top. */
  private add(a: readonly number[], b: readonly number[], carryIn: number): number[] {
    let carry = carryIn;
    const sum = a.map((bit, at) => {
      const differ = this.bdd.xor(bit, b[at]!);
      const result = this.bdd.xor(differ, carry);
      carry = this.bdd.choose(differ, carry, bit);
      return result;
    });
    return [...sum, carry];
  }

  /** Bits of equal weight lie side by side in the order, which keeps adders small. */
  private symbol(key: Register | string, width: number): number[] {
    let bits = this.symbols.get(key);
    if (!bits) {
      const number = this.symbols.size;
      this.variables += width;
      if (number >= MOST_SYMBOLS || this.variables > MOST_VARIABLES) throw new TooLarge();
      bits = Array.from({ length: width }, (_, at) => this.bdd.variable(at * MOST_SYMBOLS + number));
      this.symbols.set(key, bits);
    }
    return bits;
  }
}
