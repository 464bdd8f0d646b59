import { closeSync, fstatSync, openSync, realpathSync, renameSync, rmSync, statSync, writeSync } from "node:fs";
import { type Diagnostic, fail } from "../source/diagnostic.ts";
import { formatDiagnostic } from "../source/render.ts";
import { type CommandFiles, codeOf, kindOfPath, reasonFor } from "./disk.ts";

export const STDOUT: number = 1;
export const STDERR: number = 2;
const BUFFER_LENGTH: number = 1 << 16;

/** Whoever was reading has gone, as after `| head`. */
export class ClosedPipe extends Error {}

/** Writes it all before returning, so that a slow reader holds the machine back and memory does not fill. */
export function write(descriptor: number, data: string | Uint8Array, name: string = "the output"): void {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      if (codeOf(error) === "EPIPE") throw new ClosedPipe();
      if (codeOf(error) !== "EAGAIN") fail(undefined, `cannot write ${name}: ${reasonFor(error)}`);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** Asks the cheap question first, because Node loads its whole network layer to answer the other. */
export function isTerminal(descriptor: number): boolean {
  if (!fstatSync(descriptor).isCharacterDevice()) return false;
  return process[descriptor === STDOUT ? "stdout" : descriptor === STDERR ? "stderr" : "stdin"].isTTY === true;
}

export function printJson(value: unknown): void {
  write(STDOUT, `${JSON.stringify(value, null, 2)}\n`);
}

export function printDiagnostics(diagnostics: readonly Diagnostic[]): void {
  const colour = isTerminal(STDERR) && !process.env.NO_COLOR;
  for (const each of diagnostics) write(STDERR, `${formatDiagnostic(each, { colour })}\n`);
}

/** Gathers small pieces of text into large writes. */
export class TextBuffer {
  private text: string = "";

  constructor(private readonly sink: (text: string) => void) {}

  add(text: string): void {
    this.text += text;
    if (this.text.length >= BUFFER_LENGTH) this.flush();
  }

  flush(): void {
    const { text } = this;
    this.text = "";
    if (text) this.sink(text);
  }
}

/** A file that appears whole or not at all: it is written under another name, and renamed by `commit`. */
export class OutputFile {
  private readonly target: string;
  private readonly temporary: string | undefined;
  private descriptor: number | undefined;

  constructor(
    private readonly path: string,
    inputs: CommandFiles,
  ) {
    inputs.refuseToOverwrite(path);
    const kind = kindOfPath(path);
    this.target = kind === "file" ? realpathSync(path) : path;
    this.temporary = kind === "file" || !kind ? `${this.target}.${process.pid}.tmp` : undefined;
    this.descriptor = this.guarded(() =>
      openSync(this.temporary ?? path, this.temporary ? "wx" : "w", kind === "file" ? statSync(path).mode : undefined),
    );
  }

  write(data: string | Uint8Array): void {
    write(this.descriptor!, data, `'${this.path}'`);
  }

  commit(): void {
    this.close();
    if (this.temporary) this.guarded(() => renameSync(this.temporary!, this.target));
  }

  /** Does nothing after `commit`. */
  discard(): void {
    this.close();
    if (this.temporary) rmSync(this.temporary, { force: true });
  }

  private close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      return fail(undefined, `cannot write '${this.path}': ${reasonFor(error)}`);
    }
  }
}

/** To a file, or with no path or "-", to standard output. */
export function writeResult(path: string | undefined, data: string | Uint8Array, inputs: CommandFiles): void {
  if (path === undefined || path === "-") {
    write(STDOUT, data);
    return;
  }
  const file = new OutputFile(path, inputs);
  try {
    file.write(data);
    file.commit();
  } finally {
    file.discard();
  }
}
