import { apply, combine, constant, type Expr, registerValue, slice } from "../model/expr.ts";
import type { Model } from "../model/machine.ts";
import type { Fan, Flow } from "./flow.ts";

/** The register or alias named `pc`, in any case. */
export function programCounter({ registers, aliases }: Model): Expr | undefined {
  const named = [...registers.map((register): [string, Expr] => [register.name, registerValue(register)]), ...aliases];
  return named.find(([name]) => name.toLowerCase() === "pc")?.[1];
}

/**
 * An expression that is 1 when an instruction is about to begin. In a store addressed by state, that is at step 0.
 * Otherwise it is at the head of the run of words that leads to the widest dispatch, and to each copy of it.
 */
export function instructionBoundary(flow: Flow): Expr | undefined {
  const { address, table } = flow.contents.store;
  if (table) return apply("eq", slice(address, table.step.low, table.step.width), constant(0n, table.step.width));

  const dispatches = flow.fans.filter(
    ({ isReturn, sources, range }) => !isReturn && sources[0]!.isReached && range.length > 2,
  );
  const widest = dispatches.reduce<Fan | undefined>(
    (most, fan) => (!most || fan.range.length > most.range.length ? fan : most),
    undefined,
  );
  if (!widest) return undefined;
  const copies = dispatches.filter(({ range }) => range.length === widest.range.length && range[0] === widest.range[0]);
  const before = predecessors(flow);
  const runs = [...new Set(copies.flatMap(({ sources }) => sources.map((node) => node.address)))].map((last) => {
    const run = new Set([last]);
    for (const head of run) {
      const earlier = before.get(head);
      if (head !== flow.nodes[0]!.address && earlier?.size === 1) run.add([...earlier][0]!);
    }
    return [...run];
  });
  // A routine that dispatches by itself has a copy of the usual fetch, and no more of it belongs to the next instruction.
  const arrivals = (run: readonly number[]): number => before.get(run.at(-1)!)?.size ?? 0;
  const usual = runs.reduce((most, run) => (arrivals(run) > arrivals(most) ? run : most));
  const heads = new Set(runs.map((run) => run[usual.length - 1] ?? run.at(-1)!));
  return combine(
    "or",
    [...heads].map((head) => apply("eq", address, constant(BigInt(head), address.width))),
  );
}

/** The words that go straight to each word. A call counts as going to the word that it returns to. */
function predecessors({ fans, entries }: Flow): Map<number, Set<number>> {
  const before = new Map([...entries.callers].map(([point, callers]) => [point, new Set(callers)]));
  for (const { sources, targets, range } of fans) {
    for (const { address } of range.length > 2 ? [] : targets) {
      const earlier = before.get(address) ?? new Set<number>();
      for (const source of sources) if (source.isReached) earlier.add(source.address);
      before.set(address, earlier);
    }
  }
  return before;
}

/** Whether the program counter points into the program's memory. It may not while the machine is starting. */
export function pointsIntoProgram(model: Model): Expr {
  const pc = programCounter(model);
  const size = model.instructions?.memory.size;
  return pc && size && size < 2 ** pc.width ? apply("ltu", pc, constant(BigInt(size), pc.width)) : constant(1n, 1);
}
