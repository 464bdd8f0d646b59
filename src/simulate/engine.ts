import type { State } from "../model/evaluate.ts";
import type { Memory, Register } from "../model/expr.ts";
import type { Action } from "../model/machine.ts";

/** What lies outside the machine. */
export interface Host {
  /** The byte at the console, 0 if none waits, or undefined if that is not known yet. */
  peekInput(): number | undefined;
  /** Does the actions of the word at `address`, whose cycle has ended. Returns true if the run must stop. */
  perform(actions: readonly Performed[], address: number): boolean;
}

export interface Performed {
  readonly action: Action;
  readonly values: readonly bigint[];
}

/** `input` means that the next cycle needs a byte that the host does not have yet; that cycle has not begun. */
export type EngineStop = "cycles" | "host" | "input";

export interface Engine extends State {
  readonly cycles: number;
  readonly picoseconds: bigint;
  setRegister(register: Register, value: bigint): void;
  setWord(memory: Memory, index: number, value: bigint): void;
  /** Runs at most this many cycles. */
  run(cycles: number): EngineStop;
}
