import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { test } from "node:test";
import { COMMAND, scratchFolder, text } from "./support/helpers.ts";

const PAGES = [
  "README.md",
  "ARCHITECTURE.md",
  ...readdirSync("docs").map((name) => `docs/${name}`),
  ...readdirSync("machines").map((name) => `machines/${name}/README.md`),
];

const trimmed = (output) => output.replace(/ +$/gm, "").trimEnd();

/** Applies a `diff` block. One that only adds lines adds them at the end. */
function patched(content, diff) {
  const side = (mark) => diff.replace(new RegExp(`^[${mark}].*\n`, "gm"), "").replace(/^./gm, "");
  const [before, after] = [side("+"), side("-")];
  assert.ok(content.includes(before), before);
  return before ? content.replace(before, () => after) : content + after;
}

for (const page of PAGES) {
  const blocks = [...text(page).matchAll(/^```(.*)\n([\s\S]*?)^```$/gm)];

  if (blocks.some(([, info]) => info === "console")) {
    test(`the examples in ${page} do what it says`, (t) => {
      const cwd = scratchFolder(t);
      mkdirSync(join(cwd, "node_modules"));
      symlinkSync(resolve("."), join(cwd, "node_modules/wilkes"));
      mkdirSync(join(cwd, "bin"));
      symlinkSync(COMMAND, join(cwd, "bin/wilkes"));
      const env = {
        ...process.env,
        PATH: [join(cwd, "bin"), dirname(process.execPath), process.env.PATH].join(delimiter),
      };
      for (const [, info, body] of blocks) {
        const file = /file=(\S+)/.exec(info)?.[1];
        if (file) writeFileSync(join(cwd, file), info.startsWith("diff") ? patched(text(join(cwd, file)), body) : body);
        if (info !== "console") continue;
        for (const example of body.split(/^\$ /m).slice(1)) {
          const [command, ...lines] = example.split("\n");
          const { stdout } = spawnSync("sh", ["-c", `${command} 2>&1`], {
            cwd,
            env,
            encoding: "utf8",
            timeout: 60_000,
          });
          const pattern = trimmed(lines.join("\n"))
            .replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")
            .replaceAll("…", ".*?");
          assert.match(trimmed(stdout), new RegExp(`^${pattern}$`, "s"), `$ ${command}\n${stdout}`);
        }
      }
    });
  }

  test(`the links in ${page} lead somewhere`, () => {
    for (const [, path, anchor] of text(page).matchAll(/\]\(([^)#]*)(?:#([^)]*))?\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      assert.ok(existsSync(target), `${path} does not exist`);
      if (anchor) assert.match(text(target), new RegExp(`^#+ ${anchor.replaceAll("-", "[ -]")}$`, "mi"));
    }
  });
}
