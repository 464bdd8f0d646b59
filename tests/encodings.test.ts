import assert from "node:assert/strict";
import { test } from "node:test";
import { assemble, formatDiagnostic, loadMachine, memoryFiles, writeImage } from "../src/index.ts";
import { diagnosticsOf, expectOneError, library, machineFrom, runBoth, text } from "./support/helpers.ts";

const utf16 = (source) => Buffer.from(source, "utf16le");
const SAVED = {
  "a byte-order mark": (source) => `\ufeff${source}`,
  "UTF-16": (source) => utf16(`\ufeff${source}`),
  "UTF-16 with no mark": utf16,
  "big-endian UTF-16": (source) => utf16(`\ufeff${source}`).swap16(),
  "Windows-1252": (source) => Buffer.from(`// caf\xe9 \x93quoted\x94\n${source}`, "latin1"),
  CRLF: (source) => source.replaceAll("\n", "\r\n"),
  CR: (source) => source.replaceAll("\n", "\r"),
  "tabs, form feeds and no-break spaces": (source) => source.replaceAll("  ", "\t\u00a0").replaceAll("\n\n", "\n\f\n"),
  "Ctrl-Z and padding": (source) => `${source}\x1a\0\0\0`,
  "no last newline": (source) => source.trimEnd(),
};

function imagesFrom(save) {
  const names = ["machine.wk", "microcode.uc", "programs/multiply.asm"];
  const files = memoryFiles(Object.fromEntries(names.map((name) => [name, save(text(`machines/sap1/${name}`))])));
  const sap1 = loadMachine("machine.wk", { files });
  const mic1 = library("mic1", {
    "p.jas": save(text("machines/mic1/programs/fibonacci.jas")),
    "m.mal": save(".label a 0\n\n.default goto a\na  H = 1\n  goto a\n"),
    "q/ijvm.conf": save("1  ONE\n\n2  TWO byte\n"),
    "q/p.jas": ".main\nONE\nTWO 2\n.end-main",
  });
  const assemblies = [
    assemble(sap1),
    assemble(sap1, [names[2]]),
    ...["p.jas", "m.mal", "q/p.jas"].map((path) => assemble(mic1, [path])),
  ];
  return assemblies.map(({ image }) => writeImage(image, "json"));
}

const CLEAN = imagesFrom((source) => source);
for (const [name, save] of Object.entries(SAVED)) {
  test(`every language reads the same with ${name}`, () => assert.deepEqual(imagesFrom(save), CLEAN));
}

test("Windows-1252 is not taken for Latin-1", () => {
  const machine = machineFrom(Buffer.from('machine m\ncycle { print "\x80"; halt }', "latin1"));
  assert.equal(runBoth(machine).output, Buffer.from("€").toString("latin1"));
});

test("a binary file and an oversized one are named as such", () => {
  expectOneError(() => machineFrom(Uint8Array.of(1, 0, 0, 0, 0, 0, 7, 9)), /binary file/);
  expectOneError(() => machineFrom(new Uint8Array((16 << 20) + 1)), /larger than the limit of 16 MiB/);
});

test("an error shows its place, its line and a hint, with no control characters", () => {
  const [error] = diagnosticsOf(() => machineFrom("machine m\r\nreg count: u8\r\n\twire w = cuont // \x1b[31m"));
  const lines = [
    "m.wk:3:11: error: unknown name 'cuont'",
    "    3 |     wire w = cuont //  [31m",
    "      |              ^^^^^",
    "  hint: did you mean 'count'?",
  ];
  assert.equal(formatDiagnostic(error), lines.join("\n"));
});
