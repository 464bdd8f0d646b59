import { mask } from "../model/bits.ts";
import type { Write } from "../model/effect.ts";
import type { Expr, Register, Wire } from "../model/expr.ts";
import type { Action } from "../model/machine.ts";
import { fail } from "../source/diagnostic.ts";
import type { Datapath } from "./datapath.ts";
import type { Assignment } from "./transfer.ts";

/** Something that a word can drive: a register, a write port of a memory, the console or a wire. */
export type Outlet = Register | Write | Action | Wire;

/** An expression of the word, and what it must equal. */
export type Goal = readonly [expr: Expr, target: Expr];

/** What a word is asked to do to one destination. Any one outlet will do, with all of its goals met. */
export interface Demand {
  readonly assignment: Assignment;
  readonly options: readonly { readonly outlet: Outlet; readonly goals: readonly Goal[] }[];
}

/** In an order that does not depend on how the transfers were written. Those to one register become one demand. */
export function demandsOf(datapath: Datapath, assignments: readonly Assignment[]): Demand[] {
  const { build, strict, model } = datapath;
  const wanted = new Map<Register, { assignment: Assignment; value: Expr; bits: bigint }>();
  const others: Demand[] = [];
  for (const assignment of assignments) {
    const { to, value, guard } = assignment;
    if (!("register" in to)) {
      const rival = others.find(
        ({ assignment: { to: other } }) =>
          "memory" in to &&
          "memory" in other &&
          to.memory === other.memory &&
          to.index === other.index &&
          to.low === other.low,
      );
      if (rival) failTwoValues(assignment, rival.assignment);
      others.push({ assignment, options: optionsFor(datapath, assignment) });
      continue;
    }
    const bits = mask(to.width) << BigInt(to.low);
    const earlier = wanted.get(to.register);
    if (earlier && earlier.bits & bits && guard.op === "const") failTwoValues(assignment, earlier.assignment);
    const old = earlier?.value ?? build.register(to.register);
    const part = build.apply("mux", guard, value, build.slice(old, to.low, to.width));
    wanted.set(to.register, { assignment, value: build.insert(old, to.low, part), bits: bits | (earlier?.bits ?? 0n) });
  }
  if (others.length > 1) others.sort((a, b) => (a.assignment.name < b.assignment.name ? -1 : 1));
  if (wanted.size === 0) return others;
  const registers = [...wanted]
    .sort(([a], [b]) => model.registers.indexOf(a) - model.registers.indexOf(b))
    .map(([outlet, { assignment, value }]): Demand => {
      const next = strict.registers.get(outlet) ?? datapath.roles.requests.get(outlet) ?? build.register(outlet);
      return { assignment, options: [{ outlet, goals: [[next, value]] }] };
    });
  return [...registers, ...others];
}

function failTwoValues({ span, name }: Assignment, earlier: Assignment): never {
  fail(span, `this word gives '${name}' two values`, {
    notes: [{ message: "the other is here", span: earlier.span }],
    hint: "the transfers of one word all happen at once",
  });
}

/** The value's own goal comes last. */
function optionsFor(datapath: Datapath, { to, value, guard }: Assignment): Demand["options"] {
  const { build, strict } = datapath;
  if ("wire" in to) return [{ outlet: to.wire, goals: [[datapath.wire(strict, to.wire), value]] }];
  if (!("memory" in to)) {
    const sends = strict.actions.filter(({ kind }) => kind === "send");
    return sends.map((outlet) => ({
      outlet,
      goals: [
        [outlet.guard, guard],
        [outlet.values[0]!, value],
      ],
    }));
  }
  const whole = to.width === to.memory.width ? value : build.insert(build.read(to.memory, to.index), to.low, value);
  return strict.writes
    .filter(({ memory }) => memory === to.memory)
    .map((outlet) => ({
      outlet,
      goals: [
        [outlet.guard, guard],
        [outlet.index, to.index],
        [outlet.value, whole],
      ],
    }));
}
