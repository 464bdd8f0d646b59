const EDGE_WIDTHS = [1, 2, 7, 8, 16, 31, 32, 33, 63, 64, 65, 96, 127, 128];

/** The text of a random machine that uses every operator, kind of state and kind of statement. */
export function randomMachine(random) {
  const width = () => (random.chance(0.6) ? random.pick(EDGE_WIDTHS) : random.int(1, 128));
  const list = (count, make) => Array.from({ length: count }, (_, index) => make(index));
  const registers = list(random.int(3, 6), (index) => ({ name: `r${index}`, width: width() }));
  const fields = list(random.int(2, 4), (index) => ({
    name: `f${index}`,
    width: random.chance(0.7) ? random.int(1, 4) : width(),
  }));
  const memories = [
    { name: "m", width: width(), size: random.pick([1, 3, 4, 8]) },
    { name: "words", width: random.pick([32, 64]), size: 2 },
  ];
  memories.push({ name: "lanes", width: random.pick([8, 16]) });
  memories[2].size = (2 * memories[1].width) / memories[2].width;
  const signals = list(4, (index) => `s${index}`);
  const values = [
    ...registers,
    ...fields,
    { name: "pipe.f0", width: fields[0].width },
    { name: "nano_bits", width: 9 },
  ];
  const at = (memory, depth) => `${memory.name}[${value(Math.max(1, Math.ceil(Math.log2(memory.size))), depth)}]`;

  function condition(depth) {
    if (depth <= 0 || random.chance(0.5)) return random.pick([...signals, "pipe.s0", "!s1"]);
    const bits = width();
    const [a, b] = [value(bits, depth - 1), value(bits, depth - 1)];
    const operator = random.pick(["==", "!=", "<", "<=", ">", ">="]);
    return random.pick([
      () => `(${a} ${operator} ${b})`,
      () => `(signed(${a}) ${operator} signed(${b}))`,
      () => `(${condition(depth - 1)} ${random.pick(["&&", "||"])} ${condition(depth - 1)})`,
      () => value(1, depth - 1),
    ])();
  }

  function value(bits, depth) {
    const sub = (each = bits) => value(each, depth - 1);
    const leaves = [() => random.pick(values).name, () => random.pick(values).name, () => String(random.edgy(bits))];
    const count = () => (random.chance(0.4) ? random.int(0, bits + 1) : sub(random.pick([3, 5, 6, 7, 8, 40, 70])));
    const branches = [
      () => `${sub()} ${random.pick(["+", "-", "&", "|", "^", "*"])} ${sub()}`,
      () => `${sub()} + ~${sub()} + ${condition(0)}`,
      () => (bits <= 64 ? `${sub()} ${random.pick(["/", "%"])} ${sub()}` : `-${sub()}`),
      () => `${sub()} ${random.pick(["<<", ">>"])} ${count()}`,
      () => `signed(${sub()}) >> ${count()}`,
      () => `signed(${sub(width())})`,
      () => `${condition(depth - 1)} ? ${sub()} : ${sub()}`,
      () => `(${sub(width())}, ${sub(width())})`,
      () => `${sub(bits + 40)}[${bits + 39}:${random.int(0, 40)}]`,
      () => `${random.pick(["ones", "parity", "~"])}(${sub(width())})`,
      () => `match ${sub(3)} { 0: ${sub()}; 0b1x1, 2: ${sub()}; 0b1xx: ${random.edgy(bits)}; else: ${sub()} }`,
      () => at(random.pick(memories), depth - 1),
      () => condition(depth - 1),
    ];
    return `u${bits}(${random.pick(depth <= 0 ? leaves : branches)()})`;
  }

  function transfer() {
    const memory = random.chance(0.3) && random.pick(memories);
    const target = memory || random.pick(registers);
    const name = memory ? at(memory, 1) : target.name;
    const low = random.chance(0.3) ? random.int(0, target.width - 1) : 0;
    const bits = low ? random.int(1, target.width - low) : target.width;
    const guard = random.chance(0.7) ? ` if ${condition(2)}` : "";
    return `${name}${low ? `[${low + bits - 1}:${low}]` : ""} <- ${value(bits, random.int(1, 3))}${guard}`;
  }

  const wires = list(random.int(0, 3), (index) => {
    const wire = { name: `w${index}`, width: width() };
    const drivers = list(2, () => `${value(wire.width, 1)} if ${condition(1)}`).join("; ");
    const line = random.chance(0.5)
      ? `wire ${wire.name} = ${value(wire.width, 2)}`
      : `bus ${wire.name}: u${wire.width} { ${drivers}; else ${value(wire.width, 0)} }`;
    values.push(wire);
    return line;
  });

  const bits = random.pick([3, 4, 6, 8]);
  const byState = random.chance(0.3);
  const rare = () => `s2 && s3 && NEXT[1:0] == ${random.int(0, 3)} && ${condition(1)}`;
  const sometimes = (probability, make) => (random.chance(probability) ? make() : "");
  const sequencing = byState
    ? [`step <- s0 ? 0 : step + 1`]
    : [
        random.pick([
          () => `mpc <- NEXT | ${condition(2)}`,
          () => `mpc <- ${condition(1)} ? NEXT : mpc + 1`,
          () => `mpc <- s0 && s1 ? ${value(bits, 1)} : NEXT`,
          () => `mpc <- pipe.NEXT ^ (s1 ? ${value(2, 1)} : 0)`,
        ])(),
      ];
  const statements = [
    ...list(random.int(3, 8), transfer),
    ...sequencing,
    `pipe <- control${sometimes(0.4, () => ` if ${condition(1)}`)}`,
    sometimes(0.3, () => `console <- ${value(8, 1)} if ${rare()}`),
    sometimes(0.3, () => `print "{${random.pick(registers).name}:x} " if ${rare()}`),
    sometimes(0.3, () => `byte <- console if ${rare()}`),
    sometimes(0.1, () => `halt if ${rare()} && ${value(6, 1)} == 5`),
    sometimes(0.15, () => `control[${value(byState ? 5 : bits, 1)}][2:0] <- ${value(3, 1)} if ${rare()}`),
  ].sort(() => random.next() - 0.5);
  values.push({ name: "byte", width: 8 });
  const cut = random.int(0, statements.length);
  const address = byState ? `(u2(r0), r1[0], step)` : random.chance(0.2) ? `mpc ^ r0[0]` : "mpc";
  return `machine random
${registers.map(({ name, width: each }) => `reg ${name}: u${each} = ${random.edgy(each)}`).join("\n")}
reg mpc: u${bits}
reg step: u2
reg byte: u8
reg pipe: control
mem m[${memories[0].size}]: u${memories[0].width}
reg words[2]: u${memories[1].width}
view lanes: u${memories[2].width} = words ${random.pick(["big", "little"])} endian
store control at ${address} {
  field NEXT: u${bits}
  ${fields.map(({ name, width: each }) => `field ${name}: u${each}`).join("\n  ")}
  signal s0, s1, s2
  signal s3 active low
  ${sometimes(0.1, () => "fetch word | r2[0]")}
}
store nano at NEXT[2:0] { field nano_bits: u9 }
${wires.join("\n")}
cycle ${random.chance(0.5) ? "100 ns" : `${condition(1)} ? 140 ns : 300 ns`} {
  ${statements.slice(0, cut).join("\n  ")}
  ${random.chance(0.5) ? `phase late {\n  ${statements.slice(cut).join("\n  ")}\n  }` : statements.slice(cut).join("\n  ")}
}
`;
}
