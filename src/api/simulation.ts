import { type Profile, Profiler } from "../analyse/profile.ts";
import type { Word } from "../assemble/microprogram.ts";
import { Tracer } from "../export/trace.ts";
import { VcdWriter } from "../export/vcd.ts";
import { fits } from "../model/bits.ts";
import type { State } from "../model/evaluate.ts";
import type { Memory } from "../model/expr.ts";
import { type Image, wordAt } from "../model/image.ts";
import { CONSOLE_INPUT, type Model } from "../model/machine.ts";
import { blankWord } from "../model/store.ts";
import { Console } from "../simulate/console.ts";
import type { Engine } from "../simulate/engine.ts";
import { ReferenceEngine } from "../simulate/reference.ts";
import { WasmEngine } from "../simulate/wasm/engine.ts";
import { type Diagnostic, diagnostic, fail } from "../source/diagnostic.ts";
import { failUnknown } from "../source/suggest.ts";
import { grouped, hex, plural } from "../source/text.ts";
import { analysisOf } from "./analysis.ts";
import { type Assembly, assemble, requireKind, type Segment } from "./assembly.ts";
import { requireFit } from "./images.ts";
import { type Machine, requireNamed, withinStack } from "./machine.ts";

export type EngineName = "wasm" | "reference";
export const ENGINE_NAMES: readonly EngineName[] = ["wasm", "reference"];

/** After `cycles` or `input`, `run` may be called again. */
export type Stop = "halt" | "cycles" | "fault" | "input";

export interface SimulationOptions {
  /** The machine's own if left out. */
  readonly microcode?: Assembly;
  readonly program?: Assembly;
  readonly engine?: EngineName;
  /** Gets the console's output, all of it before `run` returns. */
  readonly onOutput?: (bytes: Uint8Array) => void;
  /** If true, reading an empty console stops the run with `input` instead of giving 0, until `endInput` is called. */
  readonly waitForInput?: boolean;
  /** Gets one line for each cycle. */
  readonly onTrace?: (line: string) => void;
  /** Gets a Value Change Dump, piece by piece. */
  readonly onVcd?: (text: string) => void;
  /** If true, cycles are counted for `profile`. */
  readonly profile?: boolean;
}

/** A machine at reset, with its microcode and program loaded. */
export class Simulation {
  private readonly model: Model;
  private readonly console: Console;
  /** @internal */
  readonly engine: Engine;
  private readonly profiler: Profiler | undefined;
  private readonly microcode: Segment | undefined;
  private readonly observe: (() => () => void) | undefined;

  constructor(machine: Machine, options: SimulationOptions = {}) {
    const { model } = machine;
    const { engine = "wasm", onOutput = () => {}, waitForInput = false } = options;
    if (!ENGINE_NAMES.includes(engine)) failUnknown(undefined, "engine", engine, ENGINE_NAMES);
    const microcode = options.microcode ?? (model.microcode.length > 0 ? assemble(machine) : undefined);
    if (microcode) requireKind(microcode, "microcode");
    if (options.program) requireKind(options.program, "program");
    if (options.profile) {
      this.profiler = new Profiler(
        analysisOf(machine, microcode ?? fail(undefined, "there is no microcode to profile")).flow,
      );
    }
    this.model = model;
    this.console = new Console(onOutput, waitForInput);
    this.engine = withinStack(
      undefined,
      () => new (engine === "wasm" ? WasmEngine : ReferenceEngine)(this.profiler?.model ?? model, this.console),
    );

    const segments = microcode?.segments ?? [];
    this.microcode = segments.find(({ memory }) => memory === model.stores[0]?.name);
    for (const store of model.stores) {
      if (segments.some(({ memory }) => memory === store.name)) continue;
      this.load(store.name, { width: store.width, depth: store.memory.size, words: new Map(), fill: blankWord(store) });
    }
    for (const { memory, image } of [...segments, ...(options.program?.segments ?? [])]) this.load(memory, image);
    this.observe = this.observer(options);
  }

  get cycles(): number {
    return this.engine.cycles;
  }

  /** The machine's own time. */
  get nanoseconds(): number {
    return Number(this.engine.picoseconds) / 1000;
  }

  /** Why the machine stopped with `fault`. */
  get fault(): Diagnostic | undefined {
    const { ending } = this.console;
    if (ending?.kind !== "fault") return undefined;
    const notes =
      this.model.stores.length > 0
        ? [{ message: `in the word at ${hex(ending.address)}`, span: this.sourceAt(ending.address)?.span }]
        : [];
    return diagnostic("error", ending.action.span, `${ending.message} (cycle ${grouped(this.cycles)})`, { notes });
  }

  /** Runs until the machine stops, or for at most this many more cycles. */
  run(cycles: number | bigint = Number.POSITIVE_INFINITY): Stop {
    const { engine, console, observe } = this;
    const end = engine.cycles + Math.floor(Number(cycles));
    let waits = false;
    while (!console.ending && !waits && engine.cycles < end) {
      const ended = observe?.();
      waits = withinStack(undefined, () => engine.run(observe ? 1 : end - engine.cycles)) === "input";
      if (!waits) ended?.();
    }
    console.flush();
    return console.ending?.kind ?? (waits ? "input" : "cycles");
  }

  /** Where the cycles so far have gone, if the `profile` option is set. */
  profile(): Profile | undefined {
    return this.profiler?.read(this.engine);
  }

  /** Queues bytes, or text as UTF-8, for the console. */
  input(data: Uint8Array | string): void {
    this.console.feed(typeof data === "string" ? new TextEncoder().encode(data) : Uint8Array.from(data));
  }

  /** From now on an empty console reads as 0. More input may still be given. */
  endInput(): void {
    this.console.moreInput = false;
  }

  get(register: string): bigint {
    return this.engine.register(requireNamed(this.model.registers, register, "register"));
  }

  set(register: string, value: bigint | number): void {
    const found = requireNamed(this.model.registers, register, "register");
    this.engine.setRegister(found, bitsOf(value, found));
  }

  /** Every register, and each word of a register file as `name[index]`. */
  registers(): { name: string; width: number; value: bigint }[] {
    const { model, engine } = this;
    const wordsOf = (file: Memory): { name: string; width: number; value: bigint }[] =>
      Array.from({ length: file.size }, (_, index) => ({
        name: `${file.name}[${index}]`,
        width: file.width,
        value: engine.word(file, index),
      }));
    return [
      ...model.registers.map((register) => ({
        name: register.name,
        width: register.width,
        value: engine.register(register),
      })),
      ...model.memories.filter(({ kind }) => kind === "file").flatMap(wordsOf),
    ];
  }

  /** A word of a memory, view, register file or store. */
  read(memory: string, address: number | bigint): bigint {
    return this.engine.word(this.memoryWith(memory, Number(address)), Number(address));
  }

  write(memory: string, address: number | bigint, value: bigint | number): void {
    const found = this.memoryWith(memory, Number(address));
    this.engine.setWord(found, Number(address), bitsOf(value, found));
  }

  /** Writes an image's words. The other addresses get its `fill`, unless that is 0. */
  load(memory: string, image: Image): void {
    const found = requireNamed(this.model.memories, memory, "memory");
    requireFit(image, found);
    for (const address of image.fill === 0n ? image.words.keys() : Array(image.depth).keys()) {
      this.engine.setWord(found, address, bitsOf(wordAt(image, address), found));
    }
  }

  private memoryWith(name: string, address: number): Memory {
    const memory = requireNamed(this.model.memories, name, "memory");
    if (Number.isInteger(address) && address >= 0 && address < memory.size) return memory;
    return fail(undefined, `'${memory.name}' has no word ${address}: it has ${plural(memory.size, "word")}`);
  }

  private sourceAt(address: number): Word | undefined {
    const { microcode } = this;
    const isUnchanged =
      microcode && this.engine.word(this.model.stores[0]!.memory, address) === wordAt(microcode.image, address);
    return isUnchanged ? microcode.sourceAt?.(address) : undefined;
  }

  /** The function to call before each cycle, which returns the one to call after it. */
  private observer({ onTrace, onVcd }: SimulationOptions): (() => () => void) | undefined {
    if (!onTrace && !onVcd) return undefined;
    const { engine } = this;
    const tracer = onTrace && new Tracer(this.model, (address) => this.sourceAt(address));
    const vcd = onVcd && new VcdWriter(this.model, onVcd);
    const state: State = {
      register: (register) =>
        register === CONSOLE_INPUT ? BigInt(this.console.peekInput() ?? 0) : engine.register(register),
      word: (memory, index) => engine.word(memory, index),
    };
    return () => {
      if (engine.cycles === 0) vcd?.sample(state, 0n);
      const line = tracer?.begin(engine.cycles + 1, state);
      return () => {
        if (line) onTrace?.(line());
        this.console.flush();
        vcd?.sample(state, engine.picoseconds);
      };
    };
  }
}

function bitsOf(value: bigint | number, { name, width }: { readonly name: string; readonly width: number }): bigint {
  if (!fits(BigInt(value), width))
    fail(undefined, `${value} does not fit in '${name}', which has ${plural(width, "bit")}`);
  return BigInt.asUintN(width, BigInt(value));
}
