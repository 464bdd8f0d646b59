import { type Datapath, datapathOf } from "../datapath/datapath.ts";
import { type Demand, demandsOf } from "../datapath/demands.ts";
import { refuseTransfers } from "../datapath/refuse.ts";
import { type Given, NOTHING_GIVEN, type Solver, solverOf } from "../datapath/solve.ts";
import { type Assignment, checkTransfer } from "../datapath/transfer.ts";
import { scopeWithin } from "../language/elaborate.ts";
import type { Scope } from "../language/scope.ts";
import { numberOf, sizedOf } from "../language/typed.ts";
import { type BitRange, mask, totalWidth, withOffsets } from "../model/bits.ts";
import { type Expr, type Register, registerValue } from "../model/expr.ts";
import { merge, NOTHING } from "../model/known-bits.ts";
import type { Model } from "../model/machine.ts";
import { decodeField, type Field, fieldMask, type Store } from "../model/store.ts";
import { abandon, fail, type Report } from "../source/diagnostic.ts";
import type { Token } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import { grouped } from "../source/text.ts";
import { claimsOf, formsOf, jumpBits, jumpClaim, together } from "./claims.ts";
import type { Word, WrittenTransfer } from "./microprogram.ts";
import type { Preprocessor } from "./preprocess.ts";

/** A field that no description declares: just the bits that a word's transfers need. */
interface Solution {
  readonly field: Field;
  readonly value: bigint;
  /** The field that holds the label, if a transfer names one. */
  readonly holder: Field | undefined;
}

/** Turns the transfers of words into settings. */
export class TransferResolver {
  private readonly datapath: Datapath;
  private readonly solver: Solver;
  private readonly solutions: Map<string, Solution> = new Map();
  private readonly fields: Map<bigint, Field> = new Map();
  /** Stands for a label's address, which is not known until the words are placed. */
  private readonly address: Register;

  constructor(
    private readonly model: Model,
    private readonly store: Store,
    private readonly source: Preprocessor,
    private readonly labels: ReadonlySet<string>,
    private readonly report: Report,
    /** Finding out why a word is impossible costs far more than finding that it is. */
    private readonly givesReasons: boolean = true,
  ) {
    this.datapath = datapathOf(model, store);
    this.solver = solverOf(this.datapath);
    this.address = { name: "label", width: store.address.width, reset: 0n };
  }

  resolve(word: Word, transfers: readonly WrittenTransfer[]): void {
    const { scope, label } = this.scopeFor(transfers);
    const named = claimsOf(word).reduce(together, NOTHING_GIVEN);
    const forms = formsOf(word, this.store);
    const givens = forms.length > 0 ? forms.map((form) => together(named, jumpBits(form))) : [named];
    const parts: (string | bigint)[] = [];
    for (const { tokens } of transfers) parts.push(...tokens.map(({ text }) => text), ";");
    for (const { care, value, late } of givens) parts.push(care, value, late);
    const key = parts.join(" ");
    let solution = this.solutions.get(key);
    if (!solution) {
      solution = this.solve(word, transfers, scope, givens, label);
      this.solutions.set(key, solution);
    }

    const { field, value, holder } = solution;
    const { span } = transfers[0]!;
    if (field.width > 0) word.settings.push({ field, value, span, isImplied: true });
    if (holder && label) {
      const compute = (addressOf: (name: Token) => bigint): bigint => addressOf(label) & mask(holder.width);
      word.settings.push({
        field: holder,
        value: { names: [label], label, span: label, compute },
        span,
        isImplied: true,
      });
    }
  }

  /** The machine's names, with the constants that the transfers use, and the one label that they may. */
  private scopeFor(transfers: readonly WrittenTransfer[]): { scope: Scope; label: Token | undefined } {
    const scope = scopeWithin(this.model, this.report);
    let label: Token | undefined;
    for (const { tokens } of transfers) {
      tokens.forEach((name, at) => {
        if (name.kind !== "name" || tokens[at - 1]?.text === ".") return;
        const value = this.source.constant(name);
        if (scope.has(name.text) && !scope.definitions.has(name.text)) this.requireOneMeaning(name);
        if (scope.has(name.text)) return;
        if (value !== undefined) scope.defineValue(name, numberOf(value));
        else if (name.text === "here" || this.labels.has(name.text)) {
          if (label) fail(name, "the transfers of one word can use only one label");
          label = name;
          scope.defineValue(name, sizedOf(registerValue(this.address)));
        }
      });
    }
    return { scope, label };
  }

  /** A register comes before a label, since routines are often named after one. Other clashes would go unnoticed. */
  private requireOneMeaning(name: Token): void {
    const { text } = name;
    const isConstant = this.source.constants.get(text)?.span !== undefined && !this.labels.has(text);
    if (isConstant || (this.labels.has(text) && this.store.fields.has(text))) {
      fail(name, `'${text}' is both a name in the description and a ${isConstant ? "constant" : "label"}`, {
        hint: "rename one",
      });
    }
  }

  private solve(
    word: Word,
    transfers: readonly WrittenTransfer[],
    scope: Scope,
    givens: readonly Given[],
    label: Token | undefined,
  ): Solution {
    const { solver, datapath, store } = this;
    // A wire or a field in a transfer means what the word's other settings and the defaults make it.
    let fixed = NOTHING;
    const settle = (expr: Expr): Expr => {
      const value = datapath.readOnce(expr);
      if (!datapath.variables.support(value).bits) return value;
      const { needs, result } = datapath.variables.follow(
        value,
        datapath.withDefaults(givens[0]!.value, givens[0]!.care),
      );
      fixed = merge(fixed, needs);
      return result;
    };
    const assignments: Assignment[] = [];
    for (const { tokens, span } of transfers) assignments.push(...checkTransfer(tokens, span, scope, datapath, settle));
    if (fixed.care & givens[0]!.late) {
      fail(transfers[0]!.span, "this reads a field that waits for an address", {
        hint: "name the label in the transfer itself",
      });
    }
    const demands = demandsOf(datapath, assignments);
    const holders = label
      ? [...store.fields.values()].filter((field) => !field.isSignal && field.values.size === 0)
      : [undefined];
    const outcome = solver.ways.unlessTooHard((): Solution | "impossible" => {
      for (const given of givens) {
        for (const holder of holders) {
          const taken = holder ? fieldMask(holder) : 0n;
          if (taken & (given.care | given.late) || fixed.care & given.late) continue;
          const asked = holder ? this.withLabelIn(holder, demands) : demands;
          const chosen = solver.solve(asked, taken ? { ...given, late: given.late | taken } : given, fixed);
          if (!chosen) continue;
          const field = this.fieldOver(chosen.care);
          return { field, value: decodeField(field, chosen.value), holder };
        }
      }
      return "impossible";
    });
    if (typeof outcome === "object") return outcome;

    const { span } = transfers[0]!;
    if (!this.givesReasons) abandon();
    if (!outcome) {
      fail(span, `the search for this word gave up after ${grouped(LIMITS.transferSteps)} steps`, {
        hint: "set its fields by name",
      });
    }
    if (label) fail(span, `no word can do this with the address of '${label.text}' in a field that is free`);
    const jump = formsOf(word, store)
      .slice(0, 1)
      .map((form) => jumpClaim(word, form));
    return refuseTransfers(solver, assignments, [...claimsOf(word), ...jump], givens[0]!);
  }

  private fieldOver(bits: bigint): Field {
    let field = this.fields.get(bits);
    if (!field) {
      const digits = bits.toString(2);
      const ranges = [...digits.matchAll(/1+/g)].map(
        ({ 0: run, index }): BitRange => ({ low: digits.length - index - run.length, width: run.length }),
      );
      const plain = { isSignal: false, activeLow: false, default: undefined, values: new Map(), when: [] };
      field = { name: "the transfers", width: totalWidth(ranges), ranges, ...plain };
      this.fields.set(bits, field);
    }
    return field;
  }

  /** The demands as they stand once a field holds the label. */
  private withLabelIn(holder: Field, demands: readonly Demand[]): Demand[] {
    const { build, variables } = this.datapath;
    const wide = build.zeroExtend(build.register(this.address), Math.max(holder.width, this.address.width));
    const stored = holder.activeLow ? build.apply("not", wide) : wide;
    const word = withOffsets(holder.ranges).reduce(
      (whole, [{ low, width }, from]) => build.insert(whole, low, build.slice(stored, from, width)),
      variables.word,
    );
    const put = (expr: Expr): Expr =>
      variables.rebuild(expr, fieldMask(holder), ({ low, width }) => build.slice(word, low, width), new Map());
    return demands.map(({ assignment, options }) => ({
      assignment,
      options: options.map(({ outlet, goals }) => ({
        outlet,
        goals: goals.map(([expr, target]) => [put(expr), target]),
      })),
    }));
  }
}
