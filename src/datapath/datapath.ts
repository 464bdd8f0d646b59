import { type Cycle, cycleEffect, type Effect, expressionsIn, mapEffect } from "../model/effect.ts";
import { type Expr, type Register, registerValue, type Wire, walk, wireValue } from "../model/expr.ts";
import { type Bus, type Model, phaseExpressions } from "../model/machine.ts";
import { Prover } from "../model/prove.ts";
import { type Rewrite, replacing } from "../model/rewrite.ts";
import { blankWord, defaulter, type Store } from "../model/store.ts";
import { Tidier } from "../model/tidy.ts";
import { type BusFaults, busFaults, STRICT } from "./buses.ts";
import { cutsOf, type Roles, rolesOf } from "./roles.ts";
import { WordVariables } from "./variables.ts";

/** One way of looking at the cycle. In each, a pipeline register holds the word itself, so that it acts at once. */
export interface View extends Effect {
  /** A description's expression as the cycle starts, or as a later phase sees it. */
  readonly read: (expr: Expr, phase?: number) => Expr;
}

const DATAPATHS: WeakMap<Store, Datapath> = new WeakMap();

export function datapathOf(model: Model, store: Store): Datapath {
  if (!DATAPATHS.has(store)) DATAPATHS.set(store, new Datapath(model, store));
  return DATAPATHS.get(store)!;
}

/** What a machine's cycle does, as a function of one store's word. */
export class Datapath {
  readonly build: Tidier = new Tidier();
  readonly prover: Prover = new Prover();
  readonly variables: WordVariables;
  readonly roles: Roles;
  readonly faults: ReadonlyMap<Bus, BusFaults>;
  readonly blank: bigint;
  /** Gives the bits outside `written` their defaults. */
  readonly withDefaults: (word: bigint, written: bigint) => bigint;
  /** With nothing pending from earlier words. The words of other stores are unknown state. */
  readonly plain: View;
  /** As `plain`, but a misused bus carries its faults. */
  readonly strict: View;
  private readonly cycle: Cycle;
  private readonly own: Register;
  private readonly blanks: Map<Register, Expr> = new Map();
  private phases: Map<Wire, number> | undefined;

  constructor(
    readonly model: Model,
    readonly store: Store,
  ) {
    const { build } = this;
    this.blank = blankWord(store);
    this.withDefaults = defaulter(store);
    this.faults = new Map(model.buses.map((bus) => [bus, busFaults(bus)]));
    const rewired = new Map([...this.faults].map(([{ wire }, { value }]) => [wire, value]));
    for (const each of model.stores) {
      const word = { name: each.name, width: each.width, reset: 0n };
      rewired.set(each.word, registerValue(word));
      this.blanks.set(word, build.constant(blankWord(each), each.width));
    }
    this.own = [...this.blanks.keys()][model.stores.indexOf(store)]!;
    this.cycle = cycleEffect(model, build, rewired);
    const lenient = replacing(build, new Map([[STRICT, build.constant(0n, 1)]]));
    const usual = this.faults.size > 0 ? mapEffect(this.cycle, lenient, (each) => build.register(each)) : this.cycle;
    this.roles = rolesOf(build, usual, model.stores[0]!, this.blanks);

    const holders = [
      this.own,
      ...[...this.roles.pipeline].flatMap(([each, word]) => (word === this.own ? [each] : [])),
    ];
    this.variables = new WordVariables(build, store.width, [
      ...[...store.fields.values()].flatMap(({ ranges }) => ranges.flatMap(({ low, width }) => [low, low + width])),
      ...holders.flatMap((holder) => cutsOf(holder, expressionsIn(this.cycle))),
    ]);
    this.plain = this.view({ isQuiet: true, isStrict: false });
    this.strict = this.faults.size > 0 ? this.view({ isQuiet: true, isStrict: true }) : this.plain;
  }

  view({ isQuiet, isStrict }: { readonly isQuiet: boolean; readonly isStrict: boolean }): View {
    const { build, cycle, roles } = this;
    const values = new Map(isQuiet ? roles.requests : []);
    values.set(this.own, this.variables.word).set(STRICT, build.constant(BigInt(isStrict), 1));
    for (const [register, word] of roles.pipeline) values.set(register, values.get(word) ?? build.register(word));
    const settle: Rewrite = replacing(build, values);
    const effect = mapEffect(cycle, settle, (register) => values.get(register) ?? build.register(register));
    return {
      ...effect,
      registers: new Map([...effect.registers].filter(([register]) => !roles.pipeline.has(register))),
      read: (expr, phase = 0) => settle(cycle.readers[phase]!(expr)),
    };
  }

  /** As `plain.read`, for an expression that is read once. Only the wires in it are remembered. */
  readOnce(root: Expr): Expr {
    const { build, plain } = this;
    const done = new Map<Expr, Expr>();
    const read = (expr: Expr): Expr => {
      if (expr.op === "reg") return plain.read(expr);
      if (expr.op === "wire" && expr.wire.name !== undefined) return this.wire(plain, expr.wire);
      if (expr.op !== "wire") return build.rebuild(expr, expr.args.map(read));
      if (!done.has(expr)) done.set(expr, read(expr.wire.value));
      return done.get(expr)!;
    };
    return read(root);
  }

  /** Whether a register stands for the word of another store. */
  isOtherWord(register: Register): boolean {
    return this.blanks.has(register) && register !== this.own;
  }

  isVisible(register: Register): boolean {
    const { sequencer, pipeline, requests } = this.roles;
    return !sequencer.has(register) && !pipeline.has(register) && !requests.has(register);
  }

  /** What a wire carries in the first phase that uses it. */
  wire(view: View, wire: Wire): Expr {
    return view.read(wireValue(wire), this.phaseOf(wire));
  }

  phaseOf(wire: Wire): number {
    if (!this.phases) {
      const phases = new Map<Wire, number>();
      for (const [number, phase] of [...this.model.phases.entries()].reverse()) {
        walk(phaseExpressions(phase), (expr) => expr.op === "wire" && phases.set(expr.wire, number));
      }
      this.phases = phases;
    }
    return this.phases.get(wire) ?? 0;
  }
}
