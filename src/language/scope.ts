import type { Expr, Memory, Register, Wire } from "../model/expr.ts";
import type { Bus } from "../model/machine.ts";
import type { WordFormat } from "../model/store.ts";
import { abandon, fail, type Report, refuse } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import { failUnknown } from "../source/suggest.ts";
import { grouped } from "../source/text.ts";
import type { Declaration, FunctionDeclaration, PartDeclaration } from "./syntax.ts";
import type { Typed } from "./typed.ts";

/** What a name can stand for. */
export type Entity =
  | {
      readonly kind: "value";
      readonly typed: Typed;
      readonly register?: Register;
      readonly wire?: Wire;
      readonly bus?: Bus;
      readonly alias?: string;
    }
  | { readonly kind: "memory"; readonly memory: Memory }
  | {
      readonly kind: "store";
      readonly format: () => WordFormat;
      readonly memory: () => Memory;
      readonly word: () => Expr;
    }
  | { readonly kind: "group"; readonly format: WordFormat; readonly word: Expr; readonly name: string }
  | { readonly kind: "function"; readonly declaration: FunctionDeclaration; readonly scope: Scope }
  | { readonly kind: "part"; readonly declaration: PartDeclaration; readonly scope: Scope }
  | { readonly kind: "instance"; readonly copies: readonly Instance[]; readonly isArray: boolean };

export interface Instance {
  readonly scope: Scope;
  readonly declarations: readonly Declaration[];
  /** Added to every output, as it is seen from outside. */
  readonly delay?: Wire["delay"];
}

/** What the whole of one elaboration shares: its report, its limits and the names being worked out. */
export class Elaboration {
  private readonly pending: Token[] = [];
  private size: number = 0;
  private depth: number = 0;

  /** Microcode and tests open parts: they may name the registers and wires inside. */
  constructor(
    readonly report: Report,
    readonly opensParts: boolean = false,
  ) {}

  /** Works a named thing out on first use, so that declarations may come in any order. */
  lazy<T>(name: Token, compute: () => T): () => T {
    let state: "new" | "busy" | "done" | "failed" = "new";
    let place = 0;
    let result: T | undefined;
    return () => {
      if (state === "busy") this.loop(this.pending.slice(place));
      if (state === "new") {
        state = "busy";
        place = this.pending.push(name) - 1;
        result = this.report.attempt(compute);
        this.pending.pop();
        state = result === undefined ? "failed" : "done";
      }
      return result ?? abandon();
    };
  }

  /** Counts one more piece of the machine against the limits. */
  count(span: Span): void {
    if (++this.size > LIMITS.modelSize) {
      refuse(span, `this machine expands to more than ${grouped(LIMITS.modelSize)} expressions and declarations`);
    }
  }

  nested<T>(span: Span, work: () => T): T {
    this.count(span);
    if (this.depth >= LIMITS.logicDepth) refuse(span, `this logic is more than ${LIMITS.logicDepth} operators deep`);
    this.depth++;
    try {
      return work();
    } finally {
      this.depth--;
    }
  }

  private loop(names: readonly Token[]): never {
    const [first, ...rest] = names.filter((name, index) => name !== names[index - 1]) as [Token, ...Token[]];
    const path = [first, ...rest, first].map((name) => name.text).join(" -> ");
    fail(first, `combinational loop: '${first.text}' depends on itself (${path})`, {
      notes: rest.slice(0, 8).map((name) => ({ message: `through '${name.text}'`, span: name })),
      hint: "a value can feed back only through a register",
    });
  }
}

/** `shared` names reach into parts; `output` names are seen from outside their part. */
export type Reach = "local" | "shared" | "output";

interface Definition {
  readonly name: Token;
  readonly reach: Reach;
  readonly entity: () => Entity;
}

export class Scope {
  readonly definitions: Map<string, Definition> = new Map();

  constructor(
    readonly elaboration: Elaboration,
    /** What goes before the names of the registers and wires declared here. */
    readonly prefix: string = "",
    private readonly parent?: Scope,
    /** A sealed scope sees only the shared names of its parents. */
    private readonly sealed: boolean = false,
    /** How many parts and function calls lie around this scope. */
    readonly depth: number = parent?.depth ?? 0,
  ) {}

  define(name: Token, reach: Reach, compute: () => Entity): void {
    this.elaboration.count(name);
    const earlier = this.definitions.get(name.text);
    if (earlier) {
      this.elaboration.report.error(name, `'${name.text}' is declared twice`, {
        notes: [{ message: "first declared here", span: earlier.name }],
      });
    } else this.definitions.set(name.text, { name, reach, entity: this.elaboration.lazy(name, compute) });
  }

  defineValue(name: Token, typed: Typed): void {
    this.define(name, "shared", () => ({ kind: "value", typed }));
  }

  /** A scope for a few more names, inside this one. */
  inner(sealed: boolean = false): Scope {
    return new Scope(this.elaboration, this.prefix, this, sealed);
  }

  has(name: string): boolean {
    return this.find(name, false) !== undefined;
  }

  lookUp(name: Token, alsoKnown: Iterable<string> = []): Entity {
    const found = this.find(name.text, false);
    if (found) return found.entity();
    if (this.find(name.text, false, true)) {
      fail(name, `'${name.text}' cannot be used here`, {
        hint: "a part sees the machine only through its inputs, and a jump form sees only constants and its operands",
      });
    }
    return failUnknown(name, "name", name.text, [...this.names(), ...alsoKnown]);
  }

  private find(name: string, onlyShared: boolean, ignoreSeals: boolean = false): Definition | undefined {
    const own = this.definitions.get(name);
    if (own && (!onlyShared || ignoreSeals || own.reach === "shared")) return own;
    return this.parent?.find(name, onlyShared || this.sealed, ignoreSeals);
  }

  private names(): string[] {
    return [...this.definitions.keys(), ...(this.parent?.names() ?? [])].filter((name) => this.has(name));
  }
}
