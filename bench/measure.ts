import { spawnSync } from "node:child_process";

export interface Run {
  readonly seconds: number;
  readonly stdout: string;
  readonly stderr: string;
}

export const WILKES: readonly string[] = [process.execPath, "dist/wilkes.cjs"];

/** Variables such as NODE_EXTRA_CA_CERTS slow every start of Node, a bare one too, and would skew the ratios. */
const ENVIRONMENT: NodeJS.ProcessEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith("NODE_")),
);

/** Times a whole process, which must succeed. */
export function run([program, ...args]: readonly string[]): Run {
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(program!, args, {
    encoding: "utf8",
    env: ENVIRONMENT,
    maxBuffer: 1 << 28,
  });
  if (error) throw new Error(`cannot run ${program}; the benchmark needs gcc, g++, make and verilator`);
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed:\n${stderr}`);
  return { seconds: (performance.now() - start) / 1000, stdout, stderr };
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

/** Runs the commands in turn, several times over, so that a slow spell of the computer falls on them all. */
export function sideBySide(commands: readonly (readonly string[])[], rounds: number): Run[] {
  const all = Array.from({ length: rounds }, () => commands.map(run));
  return commands.map((_, index) => ({
    ...all[0]![index]!,
    seconds: median(all.map((round) => round[index]!.seconds)),
  }));
}

export function cyclesIn({ stderr }: Run): number {
  return Number(/after ([\d,]+) cycles/.exec(stderr)![1]!.replaceAll(",", ""));
}
