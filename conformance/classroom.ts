import { readFileSync } from "node:fs";
import { basename, dirname, extname, join, sep } from "node:path";
import { diskFiles, openMachine } from "../src/cli/node.ts";
import {
  type Assembly,
  assemble,
  lint,
  loadMicrocode,
  loadProgram,
  readImage,
  Simulation,
  writeImage,
} from "../src/index.ts";
import { decodeSource } from "../src/source/decode.ts";
import { hex } from "../src/source/text.ts";
import { type Case, expectEqual, type Reader } from "./cases.ts";
import { crc32, eaterEeprom } from "./eater.ts";

const MOST_CYCLES: number = 1_000_000;

/** The binary made from a source: beside it, or in a twin folder, as source_ijvm is to source_jas. */
function binaryOf(file: string, extension: string, all: readonly string[]): string | undefined {
  const own = extname(file);
  const twin = join(dirname(dirname(file)), basename(dirname(file)).replace(own.slice(1), extension));
  return [dirname(file), twin]
    .map((folder) => join(folder, `${basename(file, own)}.${extension}`))
    .find((path) => all.includes(path));
}

/** The nearest file with this name in a folder that holds `file`. */
function above(file: string, name: string, all: readonly string[]): string | undefined {
  return all
    .filter((each) => basename(each) === name && file.startsWith(dirname(each) + sep))
    .sort((a, b) => b.length - a.length)[0];
}

/** A .mal with its .mic1: each of the 512 words. The course's own interpreter must also raise no lint. */
const microprograms: Reader = {
  takes: (path) => path.endsWith(".mal"),
  check(file: string, all: readonly string[]): Case[] {
    const binary = binaryOf(file, "mic1", all);
    if (!binary) return [];
    const machine = openMachine("mic1");
    const microcode = assemble(machine, [file]);
    const { words } = microcode.image;
    const findings = lint(machine, microcode).map(({ message }) => message);
    const expected = readImage(readFileSync(binary), { width: 36, path: binary }).words;
    const cases = [...expected].map(([address, word]) =>
      expectEqual(`word ${hex(address)}`, hex(words.get(address) ?? 0n), hex(word)),
    );
    return basename(file) === "mic1ijvm.mal" ? [...cases, expectEqual("lints", findings.join("; "), "")] : cases;
  },
};

/** A .jas with its .ijvm: each byte. */
const programs: Reader = {
  takes: (path) => path.endsWith(".jas"),
  check(file: string, all: readonly string[]): Case[] {
    const binary = binaryOf(file, "ijvm", all);
    const expected = binary ? readFileSync(binary) : [];
    if (expected.length === 0) return [];
    const actual = writeImage(
      assemble(openMachine("mic1"), [file], { conf: above(file, "ijvm.conf", all) }).image,
      "ijvm",
    );
    return Array.from({ length: Math.max(actual.length, expected.length) }, (_, at) =>
      expectEqual(`byte ${at}`, actual[at], expected[at]),
    );
  },
};

/** The course's own two test programs, on the microcode that came with them and on ours. */
const runs: Reader = {
  takes: (path) => ["ijvmtest.ijvm", "add.ijvm"].includes(basename(path)),
  check(file: string, all: readonly string[]): Case[] {
    const machine = openMachine("mic1");
    const stock = above(file, "mic1ijvm.mic1", all);
    const microcodes: [string, Assembly][] = [["our microcode", assemble(machine)]];
    if (stock && readFileSync(stock).length > 0)
      microcodes.push(["the course's microcode", loadMicrocode(machine, stock)]);
    return microcodes.flatMap(([whose, microcode], index) =>
      (["wasm", "reference"] as const).flatMap((engine) => {
        let output = "";
        const onOutput = (bytes: Uint8Array): void => {
          output += Buffer.from(bytes).toString("latin1");
        };
        const simulation = new Simulation(machine, {
          microcode,
          program: loadProgram(machine, file),
          engine,
          onOutput,
          waitForInput: true,
        });
        simulation.input("1234\n5678\n");
        const stop = simulation.run(MOST_CYCLES);
        const name = `${whose}, ${engine} engine`;
        if (basename(file) === "add.ijvm")
          return [expectEqual(`${name}: the sum`, output.trim().split("\n").at(-1), "000068AC")];
        const cycles = index === 1 ? [expectEqual(`${name}: cycles`, simulation.cycles, 31_815)] : [];
        return [expectEqual(`${name}: output`, `${output.trim()}, ${stop}`, "OK, halt"), ...cycles];
      }),
    );
  },
};

/** The guide states the SAP-1 EEPROM's checksum and one of its bytes. */
const guide: Reader = {
  takes: (path) => path === "guide.md",
  check(file: string): Case[] {
    const { text } = decodeSource(file, diskFiles.read(file)!);
    const [, checksum, address, byte] = /CRC-32 ([\dA-F]{8}).*?(0x[\dA-F]+) = ([\dA-F]{2})/.exec(text) ?? [];
    if (!checksum) return [{ name: "the SAP-1 image", failure: "the guide states no checksum" }];
    const eeprom = eaterEeprom(assemble(openMachine("sap1")).image);
    return [
      expectEqual("the SAP-1 image's CRC-32", hex(crc32(eeprom), 32), `0x${checksum}`),
      expectEqual(`the SAP-1 image at ${address}`, hex(eeprom[Number(address)]!, 8), `0x${byte}`),
    ];
  },
};

export const classroom: readonly Reader[] = [guide, microprograms, programs, runs];
