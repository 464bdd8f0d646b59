import { parseArgs } from "node:util";
import { closest, suggestion } from "../source/suggest.ts";
import { columns, joinLines } from "../source/text.ts";

export interface Option {
  readonly help: string;
  /** What to call its value. An option with none is a switch. */
  readonly value?: string;
  readonly short?: string;
}

export interface Command {
  readonly name: string;
  readonly summary: string;
  /** Its arguments: `NAME` is needed, `[NAME]` is not, and `[NAME…]` is any number. */
  readonly operands: readonly string[];
  readonly options: Readonly<Record<string, Option>>;
  readonly examples: readonly string[];
  /** Returns the exit status. */
  run(args: Arguments): number | Promise<number>;
}

/** The command line itself is wrong. */
export class UsageError extends Error {
  constructor(
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

export const JSON_OPTION: Option = { help: "report as JSON" };

/** One command's arguments, checked against what it accepts. */
export class Arguments {
  readonly operands: string[] = [];
  private readonly values: Map<string, string[]> = new Map();

  constructor(command: Command, args: readonly string[]) {
    const known: Record<string, Option> = { ...command.options, help: { short: "h", help: "" } };
    const options = Object.fromEntries(
      Object.entries(known).map(([name, { value, short }]) => [
        name,
        { type: value ? "string" : "boolean", ...(short && { short }) } as const,
      ]),
    );
    for (const token of parseArgs({ args: [...args], options, strict: false, tokens: true }).tokens) {
      if (token.kind === "positional") this.operands.push(token.value);
      if (token.kind !== "option") continue;
      const { name, rawName, value } = token;
      const option = Object.hasOwn(known, name) ? known[name] : undefined;
      if (!option) {
        const meant = closest(name, Object.keys(known));
        throw new UsageError(`'wilkes ${command.name}' has no option ${rawName}`, meant && `did you mean --${meant}?`);
      }
      if (option.value && (!value || (!token.inlineValue && value.startsWith("--"))))
        throw new UsageError(`${rawName} needs a value: ${option.value}`);
      if (!option.value && value !== undefined) throw new UsageError(`${rawName} takes no value`);
      this.values.set(name, [...this.all(name), value ?? ""]);
    }
    if (this.has("help")) return;
    const missing = command.operands[this.operands.length];
    if (missing && !missing.startsWith("[")) throw new UsageError(`'wilkes ${command.name}' needs ${missing}`);
    const extra = command.operands.at(-1)?.includes("…") ? undefined : this.operands[command.operands.length];
    if (extra !== undefined) throw new UsageError(`'wilkes ${command.name}' does not expect '${extra}'`);
  }

  has(name: string): boolean {
    return this.values.has(name);
  }

  all(name: string): string[] {
    return this.values.get(name) ?? [];
  }

  one(name: string): string | undefined {
    if (this.all(name).length > 1) throw new UsageError(`--${name} is given twice`);
    return this.all(name)[0];
  }

  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    return this.one(name) === undefined ? undefined : this.choices(name, choices)[0];
  }

  choices<T extends string>(name: string, choices: readonly T[]): T[] {
    const wrong = this.all(name).find((value) => !choices.includes(value as T));
    if (wrong === undefined) return this.all(name) as T[];
    throw new UsageError(`'${wrong}' is not a choice for --${name}`, suggestion(wrong, choices));
  }

  /** The values of an option that is written NAME=VALUE. */
  pairs(name: string): [string, string][] {
    return this.all(name).map((text) => {
      const [, key, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
      if (!key || !value) throw new UsageError(`--${name} takes a name, '=' and a value, and is given '${text}'`);
      return [key, value];
    });
  }
}

export function integerOf(text: string, what: string): bigint {
  const [, sign, digits, exponent = "0"] =
    /^(-?)(0x[\da-f]+|0o[0-7]+|0b[01]+|\d+)(?:e(\d\d?))?$/i.exec(text.replaceAll("_", "")) ?? [];
  if (!digits)
    throw new UsageError(
      `${what} must be a whole number, and is '${text}'`,
      "write 1000000, 1_000_000, 1e6 or 0xF4240",
    );
  return (sign ? -1n : 1n) * BigInt(digits) * 10n ** BigInt(exponent);
}

export function usageLine({ name, operands }: Command): string {
  return ["wilkes", name, ...operands].join(" ");
}

export function helpFor(command: Command): string {
  const options = Object.entries(command.options).map(([name, { short, value, help }]) => [
    `  ${short ? `-${short},` : "   "} --${name} ${value ?? ""}`,
    help,
  ]);
  const examples = command.examples.map((example) => `  ${example}`);
  return joinLines([
    `Usage: ${usageLine(command)} [OPTIONS]`,
    "",
    `${command.summary}.`,
    "",
    ...columns(options),
    "",
    "Examples:",
    ...examples,
  ]);
}
