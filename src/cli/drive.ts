import type { Simulation, Stop } from "../api/simulation.ts";
import { plural } from "../source/text.ts";
import { isTerminal } from "./output.ts";
import type { Screen } from "./screen.ts";

/** How long the machine runs between looks at the keyboard and at Ctrl-C. */
const SLICE_MS: number = 20;
const FIRST_PROGRESS_MS: number = 1000;
const PROGRESS_MS: number = 200;

export interface Outcome {
  readonly stop: Exclude<Stop, "input">;
  readonly interrupted: boolean;
  /** Spent running, not waiting for input. */
  readonly seconds: number;
}

/** Runs a simulation to its end in slices, feeding it standard input. `onPause` is called between slices. */
export async function drive(
  simulation: Simulation,
  limit: number,
  screen: Screen,
  onPause: () => void,
): Promise<Outcome> {
  let interrupted = false;
  let wake = (): void => {};
  const interrupt = (): void => {
    interrupted = true;
    wake();
  };
  const input = new StandardInput(simulation, screen, () => wake());
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  let slice = 1 << 12;
  let running = 0;
  let nextProgress = FIRST_PROGRESS_MS;
  try {
    for (;;) {
      const start = process.uptime();
      const stop = simulation.run(Math.min(slice, limit - simulation.cycles));
      const taken = (process.uptime() - start) * 1000;
      running += taken;
      onPause();
      const seconds = running / 1000;
      if (stop === "halt" || stop === "fault") return { stop, interrupted: false, seconds };
      if (simulation.cycles >= limit) return { stop: "cycles", interrupted: false, seconds };
      if (stop === "cycles") slice = Math.ceil(slice * Math.min(4, SLICE_MS / taken));
      if (running >= nextProgress) {
        screen.progress(`${plural(simulation.cycles, "cycle")}, ${speedOf(simulation.cycles, seconds)}; Ctrl-C stops`);
        nextProgress = running + PROGRESS_MS;
      }
      await new Promise<void>((resolve) => {
        wake = resolve;
        if (stop === "input") input.ask();
        else setImmediate(resolve);
      });
      if (interrupted) return { stop: "cycles", interrupted, seconds };
    }
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
    input.close();
  }
}

/**
 * Standard input is left alone until the machine first reads it. A file or pipe is then waited for, so that cycle
 * counts repeat; a terminal is not, so that a program can poll the keyboard.
 */
class StandardInput {
  private stream: NodeJS.ReadStream | undefined;

  constructor(
    private readonly simulation: Simulation,
    private readonly screen: Screen,
    private readonly onChange: () => void,
  ) {}

  ask(): void {
    const { simulation, onChange } = this;
    const isKeyboard = isTerminal(0);
    const end = (): void => {
      simulation.endInput();
      onChange();
    };
    this.stream ??= process.stdin
      .on("end", end)
      .on("error", end)
      .on("data", (bytes: Buffer) => {
        simulation.input(bytes);
        if (!isKeyboard) this.stream!.pause();
        onChange();
      });
    this.stream.resume();
    this.screen.isInteractive = isKeyboard;
    if (isKeyboard) end();
  }

  close(): void {
    this.stream?.destroy();
  }
}

function scaled(value: number, units: readonly string[]): string {
  const step = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log10(value) / 3)));
  const amount = value / 1000 ** step;
  return `${amount >= 100 ? Math.round(amount) : Number(amount.toPrecision(3))}${units[step]}`;
}

function speedOf(cycles: number, seconds: number): string {
  return `${scaled(cycles / Math.max(seconds, 1e-6), ["", " thousand", " million", " billion"])} cycles/s`;
}

export function summaryOf({ cycles, nanoseconds }: Simulation, { stop, interrupted, seconds }: Outcome): string {
  const how = interrupted
    ? "Interrupted"
    : { halt: "Halted", cycles: "Stopped at the cycle limit", fault: "Faulted" }[stop];
  const time = (amount: number): string => scaled(amount, [" ns", " us", " ms", " s"]);
  return `${how} after ${plural(cycles, "cycle")} (${time(nanoseconds)} of machine time) in ${time(seconds * 1e9)}: ${speedOf(cycles, seconds)}`;
}
