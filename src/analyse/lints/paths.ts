import { bitsOf } from "../../model/bits.ts";
import { wordAt } from "../../model/image.ts";
import { fixedBits } from "../../model/instructions.ts";
import { valueIfConstant } from "../../model/simplify.ts";
import { fieldMask, lineAt } from "../../model/store.ts";
import { hex, plural } from "../../source/text.ts";
import type { Unit } from "../contents.ts";
import type { Flow, Node } from "../flow.ts";
import type { Finding } from "./finding.ts";

const MOST_LISTED: number = 4;

/** Each run of words that nothing reaches is reported once. */
export function* unreachableFindings({ contents, nodes }: Flow): Generator<Finding> {
  const { units, store, linked } = contents;
  // An image's spare steps hold whatever its maker found convenient.
  if (store.table && !linked) return;
  const reached = new Set(
    nodes
      .filter(({ isReached }) => isReached)
      .flatMap(({ address, stopsAt }) => [contents.at(address), contents.at(stopsAt ?? address)]),
  );
  const isLost = (unit: Unit | undefined): boolean => unit !== undefined && !unit.isFill && !reached.has(unit);
  const continues = (index: number): boolean =>
    isLost(units[index]) && isLost(units[index - 1]) && !isHeaded(units[index]!);
  for (const [index, unit] of units.entries()) {
    if (!isLost(unit) || continues(index)) continue;
    let after = 0;
    while (continues(index + after + 1)) after++;
    yield {
      lint: "unreachable",
      unit,
      message: `nothing reaches this word${after > 0 ? `, or the ${plural(after, "word")} after it` : ""}`,
      hint: store.table
        ? "an earlier word ends the routine, or no word brings about the state that it serves"
        : "jump to it, pin it where a dispatch will find it, or remove it",
    };
  }
}

function isHeaded({ source }: Unit): boolean {
  return source?.row ? source.row.offset === 0 : source?.pin !== undefined && !source.pin.isImplied;
}

export function* emptyTargetFindings(flow: Flow): Generator<Finding> {
  const { contents } = flow;
  if (contents.store.table) {
    yield* unfinishedRoutines(flow);
    yield* missingRoutines(flow);
    return;
  }
  for (const { sources, range, isReturn } of flow.fans) {
    // The default word is there to catch what a dispatch does not know, but a plain jump to it is a slip.
    const isPlain = range.length <= 2 && contents.linked;
    const empty = isReturn
      ? []
      : range.filter((address) => !contents.at(address) || (isPlain && contents.at(address)!.isFill));
    const listed = empty
      .slice(0, MOST_LISTED)
      .map((address) => contents.addressName(address))
      .join(", ");
    const more = empty.length > MOST_LISTED ? ` and ${empty.length - MOST_LISTED} more addresses` : "";
    for (const unit of empty.length > 0 ? sources.flatMap(({ address }) => contents.at(address) ?? []) : []) {
      if (unit.isFill || stops(flow, unit)) continue;
      const jump = unit.source?.jump;
      yield {
        lint: "empty-target",
        unit,
        span: typeof jump === "object" ? jump.span : undefined,
        message: `this word ${range.length > 1 ? "can go" : "goes"} to ${listed}${more}, where there is no word`,
        hint: range.length > 2 ? "add a 'default:' word to catch them" : "jump to a label, or put a word there",
      };
    }
  }
}

/** Behind a pipeline register, the word after a halt is fetched and never used. */
function stops({ situations, contents }: Flow, { addresses }: Unit): boolean {
  const { plain, variables } = situations.datapath;
  const word = wordAt(contents.image, addresses[0]!);
  return plain.actions.some(
    ({ kind, guard }) => kind === "halt" && valueIfConstant(variables.under(guard, word)) === 1n,
  );
}

/** Where the word says when a routine ends, one that does not say so runs on. */
function* unfinishedRoutines(flow: Flow): Generator<Finding> {
  const { contents, fans, situations } = flow;
  const { plain, variables, roles } = situations.datapath;
  const bits = variables.bitsIn([...roles.sequencer].map((each) => plain.registers.get(each) ?? plain.duration));
  if (!bits || !contents.linked) return;
  const { step } = contents.store.table!;
  const signals = [...contents.store.fields.values()]
    .filter((field) => fieldMask(field) & bits)
    .map(({ name }) => `'${name}'`);
  const written = contents.wordsByStep();
  const ends = ({ next }: Node): boolean => next?.range.some((address) => lineAt(step, address) === 0) ?? false;
  const isMissing = (node: Node): boolean =>
    contents.at(node.address)?.isFill !== false && lineAt(step, node.address) > 0 && !ends(node);
  const hint = `end it with ${signals.join(" or ")}`;
  for (const { sources, targets } of fans) {
    const missing = targets.filter(isMissing);
    for (const unit of missing.length > 0 ? flow.reachedWords(sources) : []) {
      if (unit.isFill) continue;
      if (missing.length === targets.length && !unit.source!.row!.routine.isPrologue) {
        const message = `this routine runs on into step ${lineAt(step, missing[0]!.address)}, where it has no word`;
        yield { lint: "empty-target", unit, message, hint };
        continue;
      }
      for (const other of new Set(missing.flatMap(({ address }) => written.get(contents.stepOf(address)) ?? []))) {
        const message = "where its 'when' does not hold, this routine has no word, and runs on";
        yield { lint: "empty-target", unit: other, message, hint: `add the other case, and ${hint}` };
      }
    }
  }
}

/** An instruction that programs may use, with no words of its own and no default word to catch it. */
function* missingRoutines({ contents, model, situations }: Flow): Generator<Finding> {
  const { opcode } = contents.store.table!;
  const { instructions: set } = model;
  if (!opcode || !set || !contents.linked || contents.linked.section.fill) return;
  // The opcode is taken to lie in the instruction's first word as it does in its register.
  const line = situations.build.slice(situations.cycle.address, opcode.low, opcode.width);
  const [register, low] = line.op === "slice" ? [line.args[0]!, line.low] : [line, 0];
  if (register.op !== "reg" || register.width !== set.memory.width) return;
  const served = new Set(
    contents.units
      .filter(({ source }) => !source!.row!.routine.isPrologue)
      .flatMap(({ addresses }) => addresses.map((address) => lineAt(opcode, address))),
  );
  for (const instruction of set.instructions) {
    const fixed = fixedBits(instruction);
    const from = (instruction.length - 1) * set.memory.width + low;
    const [care, value] = [fixed.care, fixed.value].map((bits) => Number(bitsOf(bits, from, opcode.width))) as [
      number,
      number,
    ];
    if (!care || [...served].some((each) => (each & care) === value)) continue;
    yield {
      lint: "empty-target",
      unit: undefined,
      span: instruction.span,
      message: `this instruction has no microcode: no routine serves opcode ${hex(value, opcode.width)}`,
      hint: `add one, even if it is only '${hex(value, opcode.width)}: nop'`,
    };
  }
}
