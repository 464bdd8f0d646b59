import { type LinkedStore, link } from "../assemble/link.ts";
import { microcodeListing } from "../assemble/listing.ts";
import type { Word } from "../assemble/microprogram.ts";
import { instructionSet, programListing } from "../assemble/program.ts";
import { mainStore } from "../assemble/read.ts";
import { type Context, DIALECT_NAMES, DIALECTS, type DialectName, detectDialect } from "../dialects/dialects.ts";
import { detectFormat, type FormatName } from "../images/formats.ts";
import type { Image } from "../model/image.ts";
import { blankWord, type Store } from "../model/store.ts";
import { type Diagnostic, fail, Report, WilkesError } from "../source/diagnostic.ts";
import type { SourceFile } from "../source/file.ts";
import { extensionOf, readBytes, readSource } from "../source/files.ts";
import { failUnknown } from "../source/suggest.ts";
import { requireSourceKind, sourceKind } from "./file-kinds.ts";
import { readImage, requireFit } from "./images.ts";
import { type Machine, requireNamed, withinStack } from "./machine.ts";

export type Kind = "microcode" | "program";

const KIND_NAMES: Readonly<Record<Kind, string>> = { microcode: "microcode", program: "a program" };

export interface SourceOptions {
  /** Found from the files if left out. */
  readonly dialect?: DialectName;
  /** The `ijvm.conf` for JAS. */
  readonly conf?: string;
}

export interface AssembleOptions extends SourceOptions {
  /** If left out: a program if the dialect has only programs or the extension is .asm or .s, and otherwise microcode. */
  readonly kind?: Kind;
}

export interface LoadOptions extends SourceOptions {
  /** Says that the file is an image in this format. */
  readonly format?: FormatName;
  /** The store that an image of microcode is for, if not the first. */
  readonly store?: string;
}

/** Words for one store or memory. */
export interface Segment {
  readonly memory: string;
  readonly image: Image;
  readonly labels: Readonly<Record<string, number>>;
  /** How many addresses hold a word of their own, not counting those that a default word fills. */
  readonly used: number;
  /** @internal The source of the word at an address. */
  readonly sourceAt?: (address: number) => Word | undefined;
  /** @internal */
  readonly linked?: LinkedStore;
}

/** Microcode or a program, ready to load. Its own `image` and `labels` are those of its first segment. */
export interface Assembly extends Segment {
  readonly kind: Kind;
  /** The first file that it came from. */
  readonly path: string;
  /** One for each store that the microcode fills. */
  readonly segments: readonly Segment[];
  readonly warnings: readonly Diagnostic[];
  /** The words beside their source, with a store map and a cross-reference. Empty for a loaded image. */
  listing(): string;
}

/** Assembles source files, read as one. With none, assembles the machine's own microcode. */
export function assemble(machine: Machine, paths: readonly string[] = [], options: AssembleOptions = {}): Assembly {
  const { model, files } = machine;
  if (paths.length === 0 && (model.microcode.length === 0 || options.kind === "program")) {
    fail(undefined, `there is nothing to assemble: '${model.name}' has no ${options.kind ?? "microcode"} of its own`, {
      hint: 'name a file, or add to the description: microcode "FILE"',
    });
  }
  const sources =
    paths.length > 0
      ? paths.map((path) => readSource(files, path))
      : model.microcode.map(({ path, span }) => readSource(files, path, span));
  const name = options.dialect ?? detectDialect(sources);
  const dialect = dialectNamed(name);
  const context = contextOf(machine, sources[0]!.path, options);
  const kind =
    options.kind ?? (!dialect.microcode || ["asm", "s"].includes(extensionOf(context.path)) ? "program" : "microcode");
  if (!dialect[kind]) {
    const [wanted, given] = kind === "program" ? ["a program", "microcode"] : ["microcode", "a program"];
    fail(context.path, `this is ${given} (${name}), where ${wanted} was expected`, {
      hint: "microcode goes after --microcode",
    });
  }
  if (!options.dialect) for (const path of paths) requireSourceKind(path, KIND_NAMES[kind]);
  const work = kind === "program" ? assembleProgram : assembleMicrocode;
  const assembly = withinStack(context.path, () => context.report.attempt(() => work(name, sources, context)));
  if (!assembly) throw new WilkesError(context.report.diagnostics);
  return assembly;
}

/** Microcode from source in any dialect, or from an image. */
export function loadMicrocode(machine: Machine, path: string, options: LoadOptions = {}): Assembly {
  return load(machine, path, "microcode", options);
}

/** A program from source in any dialect, or from a binary. */
export function loadProgram(machine: Machine, path: string, options: LoadOptions = {}): Assembly {
  return load(machine, path, "program", options);
}

/** Source that assembles to the same words; undefined if the dialect has no way to write them. `wilkes` always has. */
export function disassemble(machine: Machine, assembly: Assembly, options: SourceOptions = {}): string | undefined {
  const name = options.dialect ?? "wilkes";
  const { microcode, program } = dialectNamed(name);
  const context = contextOf(machine, assembly.path, options);
  if (assembly.kind === "program") return program?.write(assembly.image, context);
  const texts = assembly.segments.map(({ memory, image }) =>
    microcode?.write(image, storeNamed(machine, memory), context),
  );
  return texts.includes(undefined) ? undefined : texts.join("\n");
}

/** @internal */
export function requireKind({ kind, path }: Assembly, wanted: Kind): void {
  if (kind !== wanted) fail(path, `this is ${KIND_NAMES[kind]}, where ${KIND_NAMES[wanted]} was expected`);
}

function dialectNamed(name: DialectName): (typeof DIALECTS)[DialectName] {
  return DIALECT_NAMES.includes(name) ? DIALECTS[name] : failUnknown(undefined, "dialect", name, DIALECT_NAMES);
}

function storeNamed({ model }: Machine, name: string | undefined): Store {
  return name === undefined ? mainStore(model) : requireNamed(model.stores, name, "store");
}

function contextOf({ model, files }: Machine, path: string, { conf }: SourceOptions): Context {
  return { model, files, report: new Report(), path, conf };
}

function assemblyOf(
  kind: Kind,
  path: string,
  segments: readonly Segment[],
  warnings: readonly Diagnostic[],
  listing: () => string,
): Assembly {
  return { ...segments[0]!, kind, path, segments, warnings, listing };
}

function assembleProgram(dialect: DialectName, sources: readonly SourceFile[], context: Context): Assembly {
  const program = DIALECTS[dialect].program!.read(sources, context);
  const { memory } = instructionSet(context.model);
  if (program.image.words.size === 0) fail(context.path, "this program is empty");
  requireFit(program.image, memory, context.path);
  const segment = {
    memory: memory.name,
    image: program.image,
    used: program.image.words.size,
    labels: Object.fromEntries(program.labels),
  };
  return assemblyOf("program", context.path, [segment], context.report.diagnostics, () => programListing(program));
}

function assembleMicrocode(dialect: DialectName, sources: readonly SourceFile[], context: Context): Assembly {
  const linked = link(DIALECTS[dialect].microcode!.read(sources, context), context.report);
  if (linked.stores.every(({ image }) => image.words.size === 0)) fail(context.path, "this microcode has no words");
  const segments = linked.stores.map((store): Segment => {
    const { section, image, addresses } = store;
    const labels = [...linked.labels].filter(([, label]) => label.store === section.store);
    let words: Map<number, Word> | undefined;
    const sourceAt = (address: number): Word | undefined => {
      words ??= new Map(
        [...addresses].flatMap(([word, places]) => places.map((place): [number, Word] => [place, word])),
      );
      return words.get(address) ?? section.fill;
    };
    const used = [...addresses.values()].reduce((sum, places) => sum + places.length, 0);
    return {
      memory: section.store.name,
      image,
      used,
      labels: Object.fromEntries(labels.map(([name, { address }]) => [name, address])),
      sourceAt,
      linked: store,
    };
  });
  return assemblyOf("microcode", context.path, segments, context.report.diagnostics, () =>
    microcodeListing(context.model, linked),
  );
}

function load(machine: Machine, path: string, kind: Kind, options: LoadOptions): Assembly {
  const bytes = readBytes(machine.files, path);
  const isSource = options.dialect !== undefined || sourceKind(path) !== undefined;
  const format = options.format ?? (isSource ? undefined : detectFormat(path, bytes));
  if (!format) return assemble(machine, [path], { ...options, kind });

  const store = kind === "microcode" ? storeNamed(machine, options.store) : undefined;
  const { memory } = store ?? instructionSet(machine.model);
  const read = readImage(bytes, { width: memory.width, format, path });
  if (read.words.size === 0 && format !== "json" && format !== "ijvm") fail(path, "this image is empty");
  requireFit(read, memory, path);
  const image = store ? { ...read, depth: memory.size, fill: blankWord(store) } : read;
  return assemblyOf(kind, path, [{ memory: memory.name, image, used: image.words.size, labels: {} }], [], () => "");
}
