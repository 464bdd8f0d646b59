import { addressWidth, countOnes } from "../model/bits.ts";
import type { State } from "../model/evaluate.ts";
import {
  apply,
  combine,
  constant,
  type Expr,
  type Memory,
  readValue,
  registerValue,
  shared,
  slice,
  zeroExtend,
} from "../model/expr.ts";
import { fixedBits, type InstructionSet } from "../model/instructions.ts";
import type { Model, Transfer } from "../model/machine.ts";
import { fillPattern } from "../model/pattern.ts";
import { SourceFile } from "../source/file.ts";
import { instructionBoundary, pointsIntoProgram, programCounter } from "./boundary.ts";
import type { Flow } from "./flow.ts";
import { routineNames } from "./routines.ts";

/** Where a run's cycles went, the most first. */
export interface Profile {
  readonly routines: readonly { readonly name: string; readonly cycles: number }[];
  /** Empty unless the description has `instructions` and a register named `pc`. */
  readonly instructions: readonly { readonly name: string; readonly count: number; readonly cycles: number }[];
}

const ALWAYS: Expr = constant(1n, 1);
const NO_INSTRUCTION: string = "(none)";

/** Adds counters to a machine, so that either engine profiles it as it runs. */
export class Profiler {
  readonly model: Model;
  private readonly byAddress: Memory;
  private readonly byInstruction:
    | { readonly names: readonly string[]; readonly cycles: Memory; readonly starts: Memory }
    | undefined;

  constructor(private readonly flow: Flow) {
    const { model } = flow;
    const { address } = model.stores[0]!;
    const span = { file: new SourceFile("", ""), start: 0, end: 0 };
    const transfers: Transfer[] = [];
    const [registers, memories] = [[...model.registers], [...model.memories]];
    const counter = (index: Expr, guard: Expr): Memory => {
      const memory: Memory = { name: "count", kind: "memory", width: 64, size: 2 ** index.width, contents: [] };
      const value = apply("add", readValue(memory, index), constant(1n, 64));
      transfers.push({ guard, place: { memory, index, low: 0, width: 64 }, value, span });
      memories.push(memory);
      return memory;
    };
    this.byAddress = counter(address, ALWAYS);

    const [pc, boundary, set] = [programCounter(model), instructionBoundary(flow), model.instructions];
    if (pc && boundary && set) {
      const { names, number } = instructionAt(set, pc);
      const register = { name: "instruction", width: number.width, reset: 0n };
      const known = apply("mux", pointsIntoProgram(model), number, constant(0n, number.width));
      const current = shared(apply("mux", boundary, known, registerValue(register)));
      transfers.push({ guard: ALWAYS, place: { register, low: 0, width: register.width }, value: current, span });
      registers.push(register);
      this.byInstruction = { names, cycles: counter(current, ALWAYS), starts: counter(current, boundary) };
    }
    const [first = { name: "", transfers: [], actions: [] }, ...later] = model.phases;
    this.model = {
      ...model,
      registers,
      memories,
      phases: [{ ...first, transfers: [...first.transfers, ...transfers] }, ...later],
    };
  }

  read(state: State): Profile {
    const { contents } = this.flow;
    const names = routineNames(contents);
    const routines = new Map<string, number>();
    for (let address = 0; address < this.byAddress.size; address++) {
      const unit = contents.at(address);
      const name = unit ? names.get(unit)! : "(empty)";
      routines.set(name, (routines.get(name) ?? 0) + Number(state.word(this.byAddress, address)));
    }
    const { byInstruction: counters } = this;
    const instructions = (counters?.names ?? []).map((name, index) => ({
      name,
      count: Number(state.word(counters!.starts, index)),
      cycles: Number(state.word(counters!.cycles, index)),
    }));
    return {
      routines: ranked([...routines].map(([name, cycles]) => ({ name, cycles }))),
      instructions: ranked(instructions),
    };
  }
}

function ranked<T extends { readonly cycles: number }>(rows: readonly T[]): T[] {
  return rows.filter(({ cycles }) => cycles > 0).sort((a, b) => b.cycles - a.cycles);
}

/** The number, among the mnemonics, of the instruction at an address. */
function instructionAt({ memory, instructions }: InstructionSet, pc: Expr): { names: string[]; number: Expr } {
  const bits = addressWidth(memory.size);
  const start = slice(zeroExtend(pc, Math.max(bits, pc.width)), 0, bits);
  const rows = instructions
    .map((instruction) => ({
      name: fillPattern(instruction.pattern, ({ name }) => name.text).split(" ")[0]!,
      length: instruction.length,
      ...fixedBits(instruction),
    }))
    .sort((a, b) => countOnes(b.care) - countOnes(a.care));
  const names = [NO_INSTRUCTION, ...new Set(rows.map(({ name }) => name))];
  const width = addressWidth(names.length + 1);
  const test = ({ length, care, value }: (typeof rows)[number]): Expr => {
    const words = Array.from({ length }, (_, at) => readValue(memory, apply("add", start, constant(BigInt(at), bits))));
    const tests = words.map((word, at) => {
      const part = (whole: bigint): Expr => constant(whole >> BigInt((length - 1 - at) * memory.width), memory.width);
      return apply("eq", apply("and", word, part(care)), part(value));
    });
    return combine("and", tests);
  };
  // Halving the list keeps a large instruction set shallow.
  const choose = (some: typeof rows): Expr => {
    const none = constant(0n, width);
    if (some.length <= 1)
      return some[0] ? apply("mux", test(some[0]), constant(BigInt(names.indexOf(some[0].name)), width), none) : none;
    const first = shared(choose(some.slice(0, some.length >> 1)));
    return apply("mux", apply("eq", first, none), choose(some.slice(some.length >> 1)), first);
  };
  return { names, number: choose(rows) };
}
