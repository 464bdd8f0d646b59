import { decodeSource } from "./decode.ts";
import { fail } from "./diagnostic.ts";
import type { SourceFile, Span } from "./file.ts";

/** Where the core gets its files: the disk, an editor's buffers or a test's strings. */
export interface Files {
  /** The file's bytes, or undefined if there is no such file. */
  read(path: string): Uint8Array | undefined;
  /** The path of `name` as written inside the file `from`. */
  resolve(name: string, from: string): string;
}

/** Files held in memory, by path with "/" between folders. */
export function memoryFiles(contents: Readonly<Record<string, string | Uint8Array>>): Files {
  return {
    read(path: string): Uint8Array | undefined {
      const content = Object.hasOwn(contents, path) ? contents[path] : undefined;
      return typeof content === "string" ? new TextEncoder().encode(content) : content;
    },
    resolve(name: string, from: string): string {
      const parts = name.startsWith("/") ? [] : from.split("/").slice(0, -1);
      for (const part of name.split("/")) {
        if (part === ".." && parts.length > 0 && parts.at(-1) !== "..") parts.pop();
        else if (part !== ".") parts.push(part);
      }
      return parts.join("/");
    },
  };
}

export function readBytes(files: Files, path: string, askedAt?: Span): Uint8Array {
  const hint = askedAt ? "a path is relative to the file that names it" : "check the name and the current folder";
  return files.read(path) ?? fail(askedAt, `cannot read '${path}': no such file`, { hint });
}

export function readSource(files: Files, path: string, askedAt?: Span): SourceFile {
  return decodeSource(path, readBytes(files, path, askedAt));
}

/** In lower case, without the dot. */
export function extensionOf(path: string): string {
  return /\.([^./\\]+)$/.exec(path)?.[1]?.toLowerCase() ?? "";
}
