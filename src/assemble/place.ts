import { type Expr, type Register, walk } from "../model/expr.ts";
import { fail, type Note, type Report } from "../source/diagnostic.ts";
import { LIMITS } from "../source/limits.ts";
import { grouped, hex, plural } from "../source/text.ts";
import { type Link, subjectOf } from "./links.ts";
import type { Pin, Section, Word } from "./microprogram.ts";
import { Search } from "./search.ts";

const MOST_RESTARTS: number = 40;

/** Chooses an address for every word of a store with jumps. `start` is the address at reset, if that is known. */
export function placeWords(
  section: Section,
  links: readonly Link[],
  start: number | undefined,
  report: Report,
): Map<Word, number> {
  const { words, store } = section;
  const { size } = store.memory;
  if (words.length > size) failFull(section, words[size]!);

  const pinned = pinWords(section, start, report);
  report.check();
  const blocked = new Uint8Array(size);
  for (const { first, last } of section.reserved) blocked.fill(1, first, last + 1);
  for (const address of pinned.values()) blocked[address] = 1;
  const loose = words.filter((word) => !pinned.has(word));
  const free = size - blocked.reduce((sum, each) => sum + each, 0);
  if (loose.length > free) failFull(section, loose[free]!);

  const linksOf = new Map<Word, Link[]>();
  for (const link of links) {
    if (link.options.some((option) => !option.form.condition)) continue;
    for (const word of wordsIn(link)) if (!linksOf.get(word)?.push(link)) linksOf.set(word, [link]);
  }
  const groups = tiedGroups(loose, linksOf, (word) => pinned.has(word) || word === section.fill);

  // A group that finds no room goes first in the next attempt. One that fails when first can never be placed.
  let budget = LIMITS.placementSteps + 4 * size;
  for (let attempt = 0; ; attempt++) {
    const search = new Search(pinned, blocked, linksOf);
    let outcome = "placed";
    const failed = groups.findIndex((group) => {
      outcome = search.place(group, budget / 4);
      return outcome !== "placed";
    });
    if (failed < 0) return search.addresses;
    budget -= search.wasted + search.addresses.size;
    const proved = failed === 0 && outcome === "impossible";
    if (failed === 0 || budget <= 0 || attempt >= MOST_RESTARTS) failUnplaced(search.stuckAt!, linksOf, pinned, proved);
    groups.unshift(...groups.splice(failed, 1));
  }
}

function pinWords({ words, store }: Section, start: number | undefined, report: Report): Map<Word, number> {
  // With no default jump, the hardware can only be counting: each word follows the one before.
  const counts = !store.jumps.some((form) => form.isDefault);
  const startIsTaken = words.some((word) => word.pin?.address === start);
  const pinned = new Map<Word, number>();
  const holders = new Map<number, Pin>();
  let following = counts || !startIsTaken ? (start ?? (counts ? 0 : undefined)) : undefined;
  let clashed = false;
  for (const word of words) {
    const pin = word.pin ?? (following === undefined ? undefined : { address: following, span: word.span });
    following = counts ? pin!.address + 1 : undefined;
    if (!pin) continue;
    if (pin.address >= store.memory.size) fail(word.span, `this word would lie past the end of '${store.name}'`);
    const rival = holders.get(pin.address);
    if (rival && !(clashed && !word.pin)) {
      report.error(pin.span, `two words have the address ${hex(pin.address)}`, {
        notes: [{ message: "the other is here", span: rival.span }],
      });
    }
    clashed = rival !== undefined;
    holders.set(pin.address, pin);
    pinned.set(word, pin.address);
  }
  return pinned;
}

/** The words whose addresses a link's conditions read. */
function wordsIn(link: Link): Set<Word> {
  const words = new Set<Word>();
  for (const option of link.options) {
    for (const register of registersIn(option.form.condition!)) {
      const subject = subjectOf(link, option, register);
      if (typeof subject !== "bigint") words.add(subject);
    }
  }
  return words;
}

const REGISTERS_IN: WeakMap<Expr, Set<Register>> = new WeakMap();

function registersIn(condition: Expr): Set<Register> {
  const known = REGISTERS_IN.get(condition);
  if (known) return known;
  const registers = new Set<Register>();
  walk([condition], (expr) => expr.op === "reg" && registers.add(expr.register));
  REGISTERS_IN.set(condition, registers);
  return registers;
}

/** The loose words, in groups that are tied by jump conditions: the hardest groups first, each in order of its ties. */
function tiedGroups(
  loose: readonly Word[],
  linksOf: ReadonlyMap<Word, Link[]>,
  isFixed: (word: Word) => boolean,
): Word[][] {
  const neighbours = (word: Word): Word[] => (linksOf.get(word) ?? []).flatMap((link) => [...wordsIn(link)]);
  const anchored = loose.filter((word) => neighbours(word).some(isFixed));
  const seen = new Set<Word>();
  const groupsFrom = (roots: readonly Word[]): Word[][] => {
    const groups: Word[][] = [];
    for (const root of roots) {
      if (seen.has(root)) continue;
      seen.add(root);
      const group = [root];
      for (const word of group) {
        for (const other of neighbours(word)) {
          if (!seen.has(other) && !isFixed(other)) group.push(other);
          seen.add(other);
        }
      }
      groups.push(group);
    }
    return groups.sort((a, b) => b.length - a.length);
  };
  return [...groupsFrom(anchored), ...groupsFrom(loose)];
}

export function failFull({ store, words, reserved }: Section, firstLeftOut: Word): never {
  const { name, size } = store.memory;
  const kept = reserved.length > 0 && words.length <= size ? ", less those reserved" : "";
  fail(
    firstLeftOut.span,
    `the store is full: '${name}' holds ${plural(size, "word")}${kept}, and the microcode has ${grouped(words.length)}`,
    {
      hint: "this is the first word with no room; share words between routines, or enlarge the store",
    },
  );
}

function failUnplaced(
  word: Word,
  linksOf: ReadonlyMap<Word, Link[]>,
  pinned: ReadonlyMap<Word, number>,
  proved: boolean,
): never {
  const links = (linksOf.get(word) ?? []).slice(0, 4);
  const pins = [...new Set(links.flatMap((link) => [...wordsIn(link)]))].filter((each) => pinned.has(each));
  const notes: Note[] = [
    ...links.map((link) => ({ message: "this jump limits its address", span: link.span })),
    ...pins.map((each) => ({
      message: `this word is fixed at ${hex(pinned.get(each)!)}`,
      span: each.pin?.span ?? each.span,
    })),
  ];
  const message = proved
    ? "this word cannot be placed: no free address satisfies all its jumps"
    : "no placement was found for this word before the search ran out; one may still exist";
  fail(word.span, message, { notes, hint: "a word that only jumps, put between the two, frees both addresses" });
}
