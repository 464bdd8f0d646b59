import { type Expr, type Register, registersIn, type Wire, walk } from "../model/expr.ts";
import { clash, type Known } from "../model/known-bits.ts";
import { fieldMask } from "../model/store.ts";
import { type Detail, fail } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import type { Datapath } from "./datapath.ts";
import { type Demand, demandsOf, type Goal } from "./demands.ts";
import { explainerOf } from "./explain.ts";
import { type Given, NOTHING_GIVEN, type Solver } from "./solve.ts";
import { splitOf } from "./split.ts";
import type { Assignment } from "./transfer.ts";

/** A named setting or a jump, and the bits that it takes. */
export interface Claim extends Given {
  readonly text: string;
  readonly span: Span;
}

const MOST_EXAMPLES: number = 8;

/** Says, in the machine's terms, why no word does these transfers. */
export function refuseTransfers(
  solver: Solver,
  assignments: readonly Assignment[],
  claims: readonly Claim[],
  given: Given,
): never {
  const { datapath, ways } = solver;
  const demands = demandsOf(datapath, assignments).sort(
    (a, b) => assignments.indexOf(a.assignment) - assignments.indexOf(b.assignment),
  );
  const loosely = (some: readonly Demand[], beside: Given = NOTHING_GIVEN): Known | undefined =>
    ways.unlessTooHard(() => solver.solveLoosely(some, beside))?.chosen;
  const stop = ({ span }: Assignment, message: string, detail: Detail = {}): never =>
    fail(span, message, { ...detail, hint: splitOf(solver, assignments) ?? detail.hint });

  for (const demand of demands) {
    if (loosely([demand])) continue;
    const [cause, hint] = ways.unlessTooHard(() => whyAlone(solver, demand)) ?? ["the search gave up"];
    stop(demand.assignment, `no word can do '${demand.assignment.text}': ${cause}`, { hint });
  }
  for (const [index, demand] of demands.entries()) {
    const { assignment } = demand;
    const own = loosely([demand])!;
    const claim = claims.find((each) => !loosely([demand], each));
    if (claim) {
      const shared = resource(datapath, clash(own, claim) || own.care & claim.late);
      fail(assignment.span, `'${assignment.text}' cannot share a word with ${claim.text}: both need ${shared}`, {
        notes: [{ message: "the other is here", span: claim.span }],
        hint: "move one of them to another word",
      });
    }
    const rival = demands.slice(0, index).find((each) => !loosely([each, demand]));
    if (!rival) continue;
    const bits = clash(own, loosely([rival])!);
    const addressBits = ({ options }: Demand): bigint =>
      datapath.variables.bitsIn(options.flatMap(({ outlet }) => ("index" in outlet ? outlet.index : [])));
    const isOnePort =
      (bits & addressBits(demand) & addressBits(rival)) !== 0n ||
      (demand.options.length === 1 && demand.options[0]!.outlet === rival.options[0]!.outlet);
    const shared = isOnePort ? `the one way to write '${assignment.name.split("[")[0]}'` : resource(datapath, bits);
    const [first, second] = [rival.assignment, assignment].map(({ text, name }) =>
      rival.assignment.text === assignment.text ? `loading '${name}'` : `'${text}'`,
    );
    stop(assignment, `${first} and ${second} cannot share a word: both need ${shared}`);
  }

  const last = assignments.at(-1)!;
  const { chosen, spoilt } = ways.unlessTooHard(() => solver.solveLoosely(demands, given)) ?? {};
  if (!chosen || !spoilt) return stop(last, "no word can do all of this, though each two parts can share one");
  const word = datapath.withDefaults(chosen.value | given.value, chosen.care | given.care);
  return fail(last.span, `no word can do this without ${spoilt.harm}`, {
    hint: `if that is meant, write: ${explainerOf(datapath).transfers(word).items.join("; ")}`,
  });
}

/** The cause, and perhaps a hint. */
function whyAlone(solver: Solver, { assignment: { name, to }, options }: Demand): [string, string?] {
  const { datapath, ways } = solver;
  const { variables, build, model } = datapath;
  const isUnmet = ([expr, target]: Goal): boolean => !ways.of(expr, target).at(0);
  const goals = options[0]?.goals ?? [];
  const goal = goals.find(isUnmet);
  if (goals.every(([expr]) => !variables.support(expr).bits)) {
    return [
      `no word changes '${name}' in its own cycle`,
      "if it follows from a signal, such as a read, name that signal",
    ];
  }
  if (!goal)
    return [
      `its address and its value both need ${resource(
        datapath,
        goals
          .map(([expr]) => variables.support(expr).bits)
          .slice(1)
          .reduce((a, b) => a & b),
      )}`,
    ];
  if (goal === goals[0] && goals.length > 1) return [`no word writes '${name}' on just that condition`];
  const [expr, target] = goal;
  const place = goal === goals.at(-1) ? `'${name}'` : `the address of '${"memory" in to ? to.memory.name : name}'`;
  const { printer } = explainerOf(datapath);
  const has = (whole: Expr, part: Expr): boolean =>
    !(variables.support(part).state & variables.wholes & ~variables.support(whole).state);

  const sources = sourcesOf(target);
  const stranger = sources.find((source) => !has(expr, source));
  if (stranger) {
    const signals = "register" in to ? delayedBy(datapath, to.register, stranger) : [];
    const cause = `there is no path from '${printer.print(stranger)}' to ${place}`;
    return signals.length > 0
      ? [`${cause} within one cycle`, `it arrives later, after ${signals.join(" or ")}`]
      : [cause];
  }

  const wires = wiresInto(datapath, expr);
  const reversed = target.op === "sub" && build.apply("sub", target.args[1]!, target.args[0]!);
  const results = new Set(ways.routes.to(expr, target).map(({ result }) => result));
  const unit = wires.find(([, value]) => has(value, target) && computes(value))?.[0];
  if (reversed && !isUnmet([expr, reversed])) {
    return [
      `${unit ? nameOf(datapath, unit) : "the datapath"} cannot subtract in that direction; it can do '${printer.print(reversed)}'`,
    ];
  }
  if (results.size === 0 && sources.length > 1) {
    const shared = wires.find(([, value]) => has(value, target))?.[0];
    const names = sources.map((source) => `'${printer.print(source)}'`);
    const all = sources.length === 2 ? "both" : "all";
    return [`${names.join(" and ")} ${all} need ${shared ? nameOf(datapath, shared) : `the one path to ${place}`}`];
  }
  const own = "register" in to ? build.register(to.register) : undefined;
  const examples = [...results].filter(
    (result) => result !== own && [...registersIn([result])].every((each) => model.registers.includes(each)),
  );
  const texts = [...new Set(examples.flatMap((each) => printer.tryPrint(each) ?? []))].sort(
    (a, b) => a.length - b.length,
  );
  const cause =
    target.op === "const"
      ? `nothing gives ${place} that number`
      : target.op === "reg"
        ? `'${printer.print(target)}' cannot reach ${place} unchanged`
        : target.op === "read"
          ? `'${target.memory.name}' cannot be read into ${place} at that address`
          : `${unit ? nameOf(datapath, unit) : "the datapath"} cannot compute that`;
  return [cause, texts.length > 0 ? `${place} can get: ${texts.slice(0, MOST_EXAMPLES).join(", ")}` : undefined];
}

/** The signals that bring a source to a register in a later cycle. */
function delayedBy(datapath: Datapath, register: Register, source: Expr): string[] {
  const { variables, roles, store } = datapath;
  const { registers } = datapath.view({ isQuiet: false, isStrict: false });
  const next = registers.get(register);
  if (!next || variables.support(source).state & variables.wholes & ~variables.support(next).state) return [];
  const requests = [...registersIn([next])].filter((each) => roles.requests.has(each));
  const bits = variables.bitsIn(requests.map((each) => registers.get(each)!));
  return [...store.fields.values()].filter((field) => fieldMask(field) & bits).map(({ name }) => name);
}

/** The registers and words of memory that a value is made from. */
function sourcesOf(value: Expr): Expr[] {
  const pending = new Set([value]);
  for (const each of pending) if (each.op !== "read") for (const arg of each.args) pending.add(arg);
  return [...pending].filter(({ op }) => op === "reg" || op === "read");
}

function computes(value: Expr): boolean {
  let found = false;
  walk([value], ({ op }) => {
    found ||= op === "add" || op === "sub";
  });
  return found;
}

/** The wires that the word steers, with their values, the ones nearest the registers first. */
function steeredWires(datapath: Datapath): [Wire, Expr][] {
  return datapath.model.wires
    .map((wire): [Wire, Expr] => [wire, datapath.wire(datapath.strict, wire)])
    .filter(([, value]) => datapath.variables.support(value).bits)
    .sort(([a], [b]) => a.value.depth - b.value.depth);
}

function wiresInto(datapath: Datapath, expr: Expr): [Wire, Expr][] {
  const { bits } = datapath.variables.support(expr);
  return steeredWires(datapath).filter(([, value]) => !(datapath.variables.support(value).bits & ~bits));
}

function nameOf({ model }: Datapath, wire: Wire): string {
  return `${model.buses.some((bus) => bus.wire === wire) ? "the bus " : ""}'${wire.name}'`;
}

/** What some bits of the word steer: the first wire that they all reach, or else their fields. */
function resource(datapath: Datapath, bits: bigint): string {
  const { variables, store } = datapath;
  const [wire] = steeredWires(datapath).find(([, value]) => !(bits & ~variables.support(value).bits)) ?? [];
  if (wire && bits) return nameOf(datapath, wire);
  const names: string[] = [];
  let open = bits;
  for (const field of store.fields.values()) {
    if (fieldMask(field) & open) names.push(`'${field.name}'`);
    open &= ~fieldMask(field);
  }
  return names.length > 0
    ? `the ${names.length > 1 ? "fields" : "field"} ${names.join(", ")}`
    : "the same part of the word";
}
