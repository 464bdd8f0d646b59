import type { Register } from "../../model/expr.ts";
import { Simplifier } from "../../model/simplify.ts";
import { Code, I32, instantiate, NO_RESULT, OP, opsFor, type WasmExport, type WasmFunction } from "./binary.ts";
import { type Blocks, LONGEST_PATH } from "./blocks.ts";
import { FunctionEmitter } from "./emit-steps.ts";
import { bytesFor, type Layout } from "./layout.ts";
import { Path } from "./path.ts";
import { needsHost, type Plan } from "./plan.ts";
import type { Entry } from "./steps.ts";

/** Each region is one function, so that V8 optimises the hot ones separately and soon. */
const REGION_BLOCKS: number = 96;
const MOST_RESIDENT_REGISTERS: number = 32;

/** What a single step returns. */
export const STEPPED = { quietly: 0, withEvents: 1, needsInput: 2 } as const;

export interface Stepper {
  /** Does one cycle of any word. Its argument is 1 if the console's input is not known yet. */
  readonly step: WasmExport;
  /** The address of the word that is next. */
  readonly address: WasmExport;
}

/** Compiles the machine's cycle as it stands, with nothing known about the control word. */
export function compileStepper({ layout, effect, recording, takesInput }: Plan): Stepper {
  const build = new Simplifier();
  const newPath = (): Path => new Path(build, layout, () => undefined);
  const starved = { name: "starved", width: 1, reset: 0n };

  const step = newPath();
  const waits = step.branch(build.apply("and", step.reader()(takesInput), build.register(starved)));
  waits.leave({ result: build.constant(BigInt(STEPPED.needsInput), 2) }, new Map());
  const read = step.reader();
  const result = needsHost(build, effect, read);
  step.apply({ registers: new Map([...effect.registers, ...recording]), writes: effect.writes }, read);
  step.leave({ result }, new Map());

  const address = newPath();
  address.leave({ result: address.reader()(effect.address) }, new Map());

  const functions = [step, address].map((path): WasmFunction => {
    const emitter = new FunctionEmitter(layout);
    emitter.resident.set(starved, 0);
    emitter.emit(path.steps, () => emitter.code.op(OP.return));
    return { localTypes: emitter.localTypes, body: emitter.code };
  });
  const exports = instantiate(functions, layout.memory);
  return { step: exports[0]!, address: exports[1]! };
}

/**
 * Compiles blocks into a function that runs from the block numbered by its argument, and returns the entry at which it
 * stopped. It takes cycles from the i32 at `budget` while any whole path can be paid for.
 */
export function compileBlocks({ layout, effect }: Plan, blocks: Blocks, budget: number): WasmExport {
  for (const table of blocks.tables) {
    table.offset = layout.allocate(4 * table.entries.length);
    for (const [index, { id }] of table.entries.entries()) layout.view.setUint32(table.offset + 4 * index, id, true);
  }
  const compiled = blocks.entries.filter((entry) => entry.steps);
  // Locals are faster than memory only if execution stays in one function.
  const data = [...effect.registers.keys()].filter((register) => !blocks.control.has(register));
  const resident = compiled.length <= REGION_BLOCKS ? data.slice(0, MOST_RESIDENT_REGISTERS) : [];
  const regions: WasmFunction[] = [];
  for (let first = 0; first < compiled.length; first += REGION_BLOCKS) {
    regions.push(region(compiled.slice(first, first + REGION_BLOCKS), resident, layout, budget));
  }
  const functions = regions.length === 1 ? regions : [...regions, driver(regions.length, compiled.length, budget)];
  return instantiate(functions, layout.memory).at(-1)!;
}

/** Opens a block for each of `count` cases, and jumps to the end of the one that `pushIndex` chooses. */
function emitSwitch(code: Code, count: number, pushIndex: () => void, otherwise: number): void {
  for (let index = 0; index < count; index++) code.op(OP.block, NO_RESULT);
  pushIndex();
  code.op(OP.brTable, count);
  for (let index = 0; index < count; index++) code.unsigned(index);
  code.unsigned(count + otherwise);
}

function region(blocks: readonly Entry[], resident: readonly Register[], layout: Layout, budget: number): WasmFunction {
  const emitter = new FunctionEmitter(layout);
  const { code } = emitter;
  const next = 0;
  const remaining = emitter.newLocal(I32.type);
  code.constant(I32, 0).load(4, budget).op(OP.localSet, remaining);
  for (const register of resident) {
    const local = emitter.newLocal(opsFor(register.width).type);
    emitter.loadFromMemory(register).op(OP.localSet, local);
    emitter.resident.set(register, local);
  }

  code.op(OP.block, NO_RESULT).op(OP.loop, NO_RESULT);
  code.op(OP.localGet, remaining).constant(I32, LONGEST_PATH).op(I32.lts).op(OP.brIf, 1);
  emitSwitch(code, blocks.length, () => code.op(OP.localGet, next).constant(I32, blocks[0]!.id).op(I32.sub), 1);
  blocks.forEach((block, index) => {
    code.op(OP.end);
    const loopDepth = blocks.length - 1 - index;
    emitter.emit(block.steps!, ({ cycles, to }, depth) => {
      code.op(OP.localSet, next);
      if (cycles > 0) code.op(OP.localGet, remaining).constant(I32, cycles).op(I32.sub).op(OP.localSet, remaining);
      code.op(OP.br, depth + loopDepth + ("entry" in to && !to.entry.steps ? 1 : 0));
    });
  });
  code.op(OP.end).op(OP.end);

  for (const [register, local] of emitter.resident) {
    code.constant(I32, 0).op(OP.localGet, local).store(bytesFor(register.width), layout.offsetOf(register));
  }
  code.constant(I32, 0).op(OP.localGet, remaining).store(4, budget).op(OP.localGet, next);
  return { localTypes: emitter.localTypes, body: code };
}

/** Passes control from region to region. */
function driver(regions: number, blocks: number, budget: number): WasmFunction {
  const code = new Code().op(OP.block, NO_RESULT).op(OP.loop, NO_RESULT);
  code.constant(I32, 0).load(4, budget).constant(I32, LONGEST_PATH).op(I32.lts).op(OP.brIf, 1);
  code
    .constant(I32, blocks - 1)
    .op(OP.localGet, 0)
    .op(I32.ltu)
    .op(OP.brIf, 1);
  emitSwitch(code, regions, () => code.op(OP.localGet, 0).constant(I32, REGION_BLOCKS).op(I32.div), 1);
  for (let index = 0; index < regions; index++) {
    code
      .op(OP.end)
      .op(OP.localGet, 0)
      .op(OP.call, index)
      .op(OP.localSet, 0)
      .op(OP.br, regions - 1 - index);
  }
  return { localTypes: [], body: code.op(OP.end).op(OP.end).op(OP.localGet, 0) };
}
