import type { Pattern } from "../model/pattern.ts";
import type { Span } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import type { Literal } from "../source/literals.ts";

export type Expression = { readonly span: Span } & (
  | ({ readonly kind: "number"; readonly isDuration?: true } & Literal)
  | { readonly kind: "name"; readonly name: Token }
  | { readonly kind: "member"; readonly owner: Expression; readonly name: Token }
  | { readonly kind: "index"; readonly owner: Expression; readonly index: Expression }
  | { readonly kind: "slice"; readonly owner: Expression; readonly high: Expression; readonly low: Expression }
  | { readonly kind: "call"; readonly name: Token; readonly args: readonly Expression[] }
  | { readonly kind: "unary"; readonly operator: Token; readonly operand: Expression }
  | { readonly kind: "binary"; readonly operator: Token; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "choice"; readonly condition: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly kind: "delay"; readonly operand: Expression; readonly time: Expression }
  | { readonly kind: "concat"; readonly parts: readonly Expression[] }
  | { readonly kind: "match"; readonly subject: Expression; readonly arms: readonly Arm<Expression>[] }
);

export type ExpressionOf<Kind extends Expression["kind"]> = Extract<Expression, { kind: Kind }>;

/** An `else` arm has no patterns. */
export interface Arm<Body> {
  readonly patterns: readonly Expression[];
  readonly body: Body;
  readonly span: Span;
}

/** `u8`, `u(width)`, or the name of a store for one of its words. */
export interface TypeName {
  readonly name: Token;
  readonly width: Expression | undefined;
}

export interface Binding {
  readonly name: Token;
  readonly value: Expression;
}

export interface OptionalBinding {
  readonly name: Token;
  readonly value: Expression | undefined;
}

export type MessagePart = string | { readonly value: Expression; readonly format: Token | undefined };

export type Statement = { readonly span: Span } & (
  | { readonly kind: "transfer"; readonly targets: readonly Expression[]; readonly value: Expression }
  | { readonly kind: "if"; readonly condition: Expression; readonly yes: Block; readonly no: Block }
  | { readonly kind: "match"; readonly subject: Expression; readonly arms: readonly Arm<Block>[] }
  | { readonly kind: "phase"; readonly name: Token; readonly body: Block }
  | { readonly kind: "halt" }
  | { readonly kind: "print" | "fail"; readonly message: readonly MessagePart[] }
);

export type Block = readonly Statement[];

/** `after TIME` and `setup TIME` on a declaration. */
export interface DelayClauses {
  readonly after?: Expression | undefined;
  readonly setup?: Expression | undefined;
}

export interface Driver {
  readonly value: Expression;
  readonly condition: Expression | undefined;
}

export type Declaration =
  | { readonly kind: "machine"; readonly name: string; readonly span: Span }
  | { readonly kind: "import" | "microcode" | "notation"; readonly path: Token }
  | { readonly kind: "const" | "param"; readonly name: Token; readonly value: Expression }
  | StateDeclaration
  | ViewDeclaration
  | WireDeclaration
  | { readonly kind: "input"; readonly name: Token; readonly type: TypeName; readonly value: Expression | undefined }
  | BusDeclaration
  | FunctionDeclaration
  | PartDeclaration
  | UseDeclaration
  | StoreDeclaration
  | CycleDeclaration
  | InstructionsDeclaration;

export interface StateDeclaration extends DelayClauses {
  readonly kind: "reg" | "mem";
  readonly name: Token;
  readonly size: Expression | undefined;
  readonly type: TypeName;
  readonly reset: readonly Expression[];
}

export interface ViewDeclaration {
  readonly kind: "view";
  readonly name: Token;
  readonly type: TypeName;
  readonly base: Expression;
  readonly bigEndian: boolean;
}

export interface WireDeclaration extends Binding {
  readonly kind: "wire" | "output" | "alias";
  readonly type: TypeName | undefined;
}

export interface BusDeclaration extends DelayClauses {
  readonly kind: "bus";
  readonly name: Token;
  readonly type: TypeName;
  readonly drivers: readonly Driver[];
  readonly idle: Expression | undefined;
}

export interface FunctionDeclaration extends Binding {
  readonly kind: "fn";
  readonly parameters: readonly { readonly name: Token; readonly type: TypeName | undefined }[];
  readonly type: TypeName | undefined;
  readonly wires: readonly WireDeclaration[];
}

export interface PartDeclaration extends DelayClauses {
  readonly kind: "part";
  readonly name: Token;
  readonly parameters: readonly OptionalBinding[];
  readonly body: readonly Declaration[];
}

export interface UseDeclaration extends DelayClauses {
  readonly kind: "use";
  readonly name: Token;
  /** The name of each copy's number, and how many copies there are. */
  readonly array: Binding | undefined;
  readonly part: Token;
  readonly args: readonly Binding[];
  readonly connections: readonly Binding[];
}

export interface CycleDeclaration {
  readonly kind: "cycle";
  readonly length: Expression | undefined;
  readonly body: Block;
}

export interface StoreDeclaration extends DelayClauses {
  readonly kind: "store";
  readonly name: Token;
  readonly size: Expression | undefined;
  readonly type: TypeName | undefined;
  readonly address: readonly { readonly name: Token | undefined; readonly value: Expression }[];
  readonly addressedByState: boolean;
  readonly fields: readonly FieldDeclaration[];
  readonly jumps: readonly JumpDeclaration[];
  readonly fetch: Expression | undefined;
}

export interface FieldDeclaration {
  readonly kind: "field" | "signal" | "unused";
  readonly name: Token;
  /** The group that a signal belongs to. */
  readonly group?: Token;
  readonly type?: TypeName;
  readonly at?: readonly { readonly high: Expression; readonly low: Expression }[];
  readonly activeLow?: boolean;
  readonly default?: Expression;
  readonly when?: readonly OptionalBinding[];
  readonly computed?: Expression;
  readonly values?: readonly OptionalBinding[];
}

export interface JumpDeclaration {
  readonly patterns: readonly Pattern[];
  readonly isDefault: boolean;
  readonly settings: readonly OptionalBinding[];
  readonly condition: Expression | undefined;
  readonly span: Span;
}

export interface InstructionsDeclaration {
  readonly kind: "instructions";
  readonly memory: Expression;
  readonly operands: readonly OperandDeclaration[];
  readonly instructions: readonly { readonly pattern: Pattern; readonly encoding: Expression }[];
}

export interface OperandDeclaration {
  readonly name: Token;
  readonly type: TypeName;
  readonly values: readonly OptionalBinding[];
}

export function isConsole(expression: Expression): boolean {
  return expression.kind === "name" && expression.name.text === "console";
}
