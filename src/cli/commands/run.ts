import { loadProgram } from "../../api/assembly.ts";
import { readImage, requireFit } from "../../api/images.ts";
import { findNamed, type Machine, requireNamed } from "../../api/machine.ts";
import { ENGINE_NAMES, Simulation } from "../../api/simulation.ts";
import { diagnostic, fail } from "../../source/diagnostic.ts";
import { readBytes } from "../../source/files.ts";
import { failUnknown, suggestion } from "../../source/suggest.ts";
import { hex } from "../../source/text.ts";
import { type Arguments, type Command, integerOf, UsageError } from "../command.ts";
import { kindOfPath } from "../disk.ts";
import { drive, summaryOf } from "../drive.ts";
import { examplePrograms, findDescription } from "../library.ts";
import { OutputFile, printDiagnostics, printJson, TextBuffer } from "../output.ts";
import { profileText } from "../profile-text.ts";
import { Screen } from "../screen.ts";
import { CONF_OPTION, failNoMicrocode, MICROCODE_OPTION, microcodeFor, Workspace } from "../workspace.ts";

const MOST_JSON_OUTPUT: number = 64 << 20;
const INTERRUPTED: number = 130;

export const run: Command = {
  name: "run",
  summary: "Run a machine, with its console on standard input and output",
  operands: ["MACHINE", "[PROGRAM]"],
  options: {
    microcode: MICROCODE_OPTION,
    load: { value: "MEMORY=FILE", help: "fill a memory or store from an image" },
    set: { value: "NAME=VALUE", help: "set a register, a word such as ram[3], or a parameter" },
    cycles: { value: "N", help: "stop after this many cycles" },
    engine: { value: "ENGINE", help: "wasm (the default) or reference" },
    trace: { help: "print each cycle on standard error" },
    profile: { help: "count the cycles of each routine and each instruction" },
    vcd: { value: "FILE", help: "record every register, wire and field as waveforms" },
    conf: CONF_OPTION,
    json: { help: "report the stop, cycles, time, registers and output as JSON" },
  },
  examples: [
    "wilkes run mic1 mandelbrot",
    "wilkes run mic1 hello.jas --microcode mine.mal",
    "wilkes run sap1 multiply --trace",
  ],
  async run(args: Arguments): Promise<number> {
    const workspace = new Workspace(args);
    const limit = cycleLimit(args);
    if (args.one("vcd") === "-") throw new UsageError("--vcd needs a file, since standard output is the console");
    const engine = args.choice("engine", ENGINE_NAMES);
    const [name, programName] = args.operands as [string, string?];
    const machine = workspace.open(name);
    const microcode = microcodeFor(machine, args.one("microcode"));
    const program =
      programName === undefined
        ? undefined
        : loadProgram(machine, findProgram(programName, name), { conf: args.one("conf") });
    const images = args.pairs("load").map(([memory, path]) => imageFor(machine, memory, path));
    const filled = [...images.map(([memory]) => memory), ...(microcode?.segments ?? []).map(({ memory }) => memory)];
    const blank = machine.stores.filter((store) => !filled.includes(store.name));
    if (blank.length > 0 && blank.length === machine.stores.length) failNoMicrocode(machine);
    const unfilled = (args.has("microcode") || !microcode ? blank : []).map((store) =>
      diagnostic("warning", undefined, `the store '${store.name}' is blank`, {
        hint: `fill it with --load ${store.name}=FILE`,
      }),
    );
    printDiagnostics([...(microcode?.warnings ?? []), ...(program?.warnings ?? []), ...unfilled]);

    const screen = new Screen();
    const kept: Uint8Array[] = [];
    let keptBytes = 0;
    const keep = (bytes: Uint8Array): void => {
      keptBytes += bytes.length;
      if (keptBytes > MOST_JSON_OUTPUT)
        fail(undefined, "the output is over 64 MiB, too much for JSON", { hint: "leave out --json" });
      kept.push(bytes);
    };
    const trace = new TextBuffer((text) => screen.message(text));
    const vcdFile = args.has("vcd") ? new OutputFile(args.one("vcd")!, workspace.files) : undefined;
    const vcd = new TextBuffer((text) => vcdFile?.write(text));
    try {
      const simulation = new Simulation(machine, {
        microcode,
        program,
        engine,
        waitForInput: true,
        profile: args.has("profile"),
        onOutput: (bytes) => {
          trace.flush();
          if (args.has("json")) keep(bytes);
          else screen.output(bytes);
        },
        onTrace: args.has("trace") ? (line) => trace.add(`${line}\n`) : undefined,
        onVcd: vcdFile && ((text) => vcd.add(text)),
      });
      for (const [memory, image] of images) simulation.load(memory, image);
      for (const [target, value] of workspace.settings) applySetting(machine, simulation, target, value);

      const outcome = await drive(simulation, limit, screen, () => trace.flush());
      vcd.flush();
      vcdFile?.commit();
      screen.endLine();
      const { fault, cycles, nanoseconds } = simulation;
      const profile = simulation.profile();
      if (fault) printDiagnostics([fault]);
      if (args.has("json")) {
        const registers = Object.fromEntries(
          simulation.registers().map((each) => [each.name, hex(each.value, each.width)]),
        );
        const extras = { ...(fault && { fault: fault.message }), ...(outcome.interrupted && { interrupted: true }) };
        printJson({
          stop: outcome.stop,
          cycles,
          nanoseconds,
          registers,
          output: textOf(Buffer.concat(kept)),
          ...extras,
          profile,
        });
      } else screen.message(`${summaryOf(simulation, outcome)}\n${profile ? profileText(profile, cycles) : ""}`);
      return outcome.interrupted ? INTERRUPTED : fault ? 1 : 0;
    } finally {
      vcdFile?.discard();
    }
  },
};

function cycleLimit(args: Arguments): number {
  const text = args.one("cycles");
  const limit = text === undefined ? Number.POSITIVE_INFINITY : Number(integerOf(text, "--cycles"));
  if (limit < 0) throw new UsageError("--cycles cannot be negative");
  return limit;
}

/** A bare name that is no file means one of the machine's example programs. */
function findProgram(name: string, machine: string): string {
  const kind = kindOfPath(name);
  if ((kind && kind !== "folder") || /[./\\]/.test(name)) return name;
  const examples = examplePrograms(findDescription(machine));
  return (
    examples.get(name) ??
    fail(undefined, `cannot read '${name}': no such file or example program`, {
      hint: suggestion(name, examples.keys()),
    })
  );
}

function imageFor({ model, files }: Machine, name: string, path: string): Parameters<Simulation["load"]> {
  const memory = requireNamed(model.memories, name, "memory");
  const image = readImage(readBytes(files, path), { width: memory.width, path });
  requireFit(image, memory, path);
  return [memory.name, image];
}

function applySetting({ registers, parameters }: Machine, simulation: Simulation, target: string, value: bigint): void {
  const [, memory, address] = /^(.+)\[([^\]]+)\]$/.exec(target) ?? [];
  if (memory && address) simulation.write(memory, Number(integerOf(address, "an address")), value);
  else if (findNamed(registers, target)) simulation.set(target, value);
  else
    failUnknown(undefined, "register or parameter", target, [
      ...registers.map(({ name }) => name),
      ...Object.keys(parameters),
    ]);
}

/** UTF-8 if it is that; otherwise a character for each byte, so that nothing is lost. */
function textOf(bytes: Buffer): string {
  const text = bytes.toString("utf8");
  return Buffer.from(text).equals(bytes) ? text : bytes.toString("latin1");
}
