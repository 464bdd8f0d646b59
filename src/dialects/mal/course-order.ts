import type { Section, Word } from "../../assemble/microprogram.ts";
import { failFull } from "../../assemble/place.ts";
import { fail, type Report } from "../../source/diagnostic.ts";
import type { Span } from "../../source/file.ts";
import { hex } from "../../source/text.ts";

/** A jump with its targets found: one for a goto, or the two of an `if`. */
export interface Edge {
  readonly targets: readonly Word[];
  readonly span: Span;
}

/**
 * Pins every word where the course assemblers put it, so that the files are identical: after the `.label` pins, each
 * `if` takes the lowest free pair, and then each goto's target the lowest free address, both in source order.
 */
export function pinInCourseOrder(section: Section, edges: readonly Edge[], report: Report): void {
  const { size } = section.store.memory;
  const half = size / 2;
  if (section.words.length > size) failFull(section, section.words[size]!);
  const taken = new Set(section.words.flatMap((word) => word.pin?.address ?? []));
  const pin = (word: Word, address: number, span: Span): void => {
    word.pin = { address, span, isImplied: true };
    taken.add(address);
  };

  const pairs = edges.filter((edge) => edge.targets.length === 2);
  checkPartners(pairs, report);
  for (const { targets, span } of pairs) {
    const [yes, no] = targets as [Word, Word];
    if (no.pin && !yes.pin) pin(yes, (no.pin.address + half) % size, span);
    else if (yes.pin && !no.pin) pin(no, (yes.pin.address + half) % size, span);
    if (no.pin && yes.pin!.address !== no.pin.address + half) {
      report.error(
        span,
        `the first label of an 'if' must lie ${hex(half)} above the second, and a .label prevents it`,
        {
          notes: [yes, no].flatMap((word) =>
            word.pin!.span === span ? [] : [{ message: "fixed here", span: word.pin!.span }],
          ),
          hint: "branch to a word of its own that jumps on",
        },
      );
    }
  }
  let lowest = 0;
  for (const { targets, span } of pairs) {
    const [yes, no] = targets as [Word, Word];
    if (no.pin) continue;
    while (lowest < half && (taken.has(lowest) || taken.has(lowest + half))) lowest++;
    if (lowest === half) fail(span, `the store is full: no two free addresses ${half} apart are left for this 'if'`);
    pin(no, lowest, span);
    pin(yes, lowest + half, span);
  }

  lowest = 0;
  for (const {
    targets: [target],
    span,
  } of edges) {
    if (!target || target.pin) continue;
    while (taken.has(lowest)) lowest++;
    pin(target, lowest, span);
  }
  for (const {
    pin: placed,
    labels: [label],
    span,
  } of section.words) {
    if (placed) continue;
    report.error(
      label ?? span,
      `nothing reaches ${label ? `'${label.text}'` : "this word"}, and no .label gives it an address`,
      {
        hint: `if it begins an instruction, add '.label ${label?.text ?? "NAME"} OPCODE'; otherwise jump to it, or remove it`,
      },
    );
  }
}

function checkPartners(pairs: readonly Edge[], report: Report): void {
  const first = new Map<Word, Edge>();
  for (const edge of pairs) {
    const [yes, no] = edge.targets;
    const rival = edge.targets
      .map((word) => first.get(word))
      .find((each) => each && (each.targets[0] !== yes || each.targets[1] !== no));
    if (yes === no) report.error(edge.span, "the two labels of an 'if' must be different words");
    else if (rival) {
      report.error(edge.span, "a label can have only one partner in an 'if', and always on the same side", {
        notes: [{ message: "it is paired differently here", span: rival.span }],
        hint: "give this 'if' a word of its own that jumps on",
      });
    } else for (const word of edge.targets) first.set(word, edge);
  }
  report.check();
}
