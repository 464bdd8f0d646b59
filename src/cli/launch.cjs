#!/usr/bin/env node
// Starts the bundled command from bytecode recorded at build time, which saves much of a short run.
// V8 rejects bytecode from another release, and then compiles the source as usual.
const { existsSync, readFileSync } = require("node:fs");
const { join } = require("node:path");
const { pathToFileURL } = require("node:url");
const { Script } = require("node:vm");

const filename = join(__dirname, "cli.cjs");
const cache = join(__dirname, "cli.cache");
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
const bundle = { exports: {} };
script.runInThisContext()(bundle, require, pathToFileURL(filename).href);

const { main } = bundle.exports;
module.exports = { script, main };
if (require.main === module) {
  main(process.argv.slice(2)).then((status) => process.exit(status));
}
