import { bitLength, bitsOf, countOnes, mask } from "../model/bits.ts";
import { type Expr, type Register, walk } from "../model/expr.ts";
import { clash, type Known, merge, PartialEvaluator, valuesOf } from "../model/known-bits.ts";
import type { Datapath } from "./datapath.ts";
import type { Atom } from "./variables.ts";

const MOST_BITS_TRIED: number = 4;
const DEEPEST_UNSHARED: number = 8;

/** Adds, to the bits that are `chosen`, values for the literals that make an expression equal the target. */
export function solveOperands(datapath: Datapath, expr: Expr, chosen: Known, target: Expr): Known | undefined {
  const { variables, prover, blank } = datapath;
  const care = variables.support(expr).bits | chosen.care;
  const learnt = care === chosen.care ? chosen : invert(datapath, expr, chosen, target);
  if (!learnt) return undefined;
  const open = care & ~learnt.care;
  for (const guess of open ? [blank, ...guessesFor(variables.atomsIn(open), open, target)] : [0n]) {
    const known = { care, value: learnt.value | (guess & open) };
    // Nearly every candidate fails on one sample, which is far cheaper than building it.
    if (sampled(datapath, expr, known.value) !== prover.samples[0]!.valueOf(target)) continue;
    if (prover.same(variables.fix(expr, known), target)) return known;
  }
  return undefined;
}

/** An expression's value in the first sample state, under a word. */
function sampled({ variables, prover }: Datapath, root: Expr, word: bigint): bigint {
  const sample = prover.samples[0]!;
  const done = root.depth > DEEPEST_UNSHARED ? new Map<Expr, bigint>() : undefined;
  const value = (expr: Expr): bigint => {
    const { bits, first } = variables.support(expr);
    if (!bits) return sample.valueOf(expr);
    if (expr.op === "reg") return bitsOf(word, first!.low, first!.width);
    const result = done?.get(expr) ?? sample.apply(expr, expr.args.map(value));
    done?.set(expr, result);
    return result;
  };
  return value(root);
}

/** Works back from the target's value in each sample state. Undefined if no literal can suit them all. */
function invert({ variables, prover }: Datapath, expr: Expr, start: Known, target: Expr): Known | undefined {
  let learnt = start;
  const bitsIn = (register: Register): Known | undefined => {
    const atom = variables.atoms.get(register);
    return (
      atom && { care: bitsOf(learnt.care, atom.low, atom.width), value: bitsOf(learnt.value, atom.low, atom.width) }
    );
  };
  const learn = (register: Register, { care, value }: Known): void => {
    const low = BigInt(variables.atoms.get(register)!.low);
    learnt = merge(learnt, { care: care << low, value: (value << low) & ~learnt.care });
  };
  for (const sample of prover.samples) {
    const evaluator = new PartialEvaluator(
      (register) => bitsIn(register) ?? sample.register(register),
      (memory, index) => sample.word(memory, index),
    );
    const wanted = { care: mask(expr.width), value: sample.valueOf(target) };
    if (clash(evaluator.known(expr), wanted)) return undefined;
    evaluator.require(expr, wanted, learn);
    if (!(variables.support(expr).bits & ~learnt.care) && sample !== prover.samples[0]) break;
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
