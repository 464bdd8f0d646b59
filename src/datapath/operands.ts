import { bitLength, countOnes, mask } from "../model/bits.ts";
import { type Expr, type Register, walk } from "../model/expr.ts";
import { clash, type Known, merge, NOTHING, PartialEvaluator, valuesOf } from "../model/known-bits.ts";
import type { Datapath } from "./datapath.ts";
import type { Atom } from "./variables.ts";

const MOST_BITS_TRIED: number = 4;

/** Values for the literals in an expression that make it equal the target. It has no other unknowns. */
export function solveLiterals(datapath: Datapath, expr: Expr, target: Expr): Known | undefined {
  const { variables, prover, blank } = datapath;
  const learnt = invert(datapath, expr, target);
  if (!learnt) return undefined;
  const care = variables.support(expr).bits;
  const open = care & ~learnt.care;
  const guesses = open ? [blank, ...guessesFor(variables.atomsIn(open), open, target)] : [0n];
  return guesses
    .map((guess) => ({ care, value: learnt.value | (guess & open) }))
    .find((known) => prover.same(variables.fix(expr, known), target));
}

/** Works back from the target's value in each sample state. Undefined if no literal can suit them all. */
function invert({ variables, prover }: Datapath, expr: Expr, target: Expr): Known | undefined {
  const chosen = new Map<Register, Known>();
  let learnt = NOTHING;
  const learn = (register: Register, bits: Known): void => {
    const before = chosen.get(register) ?? NOTHING;
    const after = merge(before, { care: bits.care, value: bits.value & ~before.care });
    const low = BigInt(variables.atoms.get(register)!.low);
    chosen.set(register, after);
    learnt = merge(learnt, { care: after.care << low, value: after.value << low });
  };
  for (const sample of prover.samples) {
    const evaluator = new PartialEvaluator(
      (register) => (variables.atoms.has(register) ? chosen.get(register) : sample.register(register)),
      (memory, index) => sample.word(memory, index),
    );
    const wanted = { care: mask(expr.width), value: sample.valueOf(target) };
    if (clash(evaluator.known(expr), wanted)) return undefined;
    evaluator.require(expr, wanted, learn);
  }
  return learnt;
}

/** For what cannot be worked back, as through a comparison: every value if they are few, or the target's numbers. */
function guessesFor(atoms: readonly Atom[], open: bigint, target: Expr): bigint[] {
  if (countOnes(open) <= MOST_BITS_TRIED) return [...valuesOf({ care: ~open, value: 0n }, bitLength(open))];
  const guesses: bigint[] = [];
  walk([target], (each) => {
    if (each.op === "const") for (const { low } of atoms) guesses.push(each.value << BigInt(low));
  });
  return guesses;
}
