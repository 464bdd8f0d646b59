import { closeSync, openSync, readSync, statSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { fail } from "../source/diagnostic.ts";
import type { Files } from "../source/files.ts";
import { LIMITS } from "../source/limits.ts";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "its folder does not exist",
  ENOTDIR: "part of its path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  ENOSPC: "the disk is full",
  EROFS: "the disk is read-only",
  ENAMETOOLONG: "the name is too long",
  ELOOP: "its links lead round in a loop",
};

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? "";
}

export function reasonFor(error: unknown): string {
  return REASONS[codeOf(error)] ?? (error as Error).message;
}

export function kindOfPath(path: string): "file" | "folder" | "device" | undefined {
  try {
    const stats = statSync(path);
    return stats.isDirectory() ? "folder" : stats.isFile() ? "file" : "device";
  } catch {
    return undefined;
  }
}

/** The files of this computer. */
export const diskFiles: Files = {
  read(path: string): Uint8Array | undefined {
    try {
      return readBounded(path);
    } catch (error) {
      if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
      return fail(undefined, `cannot read '${path}': ${reasonFor(error)}`);
    }
  },
  resolve: (name, from) => (isAbsolute(name) ? name : join(dirname(from), name)),
};

/** Stops just past the largest size that any reader takes, so that a huge file or an endless device is refused at once. */
function readBounded(path: string): Uint8Array {
  const descriptor = openSync(path, "r");
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= LIMITS.sourceBytes; ) {
      const chunk = Buffer.allocUnsafe(1 << 16);
      const length = readSync(descriptor, chunk);
      if (length === 0) break;
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(descriptor);
  }
}

/** The disk, for one command: each file is read once, so a pipe works as a file, and outputs can be kept off inputs. */
export class CommandFiles implements Files {
  private readonly contents: Map<string, Uint8Array> = new Map();
  readonly resolve: Files["resolve"] = diskFiles.resolve;

  get paths(): string[] {
    return [...this.contents.keys()];
  }

  read(path: string): Uint8Array | undefined {
    const bytes = this.contents.get(path) ?? diskFiles.read(path);
    if (bytes) this.contents.set(path, bytes);
    return bytes;
  }

  refuseToOverwrite(path: string): void {
    if (kindOfPath(path) !== "file") return;
    const { dev, ino } = statSync(path);
    const same = this.paths.some((each) => statSync(each).ino === ino && statSync(each).dev === dev);
    if (same)
      fail(undefined, `will not write over '${path}': it is one of this command's inputs`, {
        hint: "choose another name",
      });
  }
}
