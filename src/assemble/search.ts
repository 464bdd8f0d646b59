import { countOnes } from "../model/bits.ts";
import { PartialEvaluator } from "../model/known-bits.ts";
import { type Link, type Option, subjectOf, wordsIn } from "./links.ts";
import { type AddressPattern, ANYWHERE, addressesOf, type Word } from "./microprogram.ts";

/** A backtracking search for addresses that satisfy the conditions of the words' jump forms. */
export class Search {
  readonly addresses: Map<Word, number>;
  /** Addresses tried in vain. */
  wasted: number = 0;
  /** The word at which the last search got furthest before it was stuck. */
  stuckAt: Word | undefined;
  private readonly taken: Uint8Array;
  /** Where each pattern last found room. Going on from there keeps placement linear. */
  private readonly resume: Map<number, number> = new Map();

  constructor(
    pinned: ReadonlyMap<Word, number>,
    blocked: Uint8Array,
    private readonly linksOf: ReadonlyMap<Word, readonly Link[]>,
    private readonly urgency: ReadonlyMap<Word, number>,
  ) {
    this.addresses = new Map(pinned);
    this.taken = blocked.slice();
  }

  /** Places words that are tied together by jumps, or leaves them all unplaced. */
  place(group: readonly Word[], mostWasted: number): "placed" | "impossible" | "gave up" {
    const words: Word[] = [];
    const order = this.tightestFirst(group);
    const choices: Generator<number>[] = [];
    let furthest = 0;
    for (let depth = 0; depth < group.length; ) {
      words[depth] ??= order.next().value;
      const word = words[depth]!;
      const held = this.addresses.get(word);
      if (held !== undefined) this.taken[held] = 0;
      this.addresses.delete(word);
      if (depth >= furthest) [furthest, this.stuckAt] = [depth, word];
      if (this.wasted > mostWasted) return "gave up";

      choices[depth] ??= this.candidates(word);
      const { value: address, done } = choices[depth]!.next();
      if (done) {
        choices.pop();
        this.wasted++;
        if (--depth < 0) return "impossible";
        continue;
      }
      this.addresses.set(word, address);
      this.taken[address] = 1;
      if (this.linksOf.get(word)?.every((link) => this.possible(link)) ?? true) depth++;
      else this.wasted++;
    }
    return "placed";
  }

  /** False only if no choice of the remaining addresses can satisfy the link. */
  private possible(link: Link): boolean {
    return link.options.some((option) => this.evaluator(link, option) !== undefined);
  }

  /** Undefined if the option is already ruled out. */
  private evaluator(link: Link, option: Option): PartialEvaluator | undefined {
    const evaluator = new PartialEvaluator((register) => {
      const subject = subjectOf(link, option, register);
      const value = typeof subject === "bigint" ? subject : this.addresses.get(subject);
      return value === undefined ? undefined : BigInt(value);
    });
    const { care, value } = evaluator.known(option.form.condition!);
    return care && !value ? undefined : evaluator;
  }

  /** Yields the word with least choice left, given that those yielded before it have been placed. */
  private *tightestFirst(group: readonly Word[]): Generator<Word> {
    const ranks = new Map<Word, number>();
    const byRank: Word[][] = [];
    const offer = (word: Word, patterns: readonly AddressPattern[]): void => {
      const rank = Math.min(32, Math.round(-Math.log2(room(patterns)))) + (this.urgency.get(word) ?? 0);
      if (rank <= ranks.get(word)!) return;
      ranks.set(word, rank);
      while (byRank.length <= rank) byRank.push([]);
      byRank[rank]!.push(word);
    };
    for (const word of group.toReversed()) {
      ranks.set(word, -1);
      offer(word, this.patternsFor(word));
    }
    while (byRank.length > 0) {
      const word = byRank.at(-1)!.pop();
      if (!word) byRank.pop();
      if (!word || !ranks.delete(word)) continue;
      yield word;
      for (const link of this.linksOf.get(word) ?? []) {
        for (const other of wordsIn(link)) if (ranks.has(other)) offer(other, this.patternsIn(link, other));
      }
    }
  }

  private patternsIn(link: Link, word: Word): AddressPattern[] {
    return link.options.flatMap((option) => this.patternFor(word, link, option));
  }

  /** The addresses that the word's strictest link leaves it. */
  private patternsFor(word: Word): readonly AddressPattern[] {
    let patterns: readonly AddressPattern[] = [ANYWHERE];
    for (const link of this.linksOf.get(word) ?? []) {
      const allowed = this.patternsIn(link, word);
      if (room(allowed) < room(patterns)) patterns = allowed;
    }
    return patterns;
  }

  private *candidates(word: Word): Generator<number> {
    const size = this.taken.length;
    const patterns = this.patternsFor(word);
    for (const [index, pattern] of patterns.entries()) {
      const key = pattern.care * 2 ** 24 + pattern.value;
      for (const address of addressesOf(pattern, size, this.resume.get(key))) {
        if (this.taken[address]) continue;
        if (patterns.some(({ care, value }, earlier) => earlier < index && (address & care) === value)) continue;
        this.resume.set(key, address);
        yield address;
      }
    }
  }

  private patternFor(word: Word, link: Link, option: Option): AddressPattern[] {
    const evaluator = this.evaluator(link, option);
    if (!evaluator) return [];
    let pattern = ANYWHERE;
    evaluator.require(option.form.condition!, { care: 1n, value: 1n }, (register, { care, value }) => {
      if (subjectOf(link, option, register) !== word) return;
      pattern = { care: pattern.care | Number(care), value: pattern.value | Number(value) };
    });
    return [pattern];
  }
}

/** The share of the store that some patterns cover, counting overlaps twice. */
function room(patterns: readonly AddressPattern[]): number {
  return patterns.reduce((sum, { care }) => sum + 2 ** -countOnes(BigInt(care)), 0);
}
