import { apply, constant, type Expr, registerValue, slice } from "../model/expr.ts";
import type { Model } from "../model/machine.ts";
import type { Fan, Flow } from "./flow.ts";

/** The register or alias named `pc`, in any case. */
export function programCounter({ registers, aliases }: Model): Expr | undefined {
  const named = [...registers.map((register): [string, Expr] => [register.name, registerValue(register)]), ...aliases];
  return named.find(([name]) => name.toLowerCase() === "pc")?.[1];
}

/**
 * An expression that is 1 when an instruction is about to begin. In a store addressed by state, that is at step 0.
 * Otherwise it is at the head of the run of words that leads to the widest dispatch.
 */
export function instructionBoundary({ contents: { store }, fans, nodes }: Flow): Expr | undefined {
  const { address, table } = store;
  if (table) return apply("eq", slice(address, table.step.low, table.step.width), constant(0n, table.step.width));

  const widest = fans
    .filter(({ isReturn, sources, range }) => !isReturn && sources[0]!.isReached && range.length > 2)
    .reduce<Fan | undefined>((most, fan) => (!most || fan.range.length > most.range.length ? fan : most), undefined);
  if (!widest) return undefined;
  const before = new Map<number, Set<number>>();
  for (const { sources, targets, range } of fans) {
    const from = new Set(sources.filter(({ isReached }) => isReached).map((node) => node.address));
    for (const target of range.length > 2 ? [] : targets) {
      before.set(target.address, new Set([...(before.get(target.address) ?? []), ...from]));
    }
  }
  const run = new Set([widest.sources[0]!.address]);
  for (const head of run) {
    const earlier = before.get(head);
    if (head !== nodes[0]!.address && earlier?.size === 1) run.add([...earlier][0]!);
  }
  return apply("eq", address, constant(BigInt([...run].at(-1)!), address.width));
}

/** Whether the program counter points into the program's memory. It may not while the machine is starting. */
export function pointsIntoProgram(model: Model): Expr {
  const pc = programCounter(model);
  const size = model.instructions?.memory.size;
  return pc && size && size < 2 ** pc.width ? apply("ltu", pc, constant(BigInt(size), pc.width)) : constant(1n, 1);
}
