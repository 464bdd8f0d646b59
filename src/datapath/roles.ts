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
  const sequencer = registersIn([step ? build.slice(address, step.low, step.width) : address]);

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
      const word = sequencer.has(register) ? undefined : wordIn(value, register);
      if (word) pipeline.set(register, word);
    }
  }

  const idle = new Map([...blanks, ...[...pipeline].map(([own, word]): [Register, Expr] => [own, blanks.get(word)!])]);
  const requests = new Map<Register, Expr>();
  const open = new Map([...registers].filter(([register]) => !sequencer.has(register) && !pipeline.has(register)));
  for (let size = -1; size < requests.size; ) {
    size = requests.size;
    const whenIdle = replacing(build, idle);
    for (const [register, value] of open) {
      if (whenIdle(value) === build.register(register)) open.delete(register);
      else if (carriesOnly(value, (other) => other === register || idle.has(other))) {
        // A counter that runs down stays at its reset value once it is there.
        const reset = build.constant(register.reset, register.width);
        const rest = replacing(build, new Map([[register, reset]]))(whenIdle(value));
        if (rest !== reset && whenIdle(value).op !== "const") continue;
        requests.set(register, rest);
        idle.set(register, rest);
        open.delete(register);
        break;
      }
    }
  }
  return { sequencer, pipeline, requests };
}

/** Whether a value is made only of certain registers. What a choice depends on does not count. */
function carriesOnly(value: Expr, isAllowed: (register: Register) => boolean): boolean {
  const pending = new Set([value]);
  for (const each of pending) {
    if (each.op === "read" || (each.op === "reg" && !isAllowed(each.register))) return false;
    for (const arg of each.args.slice(each.op === "mux" ? 1 : 0)) pending.add(arg);
  }
  return true;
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
