/** IJVM itself, with no microcode and no shared code: what a program prints, given the bytes of its .ijvm file. */
export function interpretIjvm(file, input = "") {
  const view = new DataView(file.buffer, file.byteOffset);
  const poolLength = view.getUint32(8);
  const pool = (index) => view.getInt32(12 + 4 * index);
  const code = new DataView(file.buffer, file.byteOffset + 20 + poolLength);
  const keys = [...Buffer.from(input)];
  const callers = [];
  let frame = { pc: 0, locals: [], stack: [] };
  let output = "";
  for (let wide = false; ; ) {
    const { stack, locals } = frame;
    const start = frame.pc;
    const operand = (bytes, signed) => {
      frame.pc += bytes;
      return code[`get${signed ? "Int" : "Uint"}${8 * bytes}`](frame.pc - bytes);
    };
    const opcode = operand(1);
    const variable = () => operand(wide ? 2 : 1);
    const binary = (work) => stack.push(work(...stack.splice(-2)) | 0);
    const branch = (taken) => {
      const distance = operand(2, true);
      if (taken) frame.pc = start + distance;
    };
    if (opcode === 0xff) return output;
    if (opcode === 0xfe) return `${output}ERROR`;
    ({
      0: () => {},
      16: () => stack.push(operand(1, true)),
      19: () => stack.push(pool(operand(2))),
      21: () => stack.push(locals[variable()] ?? 0),
      54: () => (locals[variable()] = stack.pop()),
      87: () => stack.pop(),
      89: () => stack.push(stack.at(-1)),
      95: () => stack.push(...stack.splice(-2).reverse()),
      96: () => binary((a, b) => a + b),
      100: () => binary((a, b) => a - b),
      126: () => binary((a, b) => a & b),
      176: () => binary((a, b) => a | b),
      132: (slot = variable()) => (locals[slot] = ((locals[slot] ?? 0) + operand(1, true)) | 0),
      153: () => branch(stack.pop() === 0),
      155: () => branch(stack.pop() < 0),
      159: () => branch(new Set(stack.splice(-2)).size === 1),
      167: () => branch(true),
      182: (method = pool(operand(2))) => {
        callers.push(frame);
        frame = { pc: method + 4, locals: stack.splice(-code.getUint16(method)), stack: [] };
      },
      172: () => {
        frame = callers.pop();
        frame.stack.push(stack.pop());
      },
      196: () => {},
      252: () => stack.push(keys.shift() ?? 0),
      253: () => (output += String.fromCharCode(stack.pop() & 0xff)),
    })[opcode]();
    wide = opcode === 0xc4;
  }
}

/** A JAS program that ends, uses every instruction, and prints enough of its values to show a wrong one. */
export function randomJas(random) {
  let labels = 0;
  const block = (variables, callable, length) => {
    const variable = () => random.pick(variables);
    const access = (line) => (line.includes("far") || random.chance(0.2) ? `WIDE\n${line}` : line);
    const value = (depth) =>
      random.pick([
        () => `BIPUSH ${random.int(-128, 127)}`,
        () => `LDC_W =${BigInt.asIntN(32, random.edgy(32))}`,
        () => access(`ILOAD ${variable()}`),
        () => "IN",
        ...(depth === 0
          ? []
          : [
              () =>
                `${value(depth - 1)}\n${value(depth - 1)}\n${random.pick(["", "SWAP\n"])}${random.pick(["IADD", "ISUB", "IAND", "IOR"])}`,
              () => `${value(depth - 1)}\nDUP\nNOP\nIADD`,
              () => `${value(depth - 1)}\n${value(depth - 1)}\nPOP`,
              ...callable.map(
                (name) => () => `BIPUSH 0\n${value(depth - 1)}\n${value(depth - 1)}\nINVOKEVIRTUAL ${name}`,
              ),
            ]),
      ])();
    const statement = () =>
      random.pick([
        () => `${value(2)}\nOUT`,
        () => `${value(2)}\n${access(`ISTORE ${variable()}`)}`,
        () => access(`IINC ${variable()} ${random.int(-128, 127)}`),
        (label = `l${labels++}`) => {
          const test = random.pick([
            `${value(1)}\nIFEQ`,
            `${value(2)}\nIFLT`,
            `${value(0)}\n${random.pick(["DUP", value(0)])}\nIF_ICMPEQ`,
            "GOTO",
          ]);
          return `${test} ${label}\n${value(1)}\nOUT\n${label}:`;
        },
      ])();
    const clear = variables
      .filter((name) => !name.startsWith("p"))
      .map((name) => `BIPUSH 0\n${access(`ISTORE ${name}`)}`);
    return [...clear, ...Array.from({ length }, statement), value(1)].join("\n");
  };
  const padding = Array.from({ length: 300 }, (_, index) => `unused${index}`).join("\n");
  const method = (name, callable) =>
    `.method ${name}(p, p2)\n.var\nx\n${padding}\nfar\n.end-var\n${block(["p", "p2", "x", "far"], callable, 4)}\nIRETURN\n.end-method`;
  const main = `.main\n.var\nx\ny\n.end-var\n${block(["x", "y"], ["f", "g"], 25)}\nOUT\n${random.pick(["HALT", "ERR"])}\n.end-main`;
  return `${main}\n${method("f", ["g"])}\n${method("g", [])}\n`;
}
