import { fail, type Report } from "../source/diagnostic.ts";
import { type SourceFile, textOf } from "../source/file.ts";
import { type Token, tokenize } from "../source/lexer.ts";
import { closest } from "../source/suggest.ts";
import { Parser } from "./parse-block.ts";
import {
  parseBinding,
  parseBracedList,
  parseDelays,
  parseNewName,
  parseOptionalBinding,
  parseOptionalType,
  parseSize,
  parseType,
  parseValue,
} from "./parse-common.ts";
import { parseBracketed, parseChoice, parseExpression } from "./parse-expression.ts";
import { parsePattern } from "./parse-pattern.ts";
import { parseStatements } from "./parse-statement.ts";
import { parseStore } from "./parse-store.ts";
import type {
  Binding,
  Declaration,
  Driver,
  Expression,
  InstructionsDeclaration,
  OperandDeclaration,
  WireDeclaration,
} from "./syntax.ts";

type DeclarationParser = (parser: Parser, keyword: Token) => Declaration | Declaration[];

const DECLARATIONS: ReadonlyMap<string, DeclarationParser> = new Map<string, DeclarationParser>([
  ["machine", parseMachine],
  ["import", (parser) => parsePaths(parser, "import")],
  ["microcode", (parser) => parsePaths(parser, "microcode")],
  ["notation", (parser) => parsePaths(parser, "notation")],
  ["const", (parser) => parser.commaList(() => ({ kind: "const", ...parseBinding(parser) }))],
  ["param", (parser) => parser.commaList(() => ({ kind: "param", ...parseBinding(parser) }))],
  ["reg", (parser) => parseState(parser, "reg")],
  ["mem", (parser) => parseState(parser, "mem")],
  ["view", parseView],
  ["wire", (parser) => parseWire(parser, "wire")],
  ["output", (parser) => parseWire(parser, "output")],
  ["alias", (parser) => parseWire(parser, "alias")],
  ["input", parseInputs],
  ["bus", parseBus],
  ["fn", parseFunction],
  ["part", parsePart],
  ["use", parseUse],
  ["store", parseStore],
  ["cycle", parseCycle],
  ["instructions", parseInstructions],
]);

/** Parses a description. Each broken item is reported and left out. */
export function parseDescription(file: SourceFile, report: Report): Declaration[] {
  const start: Token = { kind: "end", text: "", file, start: 0, end: 0 };
  const parser = new Parser(tokenize(file, report), report, start);
  parser.resumeWords = new Set(DECLARATIONS.keys());
  const declarations: Declaration[] = [];
  parser.items(() => parseDeclaration(parser, declarations));
  return declarations;
}

function parseDeclaration(parser: Parser, into: Declaration[]): void {
  const keyword = parser.peek();
  const parse = DECLARATIONS.get(keyword.text);
  if (!parse) {
    const meant = closest(keyword.text, DECLARATIONS.keys());
    const hint = parser.peek(1).text === "<-" ? "a transfer belongs inside 'cycle { … }'" : undefined;
    parser.unexpected("a declaration such as reg, wire, store or cycle", hint ?? (meant && `did you mean '${meant}'?`));
  }
  parser.next();
  for (const declaration of [parse(parser, keyword)].flat()) into.push(declaration);
}

function parseMachine(parser: Parser): Declaration {
  const first = parser.expectName("the machine's name");
  // The name may hold hyphens and digits, as a folder's may.
  while (parser.peek().start === parser.since(first).end && /^[\w.-]+$/.test(parser.peek().text)) parser.next();
  const span = parser.since(first);
  return { kind: "machine", name: textOf(span), span };
}

function parsePaths(parser: Parser, kind: "import" | "microcode" | "notation"): Declaration[] {
  return parser.commaList(() => ({ kind, path: parser.expectKind("string", "a file name in double quotes") }));
}

function parseState(parser: Parser, kind: "reg" | "mem"): Declaration[] {
  const items = parser.commaList(() => ({ name: parseNewName(parser), size: parseSize(parser) }));
  const unsized = kind === "mem" ? items.find((item) => !item.size) : undefined;
  if (unsized) fail(unsized.name, "this memory has no size", { hint: `write: mem ${unsized.name.text}[256]: u8` });
  const type = parseType(parser);
  const delays = parseDelays(parser, true);
  let reset: Expression[] = [];
  if (parser.accept("=")) {
    const value = (): Expression => parseChoice(parser);
    reset = parser.accept("[") ? parseBracketed(parser, "]", value) : [value()];
  }
  const timing = delays.after || delays.setup ? delays : parseDelays(parser, true);
  return items.map((item) => ({ kind, ...item, type, reset, ...timing }));
}

function parseView(parser: Parser): Declaration {
  const name = parseNewName(parser);
  const type = parseType(parser);
  const base = parseValue(parser);
  const bigEndian = parser.accept("big");
  if (!bigEndian && !parser.accept("little")) parser.unexpected("'big endian' or 'little endian'");
  parser.expect("endian");
  return { kind: "view", name, type, base, bigEndian };
}

function parseWire(parser: Parser, kind: WireDeclaration["kind"]): WireDeclaration {
  const name = parseNewName(parser);
  return { kind, name, type: kind === "alias" ? undefined : parseOptionalType(parser), value: parseValue(parser) };
}

function parseInputs(parser: Parser): Declaration[] {
  const names = parser.commaList(() => parseNewName(parser));
  const type = parseType(parser);
  const value = parser.at("=") ? parseValue(parser) : undefined;
  return names.map((name) => ({ kind: "input", name, type, value }));
}

function parseBus(parser: Parser): Declaration {
  const name = parseNewName(parser);
  const type = parseType(parser);
  const delays = parseDelays(parser);
  const drivers: Driver[] = [];
  let idle: Expression | undefined;
  parser.block(() => {
    const first = parser.peek();
    if (parser.accept("else")) {
      if (idle) fail(first, "this bus already has an 'else'");
      parser.accept(":");
      idle = parseExpression(parser);
    } else {
      const value = parseExpression(parser);
      drivers.push({ value, condition: parser.accept("if") ? parseExpression(parser) : undefined });
    }
  });
  return { kind: "bus", name, type, drivers, idle, ...delays };
}

function parseFunction(parser: Parser): Declaration {
  const name = parseNewName(parser);
  parser.expect("(");
  const parameters = parseBracketed(parser, ")", () => ({
    name: parseNewName(parser),
    type: parseOptionalType(parser),
  }));
  const type = parseOptionalType(parser);
  if (!parser.at("{")) return { kind: "fn", name, parameters, type, wires: [], value: parseValue(parser) };

  const wires: WireDeclaration[] = [];
  parser.next();
  for (parser.skipNewlines(); parser.accept("wire"); parser.skipNewlines()) {
    wires.push(parseWire(parser, "wire"));
    parser.accept(";");
  }
  const value = parseExpression(parser);
  parser.skipNewlines();
  parser.expect("}", "a function holds wires, and then its result");
  return { kind: "fn", name, parameters, type, wires, value };
}

function parsePart(parser: Parser): Declaration {
  const name = parseNewName(parser);
  const parameters = parser.accept("(") ? parseBracketed(parser, ")", () => parseOptionalBinding(parser)) : [];
  const delays = parseDelays(parser);
  const body: Declaration[] = [];
  parser.block(() => {
    const keyword = parser.peek();
    if (["machine", "import", "microcode", "notation", "param", "store", "instructions"].includes(keyword.text)) {
      fail(keyword, `'${keyword.text}' cannot stand inside a part`, {
        hint: "move it out, or close the part with '}'",
      });
    }
    parseDeclaration(parser, body);
  }, true);
  return { kind: "part", name, parameters, body, ...delays };
}

function parseUse(parser: Parser): Declaration {
  const name = parseNewName(parser);
  let array: Binding | undefined;
  if (parser.accept("[")) {
    const index = parseNewName(parser);
    parser.expect("in", "an array of parts is written: use slice[i in 8]: …");
    array = { name: index, value: parseExpression(parser) };
    parser.expect("]");
  }
  parser.expect(":");
  const part = parser.expectName("the name of a part");
  const args = parser.accept("(") ? parseBracketed(parser, ")", () => parseBinding(parser)) : [];
  const delays = parseDelays(parser);
  const connections = parser.at("{") ? parseBracedList(parser, () => parseBinding(parser)) : [];
  return { kind: "use", name, array, part, args, connections, ...delays };
}

function parseCycle(parser: Parser): Declaration {
  const hasLength = !parser.at("{") && parser.peek().kind !== "newline";
  return { kind: "cycle", length: hasLength ? parseExpression(parser) : undefined, body: parseStatements(parser) };
}

function parseInstructions(parser: Parser): Declaration {
  parser.expect("in", "name the memory that holds programs: instructions in ram { … }");
  const memory = parseExpression(parser);
  const operands: OperandDeclaration[] = [];
  const instructions: InstructionsDeclaration["instructions"][number][] = [];
  if (parser.at("{")) {
    parser.block(() => {
      if (parser.accept("operand")) {
        const name = parseNewName(parser);
        operands.push({
          name,
          type: parseType(parser),
          values: parseBracedList(parser, () => parseOptionalBinding(parser)),
        });
      } else instructions.push({ pattern: parsePattern(parser, parser.report), encoding: parseValue(parser) });
    });
  }
  return { kind: "instructions", memory, operands, instructions };
}
