import type { Expr } from "../model/expr.ts";
import { type Known, merge } from "../model/known-bits.ts";
import { valueIfConstant } from "../model/simplify.ts";
import type { Datapath } from "./datapath.ts";
import type { Goal, Outlet } from "./demands.ts";

/** A file with no write enable is kept by writing a word back to itself. So many words are tried. */
const MOST_WRITE_BACKS: number = 64;

/** Something that a word must leave alone unless it is asked not to. */
export interface Hold {
  readonly outlet: Outlet;
  /** What a word does if it fails to, as in "changing 'a'". */
  readonly harm: string;
  /** The bits of a word by which it leaves this alone, or undefined if it does not. */
  keptBy(word: bigint): Known | undefined;
  /** Each list of goals is a way to leave it alone. */
  options(): (readonly Goal[])[];
}

export function holdsOf(datapath: Datapath): Hold[] {
  const { build, strict, variables, prover, roles } = datapath;
  const keptBy = ([expr, target]: Goal, word: bigint): Known | undefined => {
    const { needs, result } = variables.follow(expr, word);
    return prover.same(result, target) ? needs : undefined;
  };
  const simple = (outlet: Outlet, harm: string, goal: Goal): Hold => ({
    outlet,
    harm,
    keptBy: (word) => keptBy(goal, word),
    options: () => [[goal]],
  });
  const never = build.constant(0n, 1);

  const registers = [...strict.registers]
    .filter(([register, next]) => !roles.sequencer.has(register) && variables.support(next).bits)
    .map(([register, next]) =>
      simple(register, `changing '${register.name}'`, [next, roles.requests.get(register) ?? build.register(register)]),
    );

  const ports = strict.writes.map((port): Hold => {
    const { memory, guard, index, value } = port;
    const writtenBack = (at: Expr): Goal[] => [
      [index, at],
      [value, build.read(memory, at)],
    ];
    return {
      outlet: port,
      harm: `writing to '${memory.name}'`,
      keptBy(word: bigint): Known | undefined {
        const off = keptBy([guard, never], word);
        if (off) return off;
        const { needs, result } = variables.follow(index, word);
        const same = keptBy([value, build.read(memory, result)], word);
        return same && merge(needs, same);
      },
      options: () => [
        [[guard, never]],
        ...Array.from({ length: Math.min(memory.size, MOST_WRITE_BACKS) }, (_, at) =>
          writtenBack(build.constant(BigInt(at), index.width)),
        ),
      ],
    };
  });

  // A `print` only shows what happens, and the console is read only by a transfer that uses its byte.
  const actions = strict.actions
    .filter(({ kind }) => kind !== "print" && kind !== "take")
    .map((action): Hold => {
      const hold = simple(action, action.kind === "send" ? "writing to the console" : "stopping the machine", [
        action.guard,
        never,
      ]);
      const isUncertain = (word: bigint): Known | undefined => {
        const { needs, result } = variables.follow(action.guard, word);
        return valueIfConstant(result) === 1n ? undefined : needs;
      };
      return action.kind === "send" ? hold : { ...hold, keptBy: isUncertain };
    });
  return [...registers, ...ports, ...actions];
}
