import { mask, withOffsets } from "../../model/bits.ts";
import type { Expr } from "../../model/expr.ts";
import { type Code, I32, I64, type IntegerOps, OP, opsFor } from "./binary.ts";

/** Whether emitting this node pushes some argument more than once, so that its arguments had better be in locals. */
export function repeatsArguments({ op }: Expr): boolean {
  return op === "div" || op === "rem" || op === "shl" || op === "shr" || op === "sar";
}

/**
 * Emits one operator. `push` emits an argument. A value of up to 32 bits is an i32 and a wider one an i64, always with
 * zeros above its width.
 */
export function emitOperator(code: Code, expr: Expr, push: (arg: Expr) => void): void {
  const { width, args } = expr;
  const [a, b, c] = args as [Expr, Expr, Expr];
  const ops = opsFor(width);
  const trim = (): void => {
    if (width < ops.bits) code.constant(ops, mask(width)).op(ops.and);
  };
  const pushAs = (value: Expr, to: IntegerOps): void => {
    push(value);
    if (opsFor(value.width) !== to) code.op(to === I64 ? OP.extendUnsigned : OP.wrap);
  };
  const pushSigned = (value: Expr, to: IntegerOps): void => {
    pushAs(value, to);
    const spare = to.bits - value.width;
    if (to === I32 && (value.width === 8 || value.width === 16)) code.op(value.width === 8 ? OP.extend8 : OP.extend16);
    else if (spare > 0) code.constant(to, spare).op(to.shl).constant(to, spare).op(to.sar);
  };
  const both = (): Code => {
    push(a);
    push(b);
    return code;
  };

  switch (expr.op) {
    case "const":
      code.constant(ops, expr.value);
      return;
    case "not":
      push(a);
      if (width === 1) code.op(I32.eqz);
      else code.constant(ops, mask(width)).op(ops.xor);
      return;
    case "and":
    case "or":
    case "xor":
      both().op(ops[expr.op]);
      return;
    case "add":
    case "sub":
    case "mul":
      both().op(ops[expr.op]);
      trim();
      return;
    case "div":
    case "rem":
      // WebAssembly traps on a zero divisor, so it divides by 1 instead and the result is discarded.
      if (expr.op === "div") code.constant(ops, mask(width));
      else push(a);
      push(a);
      code.constant(ops, 1);
      push(b);
      push(b);
      code.op(ops.eqz).op(OP.select).op(ops[expr.op]);
      push(b);
      code.op(ops.eqz).op(OP.select);
      return;
    case "shl":
    case "shr":
    case "sar": {
      // WebAssembly takes a count modulo the integer's size, so a count that may be larger needs a test.
      const mayOverflow = mask(b.width) >= ops.bits;
      const orElse = (value: number): void => {
        const countOps = opsFor(b.width);
        code.constant(ops, value);
        push(b);
        code.constant(countOps, ops.bits).op(countOps.ltu).op(OP.select);
      };
      if (expr.op === "sar") pushSigned(a, ops);
      else push(a);
      pushAs(b, ops);
      if (mayOverflow && expr.op === "sar") orElse(ops.bits - 1);
      code.op(ops[expr.op]);
      if (mayOverflow && expr.op !== "sar") orElse(0);
      if (expr.op !== "shr") trim();
      return;
    }
    case "eq":
    case "ltu":
      both().op(opsFor(a.width)[expr.op]);
      return;
    case "lts":
      pushSigned(a, opsFor(a.width));
      pushSigned(b, opsFor(a.width));
      code.op(opsFor(a.width).lts);
      return;
    case "ones":
      push(a);
      code.op(ops.ones);
      return;
    case "mux":
      push(b);
      push(c);
      push(a);
      code.op(OP.select);
      return;
    case "sext":
      pushSigned(a, ops);
      trim();
      return;
    case "slice": {
      const from = opsFor(a.width);
      push(a);
      if (expr.low > 0) code.constant(from, expr.low).op(from.shr);
      if (from !== ops) code.op(OP.wrap);
      if (expr.low + width < a.width) trim();
      return;
    }
    case "concat": {
      const parts = withOffsets(args).filter(([part]) => part.op !== "const" || part.value !== 0n);
      parts.forEach(([part, low], index) => {
        if (part.op === "const") code.constant(ops, part.value << BigInt(low));
        else {
          pushAs(part, ops);
          if (low > 0) code.constant(ops, low).op(ops.shl);
        }
        if (index > 0) code.op(ops.or);
      });
      return;
    }
    default:
      throw new Error(`'${expr.op}' should be gone before code is emitted`);
  }
}
