// Measures the figures in docs/performance.md. Run it on a computer that is doing nothing else.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { columns, grouped } from "../src/source/text.ts";
import { LARGE_MACHINE, largeMicrocode } from "./large-store.ts";
import { cyclesIn, type Run, run, sideBySide, WILKES } from "./measure.ts";
import { asFields, TRANSFER_MACHINE, transferMicrocode } from "./transfers.ts";

const folder: string = mkdtempSync(join(tmpdir(), "wilkes-bench-"));
const rows: string[][] = [["Measure", "Result", "Target", ""]];
const inFolder = (name: string): string => join(folder, name);

function record(measure: string, result: string, target: string = "", met?: boolean): void {
  rows.push([measure, result, target, met === undefined ? "" : met ? "met" : "MISSED"]);
  if (met === false) process.exitCode = 1;
}

function buildBaselines(): void {
  const source = (name: string): string => resolve("bench/baselines", name);
  run(["gcc", "-O2", source("interpreter.c"), "-o", inFolder("interpreter")]);
  const fastest = [
    "-O3",
    "--x-assign",
    "fast",
    "--x-initial",
    "fast",
    "--noassert",
    "-MAKEFLAGS",
    "OPT_FAST=-O3 OPT_GLOBAL=-O3",
  ];
  run([
    "verilator",
    "--cc",
    "--exe",
    "--build",
    ...fastest,
    "--Mdir",
    inFolder("rtl"),
    source("mic1.v"),
    source("testbench.cpp"),
  ]);
  run([...WILKES, "asm", "-m", "mic1", "-o", inFolder("microcode.mic1")]);
}

/** Wilkes starts from source text each time; the baselines are given finished binaries. */
function speed(name: string, constant: string, value: number): void {
  const [source, binary] = [inFolder(`${name}.jas`), inFolder(`${name}.ijvm`)];
  const example = readFileSync(`machines/mic1/programs/${name}.jas`, "utf8");
  writeFileSync(source, example.replace(new RegExp(`${constant} +\\d+`), `${constant} ${value}`));
  run([...WILKES, "asm", source, "-o", binary]);
  const baselines = ["interpreter", "rtl/Vmic1"].map((program) => [
    inFolder(program),
    inFolder("microcode.mic1"),
    binary,
  ]);
  const [wilkes, ...others] = sideBySide([[...WILKES, "run", "mic1", source], ...baselines], 5);
  const cycles = cyclesIn(wilkes!);
  if (cycles < 250e6) throw new Error(`${name} is too short to measure`);
  if (others.some((other) => other.stdout !== wilkes!.stdout || cyclesIn(other) !== cycles)) {
    throw new Error(`the baselines disagree with Wilkes about ${name}`);
  }
  record(`${name}, ${grouped(cycles)} cycles: Wilkes`, `${wilkes!.seconds.toFixed(2)} s`);
  for (const [index, [rival, least]] of (
    [
      ["C interpreter", 4],
      ["Verilator", 12],
    ] as const
  ).entries()) {
    const ratio = others[index]!.seconds / wilkes!.seconds;
    record(
      `  ${rival}`,
      `${others[index]!.seconds.toFixed(2)} s, ${ratio.toFixed(1)} times`,
      `at least ${least}`,
      ratio >= least,
    );
  }
}

function startUp(): void {
  const [bare, hello] = sideBySide(
    [
      [process.execPath, "-e", "0"],
      [...WILKES, "run", "mic1", "hello"],
    ],
    21,
  ).map((each) => each.seconds * 1000);
  const ratio = hello! / bare!;
  record(
    "hello world against node -e 0",
    `${hello!.toFixed(0)} and ${bare!.toFixed(0)} ms, ${ratio.toFixed(1)} times`,
    "at most 6",
    ratio <= 6,
  );
}

function memory(): void {
  writeFileSync(
    inFolder("peak.cjs"),
    'process.on("exit", () => require("fs").writeSync(2, "peak " + process.resourceUsage().maxRSS));',
  );
  const example = readFileSync("machines/mic1/programs/mandelbrot.jas", "utf8");
  writeFileSync(
    inFolder("endless.jas"),
    example
      .replace(/ROWS +\d+/, "ROWS 0")
      .replace(/ROW_STEP +\d+/, "ROW_STEP 0")
      .replace(/TOP +-\d+/, "TOP 0"),
  );
  const [short, long] = ["1e9", "2e10"].map((cycles) => {
    const { stderr } = run([
      process.execPath,
      "-r",
      inFolder("peak.cjs"),
      WILKES[1]!,
      "run",
      "mic1",
      inFolder("endless.jas"),
      "--cycles",
      cycles,
    ]);
    return (Number(/peak (\d+)/.exec(stderr)![1]) * 1024) / 1e6;
  }) as [number, number];
  record(
    "peak memory at 1 and 20 billion cycles",
    `${short.toFixed(0)} and ${long.toFixed(0)} MB`,
    "under 150, and level",
    long < 150 && long < 1.15 * short,
  );
}

function assembly(): void {
  writeFileSync(inFolder("large.wk"), LARGE_MACHINE);
  const commands = [6554, 65_536].map((words) => {
    writeFileSync(inFolder(`${words}.uc`), largeMicrocode(words));
    return [...WILKES, "asm", inFolder(`${words}.uc`), "-m", inFolder("large.wk"), "-o", inFolder("large.bin")];
  });
  const [small, large] = sideBySide(commands, 5).map((each) => each.seconds) as [number, number];
  record(
    "assembling 65,536 words against 6,554",
    `${large.toFixed(2)} and ${small.toFixed(2)} s, ${(large / small).toFixed(1)} times`,
    "at most 12",
    large <= 12 * small,
  );
}

function transfers(): void {
  const written = transferMicrocode(4096);
  writeFileSync(inFolder("file.wk"), TRANSFER_MACHINE);
  const commands = Object.entries({ transfers: written, fields: asFields(written) }).map(([name, source]) => {
    writeFileSync(inFolder(`${name}.uc`), source);
    return [...WILKES, "asm", inFolder(`${name}.uc`), "-m", inFolder("file.wk")];
  });
  const [found, named] = sideBySide(commands, 11) as [Run, Run];
  if (found.stdout !== named.stdout) throw new Error("the transfers and the fields give different images");
  record(
    "4,096 different words as transfers against as fields",
    `${found.seconds.toFixed(2)} and ${named.seconds.toFixed(2)} s, ${(found.seconds / named.seconds).toFixed(1)} times`,
    "at most 3",
    found.seconds <= 3 * named.seconds,
  );
}

try {
  buildBaselines();
  const versions = [
    `Node ${process.versions.node}`,
    `gcc ${run(["gcc", "-dumpfullversion"]).stdout.trim()}`,
    run(["verilator", "--version"]).stdout.split(" ", 2).join(" "),
  ];
  console.log(`${cpus().length} cores of ${cpus()[0]?.model.trim()}; ${versions.join(", ")}\n`);
  speed("mandelbrot", "ITERATIONS", 64);
  speed("fibonacci", "COUNT", 31);
  startUp();
  memory();
  assembly();
  transfers();
  console.log(columns(rows).join("\n"));
} catch (error) {
  console.error(`error: ${(error as Error).message}`);
  process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true });
}
