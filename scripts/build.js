// Bundles the library and the command, and records V8's bytecode for the command: see src/cli/launch.cjs.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, readFileSync, rmSync } from "node:fs";
import { build } from "esbuild";

const common = { bundle: true, platform: "node", target: "node20", outdir: "dist" };
const licence = readFileSync("node_modules/fastest-levenshtein/LICENSE.md", "utf8");
rmSync("dist/cli.cache", { force: true });
await Promise.all([
  build({
    ...common,
    entryPoints: { index: "src/index.ts", node: "src/cli/node.ts" },
    format: "esm",
    packages: "external",
    splitting: true,
    chunkNames: "core",
  }),
  build({
    ...common,
    entryPoints: { cli: "src/cli/main.ts" },
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    define: { "import.meta.url": "moduleUrl" },
    banner: { js: `(function (module, require, moduleUrl) {\n"use strict";` },
    footer: { js: `/* This file includes fastest-levenshtein:\n${licence}*/\n})` },
  }),
]);
copyFileSync("src/cli/launch.cjs", "dist/wilkes.cjs");
chmodSync("dist/wilkes.cjs", 0o755);

// V8 keeps bytecode only for functions that have run, so run the common jobs first.
const record = `
  const { script, main } = require("./dist/wilkes.cjs");
  (async () => {
    for (const line of ["run sap1 multiply", "run mic1 fibonacci --cycles 1e6", "asm -m mic1"]) {
      process.exitCode ||= await main(line.split(" "));
    }
    require("node:fs").writeFileSync("dist/cli.cache", script.createCachedData());
  })();`;
execFileSync(process.execPath, ["-e", record], { stdio: "pipe" });
