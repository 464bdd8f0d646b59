// Bundles the command and the library. One file each keeps start-up short.
import { chmodSync } from "node:fs";
import { build } from "esbuild";

const common = {
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  outdir: "dist",
};
await Promise.all([
  build({ ...common, entryPoints: { wilkes: "src/cli/main.ts" }, banner: { js: "#!/usr/bin/env node" } }),
  build({
    ...common,
    entryPoints: { index: "src/index.ts", node: "src/cli/node.ts" },
    splitting: true,
    chunkNames: "core",
  }),
]);
chmodSync("dist/wilkes.js", 0o755);
