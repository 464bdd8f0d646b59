import type { Datapath } from "../../datapath/datapath.ts";
import { expressionsIn } from "../../model/effect.ts";
import type { Expr } from "../../model/expr.ts";
import { wordAt } from "../../model/image.ts";
import type { Unit } from "../contents.ts";
import type { Fan, Flow, Node } from "../flow.ts";
import type { Location, Usages } from "../usage.ts";
import type { Finding } from "./finding.ts";

/**
 * A word reads a register that a pending request is about to load. That is on purpose if, on every path, the register
 * holds a value that nothing has read yet, as when one byte is used while the next is on its way.
 */
export function* earlyReadFindings(flow: Flow, usages: Usages): Generator<Finding> {
  const { contents, situations } = flow;
  if (situations.datapath.roles.requests.size === 0) return;
  const nodes = flow.nodes.filter(({ isReached }) => isReached);
  // The locations whose values, on some path, have been read already or were never loaded.
  const spent = new Map<Node | Fan, bigint>([[nodes[0]!, -1n]]);
  const grow = (to: Node | Fan, bits: bigint): boolean => {
    const before = spent.get(to) ?? 0n;
    spent.set(to, before | bits);
    return (bits & ~before) !== 0n;
  };
  const pending = new Set(nodes);
  for (const node of pending) {
    pending.delete(node);
    const { reads, kills, ownReads, ownKills } = usages.at(node);
    // A word that reads a value only as it arrives has used it.
    const passedOn = kills & ~ownKills & ownReads & ~reads;
    if (!node.next || !grow(node.next, (((spent.get(node) ?? 0n) | reads) & ~kills) | passedOn)) continue;
    for (const target of node.next.targets) if (grow(target, spent.get(node.next)!)) pending.add(target);
  }

  const isPipelined = situations.datapath.roles.pipeline.size > 0;
  for (const node of nodes) {
    const { reads, ownReads, awaited } = usages.at(node);
    const early = reads & ownReads & awaited & (spent.get(node) ?? 0n);
    for (const { name } of early ? usages.locations.filter(({ bit }) => bit & early) : []) {
      const [asker] = isPipelined ? [] : flow.authors(node, true);
      const span = asker === undefined ? undefined : contents.at(asker)?.source?.span;
      for (const unit of contents.atEach(flow.authors(node, isPipelined))) {
        yield {
          lint: "early-read",
          unit,
          message: `this reads '${name}' before its new value has arrived`,
          notes: span ? [{ message: "the value is still on its way after this word", span }] : [],
          hint: "put another word between them",
        };
      }
    }
  }
}

/** A word loads a register that it need not, and on every path something loads it again before anything reads it. */
export function* overwrittenFindings(flow: Flow, usages: Usages): Generator<Finding> {
  const { contents, situations } = flow;
  const { datapath, cycle } = situations;
  const doomed = doomedValues(flow, usages);
  // What nothing can read is an output, which may be there to be seen.
  const readable = usages.reads(cycle);

  const wasted = new Map<Unit, Map<Location, Node | undefined>>();
  for (const node of flow.nodes.filter(({ isReached }) => isReached)) {
    const { ownKills, beaten } = usages.at(node);
    const lost = beaten | ((node.next && doomed.get(node.next)) ?? 0n);
    for (const location of usages.locations.filter(({ bit }) => bit & ownKills & readable)) {
      for (const unit of contents.atEach(flow.authors(node, situations.isLoadedFromPipeline(location.holder)))) {
        const own = wasted.get(unit) ?? new Map<Location, Node | undefined>();
        const isUsed = !(location.bit & lost) || (own.has(location) && !own.get(location));
        wasted.set(unit, own.set(location, isUsed ? undefined : node));
      }
    }
  }

  for (const [unit, own] of wasted) {
    const lost = [...own].filter(([, node]) => node);
    const word = wordAt(contents.image, unit.addresses[0]!);
    for (const [location, node] of lost) {
      if (
        !isAvoidable(
          datapath,
          word,
          location,
          lost.map(([each]) => each),
        )
      )
        continue;
      const isBeaten = usages.at(node!).beaten & location.bit;
      const killer =
        isBeaten || situations.isLoadedFromPipeline(location.holder) ? undefined : killerAfter(node!, location, usages);
      const span = killer && contents.at(killer.address)?.source?.span;
      yield {
        lint: "overwritten",
        unit,
        message: `the value loaded into '${location.name}' is overwritten before anything reads it`,
        notes: span ? [{ message: "it is overwritten in this word's cycle", span }] : [],
        hint: isBeaten
          ? "what an earlier word asked for arrives in this same cycle, and wins"
          : "leave this load out, or use its value",
      };
    }
  }
}

/** After each fan, the locations that are certain to be written before they are read. A halt reads them all. */
function doomedValues({ nodes }: Flow, usages: Usages): Map<Fan, bigint> {
  const before = new Map<Node, bigint>();
  const after = new Map<Fan, bigint>();
  const pending = new Set(nodes.toReversed());
  const stale = new Set<Fan>();
  while (pending.size > 0) {
    for (const node of pending) {
      const { reads, kills } = usages.at(node);
      const mayHalt = node.situation.effect.actions.some(({ kind }) => kind === "halt");
      const bits = (kills | (mayHalt || !node.next ? 0n : (after.get(node.next) ?? 0n))) & ~reads;
      if (bits === (before.get(node) ?? 0n)) continue;
      before.set(node, bits);
      for (const fan of node.arrivals) stale.add(fan);
    }
    pending.clear();
    for (const fan of stale) {
      const bits = fan.targets.reduce((all, target) => all & (before.get(target) ?? 0n), -1n);
      if (bits === (after.get(fan) ?? 0n)) continue;
      after.set(fan, bits);
      for (const source of fan.sources) pending.add(source);
    }
    stale.clear();
  }
  return after;
}

function killerAfter(start: Node, { bit }: Location, usages: Usages): Node | undefined {
  let node = start.next?.targets[0];
  while (node && !(usages.at(node).kills & bit)) node = node.next?.targets[0];
  return node;
}

/** Whether some field's default would drop this load, and change nothing but other wasted ones. Flags often fail this. */
function isAvoidable(
  { plain, variables, withDefaults, build }: Datapath,
  word: bigint,
  { holder }: Location,
  wasted: readonly Location[],
): boolean {
  if (!("size" in holder) && !plain.registers.has(holder)) return false;
  const isWasted = (each: Location["holder"]): boolean => wasted.some((location) => location.holder === each);
  const kept = expressionsIn({
    ...plain,
    registers: new Map([...plain.registers].filter(([register]) => !isWasted(register))),
    writes: plain.writes.filter(({ memory }) => !isWasted(memory)),
  });
  const ports = plain.writes.filter(({ memory }) => memory === holder).map(({ guard }) => guard);
  return variables.atomsIn(-1n).some(({ mask }) => {
    const without = withDefaults(word & ~mask, ~mask);
    const changes = (expr: Expr): boolean => variables.under(expr, without) !== variables.under(expr, word);
    const isDropped =
      "size" in holder
        ? ports.some(changes)
        : variables.under(plain.registers.get(holder)!, without) === build.register(holder);
    return without !== word && isDropped && !kept.some(changes);
  });
}
