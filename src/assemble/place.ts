import { fail, type Note, type Report } from "../source/diagnostic.ts";
import { LIMITS } from "../source/limits.ts";
import { grouped, hex, plural } from "../source/text.ts";
import { type Link, wordsIn } from "./links.ts";
import type { Pin, Section, Word } from "./microprogram.ts";
import { Search } from "./search.ts";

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

  // Each attempt backtracks only a little. The word that it stuck at, and that word's group, go earlier in the next.
  const urgency = new Map<Word, number>();
  for (let budget = LIMITS.placementSteps + 4 * size; ; ) {
    const search = new Search(pinned, blocked, linksOf, urgency);
    let outcome = "placed";
    const failed = groups.findIndex((group) => {
      outcome = search.place(group, search.wasted + 4 * size);
      return outcome !== "placed";
    });
    if (failed < 0) return search.addresses;
    const stuck = search.stuckAt!;
    budget -= search.wasted + search.addresses.size;
    // With only the pins in its way, a group that cannot be placed never can.
    const proved = failed === 0 && outcome === "impossible";
    if (proved || budget <= 0) failUnplaced(stuck, linksOf, pinned, proved);
    urgency.set(stuck, (urgency.get(stuck) ?? 0) + 2);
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

/** The loose words, in groups that are tied by jump conditions: those tied to a fixed word first, then the largest. */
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
