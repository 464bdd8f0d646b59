import { disassembleStore } from "../assemble/disassemble.ts";
import type { Microprogram } from "../assemble/microprogram.ts";
import { instructionSet, type Program } from "../assemble/program.ts";
import { assembleProgram } from "../assemble/program-assemble.ts";
import { disassembleProgram } from "../assemble/program-disassemble.ts";
import { readMicrocode } from "../assemble/read.ts";
import type { FormatName } from "../images/formats.ts";
import type { Image } from "../model/image.ts";
import type { Model } from "../model/machine.ts";
import type { Store } from "../model/store.ts";
import { fail, type Report } from "../source/diagnostic.ts";
import type { SourceFile } from "../source/file.ts";
import { extensionOf, type Files, readSource } from "../source/files.ts";
import { assembleJas } from "./jas/assemble.ts";
import { describedOpcodes, type Opcodes, readOpcodes } from "./jas/opcodes.ts";
import { writeJas } from "./jas/write.ts";
import { readMal } from "./mal/read.ts";
import { writeMal } from "./mal/write.ts";

export type DialectName = "wilkes" | "mal" | "jas";

/** What a dialect may use besides its sources. */
export interface Context {
  readonly model: Model;
  readonly files: Files;
  readonly report: Report;
  /** The file being read or disassembled. */
  readonly path: string;
  /** A table of opcodes that the user named. */
  readonly conf: string | undefined;
}

/** A writer returns undefined if its language cannot express the image. */
export interface Dialect {
  readonly extension?: string;
  /** A line that only this dialect would have. */
  readonly telltale?: RegExp;
  /** The library machine that the dialect was made for. */
  readonly machine?: string;
  /** The file that its own tools make. */
  readonly format?: FormatName;
  readonly microcode?: {
    read(sources: readonly SourceFile[], context: Context): Microprogram;
    write(image: Image, store: Store, context: Context): string | undefined;
  };
  readonly program?: {
    read(sources: readonly SourceFile[], context: Context): Program;
    write(image: Image, context: Context): string | undefined;
  };
}

export const DIALECTS: Readonly<Record<DialectName, Dialect>> = {
  wilkes: {
    extension: "uc",
    microcode: {
      read: (sources, { model, files, report }) => readMicrocode(model, sources, files, report),
      write: (image, store, { model, files }) => disassembleStore(model, store, image, files),
    },
    program: {
      read: (sources, { model, files, report }) =>
        assembleProgram(model, (source) => sources.map((file) => source.readFile(file)), files, report),
      write: (image, { model }) => disassembleProgram(instructionSet(model), image),
    },
  },
  mal: {
    extension: "mal",
    telltale: /^[ \t]*\.(label|default)\b/m,
    machine: "mic1",
    format: "mic1",
    microcode: {
      read: (sources, { model, report }) => readMal(model, sources, report),
      write: (image, store) => writeMal(store, image),
    },
  },
  jas: {
    extension: "jas",
    telltale: /^[ \t]*\.main\b/im,
    machine: "mic1",
    format: "ijvm",
    program: {
      read: (sources, context) => assembleJas(sources, jasOpcodes(context), context.report),
      write: (image, context) => writeJas(image, jasOpcodes(context)),
    },
  },
};

export const DIALECT_NAMES: readonly DialectName[] = Object.keys(DIALECTS) as DialectName[];

/** By extension, and failing that by content. */
export function detectDialect(sources: readonly SourceFile[]): DialectName {
  const find = (test: (dialect: Dialect, file: SourceFile) => boolean | undefined): DialectName | undefined =>
    DIALECT_NAMES.find((name) => sources.some((file) => test(DIALECTS[name], file)));
  return (
    find((dialect, { path }) => dialect.extension === extensionOf(path)) ??
    find((dialect, { text }) => dialect.telltale?.test(text)) ??
    "wilkes"
  );
}

export function dialectOfFormat(format: FormatName | undefined): DialectName {
  return DIALECT_NAMES.find((name) => format !== undefined && DIALECTS[name].format === format) ?? "wilkes";
}

/** The table that the user named, or an ijvm.conf beside the program or in the current folder, or the description's. */
function jasOpcodes({ model, files, report, path, conf }: Context): Opcodes {
  const set = instructionSet(model);
  if (set.memory.width !== 8)
    fail(path, `JAS makes bytes, but '${model.name}' keeps programs in ${set.memory.width}-bit words`);
  const table = conf ?? [files.resolve("ijvm.conf", path), "ijvm.conf"].find((each) => files.read(each));
  const opcodes = table === undefined ? describedOpcodes(set) : readOpcodes(readSource(files, table), report);
  if (opcodes.size === 0) fail(table ?? path, `'${table ?? model.name}' has no instructions that JAS can use`);
  return opcodes;
}
