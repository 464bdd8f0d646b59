import { bitsOf, mask } from "../model/bits.ts";
import type { Expr, Memory, Register } from "../model/expr.ts";
import { type Known, merge, NOTHING } from "../model/known-bits.ts";
import type { Simplifier } from "../model/simplify.ts";

/** Wider bits are never tried value by value. */
const WIDEST_SELECTOR: number = 8;
const SHIFTS: ReadonlySet<string> = new Set(["shl", "shr", "sar"]);

/** A run of the word's bits that is only ever read whole. */
export interface Atom {
  readonly register: Register;
  readonly low: number;
  readonly width: number;
  readonly mask: bigint;
}

/** What an expression depends on. */
export interface Support {
  /** Bits of the control word. */
  readonly bits: bigint;
  /** Registers, memories and fixed words of memory, each as one bit of a set. */
  readonly state: bigint;
  /** The part of `state` that no choice of the word can switch off. */
  readonly committed: bigint;
  readonly first: Atom | undefined;
  /** Of the atoms that choose between paths, the one nearest the result, and how near. */
  readonly selector: Atom | undefined;
  readonly distance: number;
}

const NO_SUPPORT: Support = { bits: 0n, state: 0n, committed: 0n, first: undefined, selector: undefined, distance: 0 };

/** A control word as unknowns, and the means to fix some of them in an expression. */
export class WordVariables {
  readonly atoms: Map<Register, Atom> = new Map();
  readonly word: Expr;
  /** The members of `Support.state` that are whole registers and memories. */
  wholes: bigint = 0n;
  private readonly members: Map<Register | Memory | Expr, bigint> = new Map();
  private readonly supports: Map<Expr, Support> = new Map();
  private readonly cofactors: Map<Atom, Map<bigint, Map<Expr, Expr>>> = new Map();

  /** `cuts` are the bit numbers at which atoms meet. */
  constructor(
    private readonly build: Simplifier,
    width: number,
    cuts: Iterable<number>,
  ) {
    const edges = [...new Set([0, width, ...cuts])].sort((a, b) => b - a);
    edges.slice(1).forEach((low, index) => {
      // Operands are ordered by name, so these sort as the word reads.
      const register = { name: `word part ${String(index).padStart(4, "0")}`, width: edges[index]! - low, reset: 0n };
      this.atoms.set(register, { register, low, width: register.width, mask: mask(register.width) << BigInt(low) });
    });
    this.word = build.concat([...this.atoms.keys()].map((register) => build.register(register)));
  }

  support(expr: Expr): Support {
    if (expr.op === "const") return NO_SUPPORT;
    let support = this.supports.get(expr);
    if (!support) {
      support = expr.op === "reg" ? this.leafSupport(expr.register) : this.innerSupport(expr);
      this.supports.set(expr, support);
    }
    return support;
  }

  /** The bits of the word that any of the expressions depends on. */
  bitsIn(exprs: readonly Expr[]): bigint {
    return exprs.reduce((bits, expr) => bits | this.support(expr).bits, 0n);
  }

  /** The atoms that lie in some bits of the word, the highest first. */
  atomsIn(bits: bigint): Atom[] {
    return [...this.atoms.values()].filter((atom) => atom.mask & bits);
  }

  /** The expression with the atoms in `known` given their values. */
  fix(expr: Expr, { care, value }: Known, done: Map<Expr, Expr> = new Map()): Expr {
    const replace = ({ low, width }: Atom): Expr => this.build.constant(bitsOf(value, low, width), width);
    return this.rebuild(expr, care, replace, done);
  }

  under(expr: Expr, word: bigint): Expr {
    return this.fix(expr, { care: -1n, value: word });
  }

  /** The expression with one atom fixed. The results are kept, since every search goes down the same branches. */
  cofactor(expr: Expr, atom: Atom, value: bigint): Expr {
    const byValue = this.cofactors.get(atom) ?? new Map<bigint, Map<Expr, Expr>>();
    let done = byValue.get(value);
    if (!done) {
      done = new Map();
      this.cofactors.set(atom, byValue.set(value, done));
    }
    return done.get(expr) ?? this.rebuild(expr, atom.mask, () => this.build.constant(value, atom.width), done);
  }

  /** What the expression comes to under a word, and the bits of the word that make it so. */
  follow(start: Expr, word: bigint): { readonly needs: Known; readonly result: Expr } {
    let needs = NOTHING;
    let result = start;
    for (let { selector, first } = this.support(result); first; { selector, first } = this.support(result)) {
      const atom = selector ?? first;
      needs = merge(needs, { care: atom.mask, value: word & atom.mask });
      result = this.cofactor(result, atom, bitsOf(word, atom.low, atom.width));
    }
    return { needs, result };
  }

  /** Replaces the atoms in `bits`. Like `rewriter`, it never visits the side of a choice that is ruled out. */
  rebuild(expr: Expr, bits: bigint, replace: (atom: Atom) => Expr, done: Map<Expr, Expr>): Expr {
    if (!(this.support(expr).bits & bits)) return expr;
    let result = done.get(expr);
    if (result) return result;
    if (expr.op === "reg") result = replace(this.atoms.get(expr.register)!);
    else {
      const args = [this.rebuild(expr.args[0]!, bits, replace, done)];
      const test = args[0]!;
      if (expr.op === "mux" && test.op === "const") {
        result = this.rebuild(expr.args[test.value ? 1 : 2]!, bits, replace, done);
      } else {
        while (args.length < expr.args.length) args.push(this.rebuild(expr.args[args.length]!, bits, replace, done));
        result = this.build.rebuild(expr, args);
      }
    }
    done.set(expr, result);
    return result;
  }

  /** The bit that stands for something in `Support.state`. */
  member(thing: Register | Memory | Expr): bigint {
    let bit = this.members.get(thing);
    if (bit === undefined) {
      bit = 1n << BigInt(this.members.size);
      this.members.set(thing, bit);
      if (!("op" in thing)) this.wholes |= bit;
    }
    return bit;
  }

  private leafSupport(register: Register): Support {
    const first = this.atoms.get(register);
    const state = first ? 0n : this.member(register);
    const selector = register.width === 1 ? first : undefined;
    return { bits: first?.mask ?? 0n, state, committed: state, first, selector, distance: 0 };
  }

  private innerSupport(expr: Expr): Support {
    const { op, args } = expr;
    let { bits, state, committed, first, selector, distance } = NO_SUPPORT;
    // Bits that are only joined into a number are an operand, and need not be tried one by one.
    const isNumber = op === "concat" && new Set(args.filter((arg) => this.isBare(arg))).size > 1;
    for (let index = 0; index < args.length; index++) {
      const each = this.support(args[index]!);
      bits |= each.bits;
      state |= each.state;
      committed |= each.committed;
      first ??= each.first;
      if (each.selector && (!selector || each.distance + 1 < distance) && !(isNumber && this.isBare(args[index]!))) {
        selector = each.selector;
        distance = each.distance + 1;
      }
    }
    if (expr.op === "read") {
      const isFixedWord = expr.memory.kind === "file" && args[0]!.op === "const";
      const own = this.member(expr.memory) | (isFixedWord ? this.member(expr) : 0n);
      state |= own;
      committed |= own;
    } else if (op === "mux") committed = this.support(args[0]!).committed;
    else if (op === "and" && selector) committed = 0n;

    const chooser = SHIFTS.has(op) ? this.support(args[1]!) : expr.width === 1 ? { state, first } : NO_SUPPORT;
    if (chooser.first && !chooser.state && chooser.first.width <= WIDEST_SELECTOR) {
      selector = chooser.first;
      distance = 0;
    }
    return { bits, state, committed, first, selector, distance };
  }

  private isBare(expr: Expr): boolean {
    return expr.op === "not" ? this.isBare(expr.args[0]!) : expr.op === "reg" && this.atoms.has(expr.register);
  }
}
