import type { Memory, Register } from "../../model/expr.ts";
import { CONSOLE_INPUT, type Model } from "../../model/machine.ts";
import type { Engine, EngineStop, Host, Performed } from "../engine.ts";
import type { WasmExport } from "./binary.ts";
import { BlockBuilder, type Blocks, LONGEST_PATH } from "./blocks.ts";
import { compileBlocks, compileStepper, STEPPED, type Stepper } from "./compile.ts";
import type { Layout } from "./layout.ts";
import { type Plan, planOf } from "./plan.ts";
import { Profile } from "./profile.ts";

/** V8 never replaces a function while it runs, so compiled code returns this often. It also keeps `clock` in range. */
const SLICE: number = 1 << 20;
/** Single steps before the first compilation. A short run never compiles at all. */
const WARM_UP: number = 20_000;
/** About as many single steps as take the time that one cycle takes to compile. */
const STEPS_PER_COMPILED_CYCLE: number = 1000;

interface Compiled {
  readonly blocks: Blocks;
  readonly run: WasmExport;
  /** The store words that were folded into it. */
  readonly folded: ReadonlyMap<Memory, ReadonlySet<number>>;
  /** The size of the profile that it was made from. */
  readonly edges: number;
}

/**
 * The fast engine. It single-steps while it learns which words follow which, then compiles those paths. Compiled code
 * hands back anything rare: a path not seen before, an action, or the last few cycles of a budget.
 */
export class WasmEngine implements Engine {
  cycles: number = 0;
  /** Of `cycles`, those that ran as compiled code. */
  compiledCycles: number = 0;
  private readonly plan: Plan;
  private readonly layout: Layout;
  private readonly stepper: Stepper;
  private readonly profile: Profile = new Profile();
  private readonly roots: Set<number> = new Set();
  private readonly budget: number;
  private readonly tablesStart: number;
  private compiled: Compiled | undefined;
  private drained: bigint = 0n;
  private input: number = 0;
  private steps: number = 0;
  private patience: number;

  constructor(
    model: Model,
    private readonly host: Host,
    private readonly warmUp: number = WARM_UP,
  ) {
    this.plan = planOf(model);
    this.layout = this.plan.layout;
    this.stepper = compileStepper(this.plan);
    this.budget = this.layout.allocate(4);
    this.tablesStart = this.layout.top;
    this.patience = warmUp;
  }

  get picoseconds(): bigint {
    return this.drained + this.plan.fixedDuration * BigInt(this.cycles);
  }

  register(register: Register): bigint {
    return this.layout.register(register);
  }

  setRegister(register: Register, value: bigint): void {
    this.layout.setRegister(register, value);
  }

  word(memory: Memory, index: number): bigint {
    return this.layout.word(memory, index);
  }

  setWord(memory: Memory, index: number, value: bigint): void {
    this.layout.setWord(memory, index, value);
    this.storeChanged(memory, index);
  }

  run(cycles: number): EngineStop {
    const end = this.cycles + cycles;
    const { clock } = this.plan;
    let stop: EngineStop = "cycles";
    while (stop === "cycles" && this.cycles < end) {
      stop = this.runTo(Math.min(end, this.cycles + SLICE));
      if (clock) {
        this.drained += this.register(clock);
        this.setRegister(clock, 0n);
      }
    }
    return stop;
  }

  private runTo(end: number): EngineStop {
    let address = this.stepper.address(0);
    while (this.cycles < end) {
      if (end - this.cycles >= LONGEST_PATH) {
        if (this.runCompiled(address, end)) address = this.stepper.address(0);
        else if (++this.steps >= this.patience && this.profile.hasRun(address)) this.compile(address);
        if (this.cycles === end) break;
      }

      const input = this.host.peekInput();
      if (input !== undefined && input !== this.input) this.setRegister(CONSOLE_INPUT, BigInt(input));
      this.input = input ?? this.input;
      const outcome = this.stepper.step(input === undefined ? 1 : 0);
      if (outcome === STEPPED.needsInput) return "input";
      this.cycles++;
      const from = address;
      address = this.stepper.address(0);
      this.profile.record(from, address);
      if (outcome === STEPPED.withEvents && this.handleEvents(from)) return "host";
    }
    return "cycles";
  }

  /** Returns false if no block suits the machine's state. */
  private runCompiled(address: number, end: number): boolean {
    const { compiled, layout } = this;
    const block = compiled?.blocks.byAddress.get(address)?.find(({ known }) => {
      for (const [register, value] of known) if (layout.register(register) !== value) return false;
      return true;
    });
    if (!compiled || !block) return false;
    const budget = end - this.cycles;
    layout.view.setInt32(this.budget, budget, true);
    const stoppedAt = compiled.blocks.entries[compiled.run(block.id)]!;
    for (const [register, value] of stoppedAt.known) layout.setRegister(register, value);
    const spent = budget - layout.view.getInt32(this.budget, true);
    this.cycles += spent;
    this.compiledCycles += spent;
    // The step that follows is one that compiled code could not do.
    this.steps++;
    return true;
  }

  private compile(address: number): void {
    this.steps = 0;
    const isStale = this.compiled?.edges !== this.profile.edges;
    if (isStale || !this.roots.has(address)) {
      this.roots.add(address);
      const folded = new Map<Memory, Set<number>>();
      const wordAt = (store: Memory, index: number): bigint => {
        const { root } = this.layout.extentOf(store);
        folded.set(root, (folded.get(root) ?? new Set<number>()).add(index));
        return this.word(store, index);
      };
      const blocks = new BlockBuilder(this.plan, this.profile, wordAt).from(this.roots);
      this.layout.top = this.tablesStart;
      this.compiled = { blocks, folded, edges: this.profile.edges, run: compileBlocks(this.plan, blocks, this.budget) };
    }
    // Stepping for about as long as compiling takes bounds the share of a run that goes to either.
    this.patience =
      (this.warmUp / WARM_UP) * (WARM_UP + STEPS_PER_COMPILED_CYCLE * this.compiled!.blocks.compiledCycles);
  }

  /** Returns true if the run must stop. */
  private handleEvents(address: number): boolean {
    const performed: Performed[] = [];
    for (const { subject, fired, values } of this.plan.events) {
      if (this.register(fired) === 0n) continue;
      const found = values.map((register) => this.register(register));
      if ("action" in subject) performed.push({ action: subject.action, values: found });
      else this.storeChanged(subject.writtenStore, Number(found[0]));
    }
    return this.host.perform(performed, address);
  }

  private storeChanged(memory: Memory, index: number): void {
    if (this.compiled?.folded.get(memory)?.has(index)) this.compiled = undefined;
  }
}
