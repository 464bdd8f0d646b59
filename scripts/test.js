// Runs every tests/*.test.ts. Node 20's runner takes no patterns, and Windows shells expand none.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";

const wanted = process.argv.slice(2);
const files = readdirSync("tests")
  .filter((name) => name.endsWith(".test.ts") && (wanted.length === 0 || wanted.some((part) => name.includes(part))))
  .map((name) => `tests/${name}`);
const options = ["--import", "tsx", "--test", "--test-reporter=spec", "--test-concurrency=2"];
process.exitCode =
  files.length > 0 ? (spawnSync(process.execPath, [...options, ...files], { stdio: "inherit" }).status ?? 1) : 1;
