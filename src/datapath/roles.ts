import type { Effect } from "../model/effect.ts";
import { type Expr, type Register, registersIn, walk } from "../model/expr.ts";
import { replacing } from "../model/rewrite.ts";
import type { Simplifier } from "../model/simplify.ts";
import type { Store } from "../model/store.ts";

/** The registers that belong to the control unit. All the others are visible. */
export interface Roles {
  /** Those that say which word comes next. */
  readonly sequencer: ReadonlySet<Register>;
  /** Those that hold a whole word for a later cycle, with the word that each is loaded from. */
  readonly pipeline: ReadonlyMap<Register, Register>;
  /** Those that remember what an earlier word asked for, such as a read, with their values when nothing is pending. */
  readonly requests: ReadonlyMap<Register, Expr>;
}

/** `blanks` gives the blank word for each register that stands for a store's word in `cycle`. */
export function rolesOf(build: Simplifier, cycle: Effect, main: Store, blanks: ReadonlyMap<Register, Expr>): Roles {
  const { address, registers } = cycle;
  const step = main.table?.step;
  const counter = step ? build.slice(address, step.low, step.width) : address;

  const pipeline = new Map<Register, Register>();
  const wordIn = (value: Expr, own: Register): Register | undefined => {
    if (value.op === "reg") return blanks.has(value.register) ? value.register : pipeline.get(value.register);
    if (value.op !== "mux") return undefined;
    // A stall keeps the old word, and a flush puts in a fixed one.
    const others = value.args.slice(1).filter((arg) => arg.op !== "const" && arg !== build.register(own));
    return others.length === 1 ? wordIn(others[0]!, own) : undefined;
  };
  for (let size = -1; size < pipeline.size; ) {
    size = pipeline.size;
    for (const [register, value] of registers) {
      const word = counter === build.register(register) ? undefined : wordIn(value, register);
      if (word) pipeline.set(register, word);
    }
  }

  const idle = new Map([...blanks, ...[...pipeline].map(([own, word]): [Register, Expr] => [own, blanks.get(word)!])]);
  // An address that is worked out also reads flags and opcodes, which a blank word leaves as they are.
  const whenIdle = replacing(build, idle);
  const isWorkedOut = counter.depth > 3 || counter.op === "mux";
  const moves = (register: Register): boolean =>
    whenIdle(registers.get(register) ?? build.register(register)) !== build.register(register);
  const sequencer = new Set(
    [...registersIn([counter])].filter((each) => !pipeline.has(each) && (!isWorkedOut || moves(each))),
  );

  const open = new Map([...registers].filter(([register]) => !sequencer.has(register) && !pipeline.has(register)));
  for (;;) {
    const requests = restingRegisters(build, new Map(open), new Map(idle));
    // A register whose value can be loaded or sent somewhere holds data, as a timer does.
    const data = carriedBy(
      [
        ...[...registers].flatMap(([register, next]) =>
          requests.has(register) || sequencer.has(register) ? [] : [next],
        ),
        ...cycle.writes.map(({ value }) => value),
        ...cycle.actions.flatMap(({ kind, values }) => (kind === "send" ? values : [])),
      ],
      true,
    );
    const readable = [...requests.keys()].filter((register) => data.has(build.register(register)));
    if (readable.length === 0) return { sequencer, pipeline, requests };
    for (const register of readable) open.delete(register);
  }
}

/** Those of the `open` registers that hold only control values and settle under blank words, with where they settle. */
function restingRegisters(
  build: Simplifier,
  open: Map<Register, Expr>,
  idle: Map<Register, Expr>,
): Map<Register, Expr> {
  const resting = new Map<Register, Expr>();
  for (let size = -1; size < resting.size; ) {
    size = resting.size;
    const whenIdle = replacing(build, idle);
    for (const [register, value] of open) {
      const isData = (each: Expr): boolean =>
        each.op === "read" || (each.op === "reg" && each.register !== register && !idle.has(each.register));
      if (whenIdle(value) === build.register(register)) open.delete(register);
      else if (![...carriedBy([value])].some(isData)) {
        // A counter that runs down stays at its reset value once it is there.
        const reset = build.constant(register.reset, register.width);
        const rest = replacing(build, new Map([[register, reset]]))(whenIdle(value));
        if (rest !== reset && whenIdle(value).op !== "const") continue;
        resting.set(register, rest);
        idle.set(register, rest);
        open.delete(register);
      }
    }
  }
  return resting;
}

/** Everything that values are made of. What a choice or an address depends on does not count. */
function carriedBy(values: readonly Expr[], gatesChoose: boolean = false): Set<Expr> {
  const parts = new Set(values);
  for (const each of parts) {
    // The simplifier turns a choice between single bits into gates.
    const isChoice = each.width === 1 && (each.op === "and" || each.op === "or") && gatesChoose;
    for (const arg of isChoice ? [] : each.args.slice(each.op === "mux" || each.op === "read" ? 1 : 0)) parts.add(arg);
  }
  return parts;
}

/** The bit numbers at which expressions cut a register. */
export function cutsOf(register: Register, roots: Iterable<Expr>): number[] {
  const cuts: number[] = [];
  walk(roots, (expr) => {
    const [whole] = expr.args;
    if (expr.op === "slice" && whole?.op === "reg" && whole.register === register) {
      cuts.push(expr.low, expr.low + expr.width);
    }
  });
  return cuts;
}
