import { basename } from "node:path";
import { pathText } from "../../analyse/timing.ts";
import { type TimedWord, type Timing, timing as timeMicrocode } from "../../api/analysis.ts";
import { addressWidth } from "../../model/bits.ts";
import { printable } from "../../source/render.ts";
import { columns, hex, joinLines, plural, timeText } from "../../source/text.ts";
import { type Arguments, type Command, JSON_OPTION } from "../command.ts";
import { printDiagnostics, printJson, STDOUT, write } from "../output.ts";
import { failNoMicrocode, MICROCODE_OPTION, microcodeFor, PARAMETER_OPTION, Workspace } from "../workspace.ts";

const SLOWEST_SHOWN: number = 5;

export const timing: Command = {
  name: "timing",
  summary: "Give each word's longest path, the slowest words, and the fastest safe clock",
  operands: ["MACHINE"],
  options: { microcode: MICROCODE_OPTION, set: PARAMETER_OPTION, json: JSON_OPTION },
  examples: ["wilkes timing sap1"],
  run(args: Arguments): number {
    const machine = new Workspace(args).openWithParameters(args.operands[0]!);
    const result = timeMicrocode(machine, microcodeFor(machine, args.one("microcode")) ?? failNoMicrocode(machine));
    const ok = result.diagnostics.every(({ severity }) => severity !== "error");
    if (args.has("json")) printJson({ ok, ...result });
    else write(STDOUT, joinLines(reportLines(result, addressWidth(machine.stores[0]!.depth)).map(printable)));
    printDiagnostics(result.diagnostics);
    return ok ? 0 : 1;
  },
};

function picoseconds(nanoseconds: number): number {
  return Math.round(nanoseconds * 1000);
}

function time(nanoseconds: number): string {
  return timeText(picoseconds(nanoseconds));
}

function reportLines({ words, period }: Timing, addressBits: number): string[] {
  const place = ({ location, address }: TimedWord): string =>
    location ? `${basename(location.file)}:${location.line}` : hex(address, addressBits);
  const rows = words.map((word) => [
    hex(word.address, addressBits),
    word.location ? place(word) : "",
    time(word.delay),
    time(word.cycle),
    word.delay > word.cycle && word.cycle > 0 ? "TOO SLOW" : "",
    word.text,
  ]);

  // Words that share a path are shown once.
  const byPath = new Map<string, TimedWord[]>();
  for (const word of words.toSorted((a, b) => b.delay - a.delay)) {
    const path = pathText(word.path.map(({ name, time: at }) => ({ name, time: picoseconds(at) })));
    if (!byPath.get(path)?.push(word)) byPath.set(path, [word]);
  }
  const slowest = [...byPath]
    .slice(0, SLOWEST_SHOWN)
    .flatMap(([path, [word, ...others]]) => [
      `${time(word!.delay)}  ${place(word!)}  ${word!.text}${others.length > 0 ? `  (and ${plural(others.length, "other word")})` : ""}`,
      `    ${path}`,
    ]);

  const lengths = [...new Set(words.map(({ cycle }) => cycle))].sort((a, b) => a - b);
  const needs = lengths.map((length) => {
    const most = words.reduce((sum, { cycle, delay }) => (cycle === length ? Math.max(sum, delay) : sum), 0);
    return `The words with a ${time(length)} cycle need ${time(most)}.`;
  });
  return [
    ...columns([["address", "source", "path", "cycle", "", "text"], ...rows]),
    "",
    "Slowest words",
    "",
    ...slowest,
    "",
    ...(lengths.length > 1 ? needs : []),
    `The fastest safe clock${lengths.length > 1 ? " of one length" : ""} is ${time(period)}${frequency(period)}.`,
  ];
}

/** Rounded down, to stay on the safe side. */
function frequency(nanoseconds: number): string {
  if (nanoseconds === 0) return "";
  const hertz = 1e9 / nanoseconds;
  const step = Math.min(3, Math.max(0, Math.floor(Math.log10(hertz) / 3)));
  return ` (${Math.floor((hertz / 1000 ** step) * 100) / 100} ${["Hz", "kHz", "MHz", "GHz"][step]})`;
}
