import { ARITHMETIC } from "../language/operators.ts";
import { PRECEDENCE } from "../language/parse-expression.ts";
import { fieldOf } from "../language/typed.ts";
import { bitLength, mask, totalWidth } from "../model/bits.ts";
import { type Expr, wireValue } from "../model/expr.ts";
import { hex } from "../source/text.ts";
import type { Datapath } from "./datapath.ts";

/** Longer text would explain nothing, and shared terms can make it grow exponentially. */
const LONGEST_TEXT: number = 300;

/** How tightly text binds. The parser ranks the binary operators. */
const levelOf = (symbol: string): number => PRECEDENCE.get(symbol)!;
const CHOICE: number = Math.min(...PRECEDENCE.values()) - 1;
const UNARY: number = Math.max(...PRECEDENCE.values()) + 1;
const PRIMARY: number = UNARY + 1;

const SYMBOLS: ReadonlyMap<string, string> = new Map(Object.entries(ARITHMETIC).map(([symbol, op]) => [op, symbol]));

/** Text that means an expression when the language works it out at that expression's width. */
interface Text {
  readonly text: string;
  readonly level: number;
  /** The width that the language gives it by itself; 0 for a plain number. */
  readonly width: number;
  /** Whether a wider destination would change its value. */
  readonly stretches: boolean;
  readonly isSigned?: boolean;
}

class Unprintable extends Error {}

/** Writes expressions in the description language, so that they read back as the same values. */
export class Printer {
  private readonly names: Map<Expr, string> = new Map();
  private readonly done: Map<Expr, Text> = new Map();

  constructor(private readonly datapath: Datapath) {
    const { model, plain, variables, store } = datapath;
    // The first store's words are not explained in terms of the later ones, which they only point to.
    for (const { word, fields } of store === model.stores[0] ? [] : model.stores.filter((each) => each !== store)) {
      for (const field of fields.values())
        this.names.set(plain.read(fieldOf(wireValue(word), field).build(field.width)), field.name);
    }
    // A wire is named only where it is long and means the same in every word.
    for (const wire of model.wires.toReversed()) {
      const value = plain.read(wireValue(wire));
      if (value.depth > 3 && !variables.support(value).bits) this.names.set(value, wire.name!);
    }
    for (const [name, alias] of [...model.aliases].reverse()) this.names.set(plain.read(alias), name);
  }

  /** For a destination of the expression's own width. Undefined if it is too long to be worth reading, or has no name. */
  tryPrint(expr: Expr): string | undefined {
    try {
      return this.text(expr).text;
    } catch (error) {
      if (error instanceof Unprintable) return undefined;
      throw error;
    }
  }

  print(expr: Expr): string {
    return this.tryPrint(expr) ?? "…";
  }

  private text(expr: Expr): Text {
    let text = this.done.get(expr);
    if (!text) {
      const name = expr.op === "const" ? undefined : this.names.get(expr);
      text = name ? primary(name, expr.width) : this.compose(expr);
      this.done.set(expr, text);
    }
    if (text.text.length > LONGEST_TEXT) throw new Unprintable();
    return text;
  }

  /** Unsigned, and of the expression's width wherever it stands. */
  private exact(expr: Expr): Text {
    const text = this.text(expr);
    return text.width === expr.width && !text.isSigned ? text : cast(text, expr.width);
  }

  /** The same value at any greater width. */
  private steady(expr: Expr): Text {
    const text = this.text(expr);
    if (expr.op === "const") return number(expr.value);
    return text.stretches ? cast(text, expr.width) : text;
  }

  private compose(expr: Expr): Text {
    const { width, args } = expr;
    const [a, b, c] = args as [Expr, Expr, Expr];
    switch (expr.op) {
      case "const":
        return isNegative(expr)
          ? { text: `-${number(-expr.value & mask(width)).text}`, level: UNARY, width: 0, stretches: true }
          : number(expr.value);
      case "reg":
        if (this.datapath.isOtherWord(expr.register)) throw new Unprintable();
        return primary(expr.register.name, width);
      case "read": {
        const isOutside = a.op === "const" && a.value >= expr.memory.size;
        const index = isOutside ? this.exact(a) : a.op === "const" ? number(a.value) : this.text(a);
        return primary(`${expr.memory.name}[${index.text}]`, width);
      }
      case "slice": {
        const bits = width === 1 ? expr.low : `${expr.low + width - 1}:${expr.low}`;
        return primary(`${within(this.exact(a), PRIMARY)}[${bits}]`, width);
      }
      case "concat":
        return this.concat(expr);
      case "sext": {
        const whole = a.op === "slice" && a.low + a.width === width ? a.args[0]! : undefined;
        if (whole?.width !== width) return this.signed(a);
        return shifted(this.signed(whole), ">>", String(width - a.width));
      }
      case "not": {
        const opposite = this.comparison(a, true);
        const text = `${width === 1 ? "!" : "~"}${within(this.exact(a), UNARY)}`;
        return opposite ?? { text, level: UNARY, width, stretches: false };
      }
      case "ones":
        return primary(`ones(${this.exact(a).text})`, bitLength(BigInt(width)));
      case "shl":
      case "shr":
      case "sar": {
        const left = expr.op === "sar" ? this.signed(a) : this.exact(a);
        return shifted(left, expr.op === "shl" ? "<<" : ">>", within(this.steady(b), levelOf("+")));
      }
      case "mux": {
        const [yes, no] = [this.text(b), this.text(c)];
        return joined(
          `${within(this.text(a), levelOf("||"))} ? ${within(yes, levelOf("||"))} : ${no.text}`,
          CHOICE,
          yes,
          no,
          false,
        );
      }
      default:
        return this.comparison(expr, false) ?? this.binary(expr);
    }
  }

  private signed(expr: Expr): Text {
    return { ...primary(`signed(${this.exact(expr).text})`, expr.width), stretches: true, isSigned: true };
  }

  private binary({ op, width, args }: Expr): Text {
    const [a, b] = args as [Expr, Expr];
    if (op === "sub" && a.op === "const" && a.value === 0n) {
      const operand = this.text(b);
      return { text: `-${within(operand, PRIMARY)}`, level: UNARY, width: operand.width, stretches: true };
    }
    const isLogic = op === "and" || op === "or" || op === "xor";
    const subtracts = op === "add" && b.op === "const" && b.value > 1n << BigInt(width - 1) && width > 3;
    const plain = SYMBOLS.get(subtracts ? "sub" : op)!;
    const symbol = width === 1 && (op === "and" || op === "or") ? plain + plain : plain;
    const level = levelOf(symbol);
    const operand = (each: Expr): Text =>
      op === "div" || op === "rem"
        ? this.exact(each)
        : isLogic && each.op === "const"
          ? this.steady(each)
          : this.text(each);
    const left = operand(a);
    const right = subtracts && b.op === "const" ? number(-b.value & mask(width)) : operand(b);
    // Brackets go wherever a reader might doubt the order.
    const least = (text: Text): number => (isLogic && width > 1 && text.level !== level ? UNARY : level);
    const text = `${within(left, least(left))} ${symbol} ${within(right, least(right) + Number(least(right) === level))}`;
    return joined(text, level, left, right, !isLogic);
  }

  private comparison({ op, args }: Expr, isNegated: boolean): Text | undefined {
    if (op !== "eq" && op !== "ltu" && op !== "lts") return undefined;
    const side = (each: Expr): Text =>
      op === "lts" ? this.signed(each) : each.op === "const" ? number(each.value) : this.exact(each);
    const symbol = op === "eq" ? (isNegated ? "!=" : "==") : isNegated ? ">=" : "<";
    const text = `${within(side(args[0]!), levelOf("<<"))} ${symbol} ${within(side(args[1]!), levelOf("<<"))}`;
    return { text, level: levelOf(symbol), width: 1, stretches: false };
  }

  private concat({ width, args }: Expr): Text {
    const isZero = (part: Expr): boolean => part.op === "const" && part.value === 0n;
    const [first, second] = args as [Expr, Expr];
    const cutFrom = (part: Expr, low: number): Expr | undefined =>
      args.length === 2 && part.op === "slice" && part.low === low && part.args[0]!.width === width
        ? part.args[0]
        : undefined;
    const movedUp = isZero(second) && cutFrom(first, 0);
    if (movedUp) return shifted(this.text(movedUp), "<<", String(second.width));
    const movedDown = isZero(first) && cutFrom(second, first.width);
    if (movedDown && first.width < second.width) return shifted(this.exact(movedDown), ">>", String(first.width));

    const parts = isZero(first) ? args.slice(1) : args;
    if (parts.length === 1) return this.steady(parts[0]!);
    if (parts.length === 2 && isZero(parts[1]!)) return shifted(this.steady(parts[0]!), "<<", String(parts[1]!.width));
    const texts = parts.map((part) => (part.op === "const" ? sized(part.value, part.width) : this.exact(part).text));
    return primary(`(${texts.join(", ")})`, totalWidth(parts));
  }
}

function primary(text: string, width: number): Text {
  return { text, level: PRIMARY, width, stretches: false };
}

function number(value: bigint): Text {
  return primary(value > 9n ? hex(value) : String(value), 0);
}

function sized(value: bigint, width: number): string {
  if (width === 1) return String(value);
  return width % 4 === 0 ? hex(value, width) : `0b${value.toString(2).padStart(width, "0")}`;
}

function isNegative({ width, ...shape }: Expr): boolean {
  return shape.op === "const" && width >= 8 && mask(width) - shape.value < 8n;
}

function cast({ text }: Text, width: number): Text {
  return primary(`u${width}(${text})`, width);
}

function within({ text, level }: Text, least: number): string {
  return level < least ? `(${text})` : text;
}

function shifted(value: Text, symbol: string, count: string): Text {
  const stretches = value.stretches || symbol === "<<";
  return { ...value, text: `${within(value, UNARY)} ${symbol} ${count}`, level: levelOf(symbol), stretches };
}

function joined(text: string, level: number, a: Text, b: Text, carries: boolean): Text {
  const stretches = carries || a.stretches || b.stretches;
  return { text, level, width: Math.max(a.width, b.width), stretches, isSigned: a.isSigned || b.isSigned };
}
