import { type EngineName, Simulation, type Stop } from "../api/simulation.ts";
import { datapathOf } from "../datapath/datapath.ts";
import { bitsOf, withBits, withOffsets } from "../model/bits.ts";
import { evaluate, type State } from "../model/evaluate.ts";
import type { Expr, Register } from "../model/expr.ts";
import { microAddress, type Place } from "../model/machine.ts";
import type { Subject } from "./subject.ts";

/** What a test's expressions read as `cycles`. */
export const LAST_RUN: Register = { name: "cycles", width: 64, reset: 0n };

/** One machine on one engine, for the length of one test. */
export class Session implements State {
  readonly simulation: Simulation;
  stop: Stop = "cycles";
  /** The cycle at which the last run began. */
  runStart: number = 0;
  private readonly chunks: Uint8Array[] = [];

  /** A session that `records` coverage goes one cycle at a time. */
  constructor(
    private readonly subject: Subject,
    engine: EngineName,
    private readonly records: boolean,
  ) {
    const { machine, microcode } = subject;
    this.simulation = new Simulation(machine, { microcode, engine, onOutput: (bytes) => this.chunks.push(bytes) });
  }

  /** True until the machine has run, unless the test has moved it to another word. */
  get isAtReset(): boolean {
    const { model } = this.subject.machine;
    const { sequencer } = model.stores[0] ? datapathOf(model, model.stores[0]).roles : { sequencer: [] };
    return (
      this.simulation.cycles === 0 && [...sequencer].every((register) => this.register(register) === register.reset)
    );
  }

  get isStopped(): boolean {
    return this.stop === "halt" || this.stop === "fault";
  }

  /** All of it so far: UTF-8 if it is that, and otherwise a character for each byte. */
  get output(): string {
    const bytes = Uint8Array.from(this.chunks.flatMap((chunk) => [...chunk]));
    const text = new TextDecoder().decode(bytes);
    return text.includes("\ufffd") ? [...bytes].map((byte) => String.fromCharCode(byte)).join("") : text;
  }

  register(register: Register): bigint {
    return register === LAST_RUN
      ? BigInt(this.simulation.cycles - this.runStart)
      : this.simulation.engine.register(register);
  }

  word(...place: Parameters<State["word"]>): bigint {
    return this.simulation.engine.word(...place);
  }

  value(expr: Expr): bigint {
    return evaluate(expr, this);
  }

  write(places: readonly Place[], value: bigint): void {
    const { engine } = this.simulation;
    for (const [place, from] of withOffsets(places)) {
      const changed = (old: bigint): bigint => withBits(old, place.low, place.width, bitsOf(value, from, place.width));
      if ("register" in place) engine.setRegister(place.register, changed(engine.register(place.register)));
      else {
        const index = Number(this.value(place.index));
        if (index < place.memory.size) engine.setWord(place.memory, index, changed(engine.word(place.memory, index)));
      }
    }
  }

  /** Runs until the machine stops, `most` cycles have passed, or `isDone` after a cycle. Returns whether it was that. */
  run(most: number, isDone?: () => boolean): boolean {
    const { simulation } = this;
    const { model } = this.subject.machine;
    const coverage = this.records ? this.subject.coverage : undefined;
    if (!isDone && !coverage) this.stop = simulation.run(most);
    else {
      let address = microAddress(model, this);
      for (let count = 0; count < most && !this.isStopped; count++) {
        this.stop = simulation.run(1);
        const from = address;
        address = microAddress(model, this);
        coverage?.record(from, address, this.stop === "halt");
        if (this.stop !== "fault" && isDone?.()) return true;
      }
    }
    return false;
  }
}
