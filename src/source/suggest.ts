import { distance } from "fastest-levenshtein";
import { fail, type Note, type Where } from "./diagnostic.ts";

const sorted = (text: string): string => [...text].sort().join("");

/** The candidate that a misspelt name most likely meant. */
export function closest(name: string, candidates: Iterable<string>): string | undefined {
  const wanted = name.toLowerCase();
  let best: string | undefined;
  let bestScore = Math.min(3, Math.max(1, Math.floor(name.length / 3))) + 0.5;
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - name.length) > 3) continue;
    const lower = candidate.toLowerCase();
    let score = distance(wanted, lower);
    if (score >= Math.max(name.length, candidate.length)) continue;
    // Two letters swapped are one slip, and a likelier one than a wrong letter.
    if (score === 2 && sorted(wanted) === sorted(lower)) score = 0.9;
    if (score < bestScore) [best, bestScore] = [candidate, score];
  }
  return best;
}

/** "did you mean …?", or else the choices when they are few. */
export function suggestion(name: string, candidates: Iterable<string>): string | undefined {
  const all = [...new Set(candidates)];
  const best = closest(name, all);
  if (best !== undefined) return `did you mean '${best}'?`;
  return all.length > 0 && all.length <= 16 ? `choose from: ${all.join(", ")}` : undefined;
}

export function failUnknown(
  where: Where,
  kind: string,
  name: string,
  candidates: Iterable<string>,
  notes: readonly Note[] = [],
): never {
  fail(where, `unknown ${kind} '${name}'`, { hint: suggestion(name, candidates), notes });
}
