import { baseOf, type Expr, walk } from "../model/expr.ts";
import { rewriter } from "../model/rewrite.ts";
import { demandsOf } from "./demands.ts";
import { explainerOf } from "./explain.ts";
import { NOTHING_GIVEN, type Solver } from "./solve.ts";
import type { Assignment } from "./transfer.ts";

const MOST_TRANSFERS: number = 8;
const MOST_SPARES: number = 32;

/** A hint that shows two words with the effect of one that is impossible, if there are any. */
export function splitOf(solver: Solver, assignments: readonly Assignment[]): string | undefined {
  return solver.ways.unlessTooHard(() => byTransfer(solver, assignments) ?? throughRegister(solver, assignments));
}

function isPossible(solver: Solver, assignments: readonly Assignment[]): boolean {
  return solver.solve(demandsOf(solver.datapath, assignments), NOTHING_GIVEN) !== undefined;
}

function reads({ to, value, guard }: Assignment, { to: written }: Assignment): boolean {
  let found = false;
  walk([value, guard, ...("index" in to ? [to.index] : [])], (expr) => {
    if (expr.op === "reg") found ||= "register" in written && written.register === expr.register;
    if (expr.op !== "read" || !("memory" in written) || baseOf(written.memory) !== baseOf(expr.memory)) return;
    const index = expr.args[0]!;
    found ||=
      index === written.index || index.op !== "const" || written.index.op !== "const" || written.memory !== expr.memory;
  });
  return found;
}

/** Some transfers first and the rest after, where the rest read nothing that the first have changed. */
function byTransfer(solver: Solver, assignments: readonly Assignment[]): string | undefined {
  const texts = [...new Set(assignments.map(({ text }) => text))];
  for (let set = 1; set < 2 ** texts.length - 1 && texts.length <= MOST_TRANSFERS; set++) {
    const isEarly = (text: string): boolean => ((set >> texts.indexOf(text)) & 1) === 1;
    const first = assignments.filter(({ text }) => isEarly(text));
    const second = assignments.filter(({ text }) => !isEarly(text));
    if (second.some((late) => first.some((early) => reads(late, early)))) continue;
    if (!isPossible(solver, first) || !isPossible(solver, second)) continue;
    const [early, late] = [texts.filter(isEarly), texts.filter((text) => !isEarly(text))];
    return `two words would do it: '${early.join("; ")}', then '${late.join("; ")}'`;
  }
  return undefined;
}

/** One term of a transfer goes first to a register, which then stands in for it. */
function throughRegister(solver: Solver, assignments: readonly Assignment[]): string | undefined {
  const { datapath } = solver;
  const { build, model } = datapath;
  const { printer } = explainerOf(datapath);
  const [one, ...others] = assignments as [Assignment, ...Assignment[]];
  if (one.guard.op !== "const" || others.some(({ value, text }) => value !== one.value || text !== one.text))
    return undefined;

  const terms = new Set<Expr>([one.value, ...("index" in one.to ? [one.to.index] : [])]);
  for (const term of terms) for (const arg of term.args) terms.add(arg);
  const owned = assignments.flatMap(({ to }) =>
    "register" in to && to.width === to.register.width ? [to.register] : [],
  );
  const spares = [...new Set([...owned, ...model.registers])].filter((register) => datapath.isVisible(register));
  for (const register of spares.slice(0, MOST_SPARES)) {
    const spare = build.register(register);
    for (const term of terms) {
      if (term.width !== register.width || term === spare) continue;
      const substitute = (by: Expr): Assignment[] => {
        const rewrite = rewriter(
          build,
          { register: (each) => build.register(each), read: (memory, index) => build.read(memory, index) },
          new Map([[term, by]]),
        );
        return assignments.map(({ to, ...each }) => ({
          ...each,
          to: "index" in to ? { ...to, index: rewrite(to.index) } : to,
          value: rewrite(each.value),
        }));
      };
      const first = { ...one, to: { register, low: 0, width: register.width }, value: term };
      const elsewhere = substitute(build.register({ ...register }));
      const rest = substitute(spare);
      if (elsewhere.some((each) => reads(each, first)) || !isPossible(solver, [first]) || !isPossible(solver, rest))
        continue;
      const names = rest.map(({ to, name }) => ("index" in to ? printer.print(build.read(to.memory, to.index)) : name));
      const proviso = owned.includes(register) ? "" : `, if ${register.name} is free`;
      const second = `${[...new Set(names)].join(", ")} <- ${printer.print(rest[0]!.value)}`;
      return `two words would do it${proviso}: '${register.name} <- ${printer.print(term)}', then '${second}'`;
    }
  }
  return undefined;
}
