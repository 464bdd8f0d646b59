import { type Datapath, datapathOf } from "../datapath/datapath.ts";
import { type Demand, demandsOf } from "../datapath/demands.ts";
import { type Claim, refuseTransfers } from "../datapath/refuse.ts";
import { type Given, NOTHING_GIVEN, type Solver, solverOf } from "../datapath/solve.ts";
import { type Assignment, checkTransfer } from "../datapath/transfer.ts";
import { scopeWithin } from "../language/elaborate.ts";
import { numberOf, sizedOf } from "../language/typed.ts";
import { type BitRange, mask, withOffsets } from "../model/bits.ts";
import { type Expr, type Register, registerValue } from "../model/expr.ts";
import { type Known, merge } from "../model/known-bits.ts";
import type { Model } from "../model/machine.ts";
import { decodeField, type Field, fieldMask, type Store } from "../model/store.ts";
import { abandon, fail, type Report } from "../source/diagnostic.ts";
import { spell, type Token } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import { grouped } from "../source/text.ts";
import { claimsOf, jumpClaims } from "./claims.ts";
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
    const scope = scopeWithin(this.model, this.report);
    let label: Token | undefined;
    for (const { tokens } of transfers) {
      for (const [at, name] of tokens.entries()) {
        if (name.kind !== "name" || tokens[at - 1]?.text === ".") continue;
        const value = this.source.constant(name);
        if (scope.has(name.text)) continue;
        if (value !== undefined) scope.defineValue(name, numberOf(value));
        else if (name.text === "here" || this.labels.has(name.text)) {
          if (label) fail(name, "the transfers of one word can use only one label");
          label = name;
          scope.defineValue(name, sizedOf(registerValue(this.address)));
        }
      }
    }

    const named = claimsOf(word);
    const jumps = jumpClaims(word, this.store);
    const text = transfers.map(({ tokens }) => spell(tokens)).join("; ");
    const givens = jumps.map((jump) => [...named, ...jump].reduce(together, NOTHING_GIVEN));
    const key = `${text} ${givens.map(({ care, value, late }) => [care, value, late].map((bits) => bits.toString(16)))}`;
    const { span } = transfers[0]!;
    let solution = this.solutions.get(key);
    if (!solution) {
      // A wire or a field in a transfer means what the word's other settings and the defaults make it.
      let pinned = 0n;
      const { plain, variables, withDefaults } = this.datapath;
      const base = withDefaults(givens[0]!.value, givens[0]!.care);
      const settle = (expr: Expr): Expr => {
        const { needs, result } = variables.follow(plain.read(expr), base);
        pinned |= needs.care;
        return result;
      };
      const assignments = transfers.flatMap((each) =>
        checkTransfer(each.tokens, each.span, scope, this.datapath, settle),
      );
      const fixed = { care: pinned, value: base & pinned };
      const [chosen, holder] = this.solve(assignments, givens, fixed, label, [...named, ...jumps[0]!]);
      const field = fieldOver(merge(chosen, fixed).care, text);
      solution = { field, value: decodeField(field, chosen.value | fixed.value), holder };
      this.solutions.set(key, solution);
    }

    const { field, value, holder } = solution;
    if (field.width > 0) word.settings.push({ field, value, span, isImplied: true });
    if (holder && label) {
      const name = label;
      const compute = (addressOf: (name: Token) => bigint): bigint => addressOf(name) & mask(holder.width);
      word.settings.push({
        field: holder,
        value: { names: [name], label: name, span: name, compute },
        span,
        isImplied: true,
      });
    }
  }

  private solve(
    assignments: readonly Assignment[],
    givens: readonly Given[],
    fixed: Known,
    label: Token | undefined,
    claims: readonly Claim[],
  ): [Known, Field | undefined] {
    const { solver, datapath, store } = this;
    const demands = demandsOf(datapath, assignments);
    const holders = label
      ? [...store.fields.values()].filter((field) => !field.isSignal && field.values.size === 0)
      : [undefined];
    const outcome = solver.ways.unlessTooHard((): [Known, Field | undefined] | "impossible" => {
      for (const given of givens) {
        for (const holder of holders) {
          const taken = holder ? fieldMask(holder) : 0n;
          if (taken & (given.care | given.late) || fixed.care & given.late) continue;
          const asked = holder ? this.withLabelIn(holder, demands) : demands;
          const chosen = solver.solve(asked, taken ? { ...given, late: given.late | taken } : given, fixed);
          if (chosen) return [chosen, holder];
        }
      }
      return "impossible";
    });
    if (typeof outcome === "object") return outcome;
    const { span } = assignments[0]!;
    if (!outcome) {
      fail(span, `the search for this word gave up after ${grouped(LIMITS.transferSteps)} steps`, {
        hint: "set its fields by name",
      });
    }
    if (!this.givesReasons) abandon();
    if (label) fail(span, `no word can do this with the address of '${label.text}' in a field that is free`);
    return refuseTransfers(solver, assignments, claims, givens[0]!);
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

function together(a: Given, b: Given): Given {
  return { care: a.care | b.care, value: a.value | b.value, late: a.late | b.late };
}

function fieldOver(bits: bigint, name: string): Field {
  const digits = bits.toString(2);
  const ranges = [...digits.matchAll(/1+/g)].map(
    ({ 0: run, index }): BitRange => ({ low: digits.length - index - run.length, width: run.length }),
  );
  const width = ranges.reduce((sum, range) => sum + range.width, 0);
  return { name, width, isSignal: false, ranges, activeLow: false, default: undefined, values: new Map(), when: [] };
}
