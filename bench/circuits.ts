// Transient benchmarks of any size, as SPICE netlists that ngspice also runs. Accuracy is judged on the `.print` line.

const CELLS = `.model nch nmos level=1 vto=0.7 kp=110u gamma=0.4 phi=0.7 lambda=0.04 tox=14n cgso=220p cgdo=220p
.model pch pmos level=1 vto=-0.7 kp=50u gamma=0.57 phi=0.8 lambda=0.05 tox=14n cgso=220p cgdo=220p
.global vdd
vdd vdd 0 3.3
.subckt inv a y
mp y a vdd vdd pch w=4u l=1u
mn y a 0 0 nch w=2u l=1u
cy y 0 20f
.ends
.subckt nand a b y
mpa y a vdd vdd pch w=4u l=1u
mpb y b vdd vdd pch w=4u l=1u
mna y a m 0 nch w=4u l=1u
mnb m b 0 0 nch w=4u l=1u
cm m 0 5f
cy y 0 20f
.ends
.subckt and a b y
x1 a b n nand
x2 n y inv
.ends
.subckt fulladder a b ci s co
x1 a b n1 nand
x2 a n1 n2 nand
x3 b n1 n3 nand
x4 n2 n3 n4 nand
x5 n4 ci n5 nand
x6 n4 n5 n6 nand
x7 ci n5 n7 nand
x8 n6 n7 s nand
x9 n1 n5 co nand
.ends
.subckt latch d en rb q
x1 d en s nand
x2 s en r nand
x3 s qb q nand
x4 r rb g and
x5 g q qb nand
.ends
.subckt flipflop d clk clkb rb q
x1 d rb dr and
x2 dr clkb rb m latch
x3 m clk rb q latch
.ends`;

interface Circuit {
  readonly lines: readonly string[];
  /** In nanoseconds. */
  readonly stop: number;
  readonly probes: readonly string[];
}

type Bits = () => number;

const range = (n: number): number[] => Array.from({ length: n }, (_, i) => i);
const voltages = (nodes: readonly string[]): string[] => nodes.map((node) => `v(${node})`);

function randomBits(seed: number): Bits {
  let state = (seed * 2654435761) >>> 0;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state >>> 31;
  };
}

/** A source that starts low and takes a new random logic level every `period` nanoseconds. */
function bitStream(node: string, vectors: number, period: number, bit: Bits): string {
  const points = ['0 0'];
  let level = 0;
  for (const k of range(vectors)) {
    const next = bit() * 3.3;
    if (next !== level) points.push(`${k * period + 1}n ${level} ${k * period + 1.3}n ${next}`);
    level = next;
  }
  return `v${node} ${node} 0 pwl(${points.join(' ')})`;
}

const CIRCUITS = {
  /** One pulse travelling down inverters: almost everything is latent. */
  chain(n) {
    return {
      lines: ['vin n0 0 pwl(0 0 1n 0 1.3n 3.3 6n 3.3 6.3n 0)', ...range(n).map((i) => `x${i} n${i} n${i + 1} inv`)],
      stop: Math.ceil(10 + 0.2 * n),
      probes: voltages([1, n >> 2, n >> 1, n].map((i) => `n${i}`)),
    };
  },

  /** Ripple-carry adder on random vectors: wide, shallow bursts of activity. */
  adder(n, bit) {
    const lines = range(n).flatMap((i) => [
      bitStream(`a${i}`, 8, 25, bit),
      bitStream(`b${i}`, 8, 25, bit),
      `x${i} a${i} b${i} ${i ? `c${i}` : 0} s${i} c${i + 1} fulladder`,
    ]);
    return { lines, stop: 200, probes: voltages([...[0, n >> 2, n >> 1, n - 1].map((i) => `s${i}`), `c${n}`]) };
  },

  /** Array multiplier: deep logic, glitches, heavy matrix fill-in. */
  multiplier(n, bit) {
    const period = 5 * n;
    const lines = range(n).flatMap((i) => [bitStream(`a${i}`, 4, period, bit), bitStream(`b${i}`, 4, period, bit)]);
    for (const row of range(n)) {
      for (const col of range(n)) {
        lines.push(`xp${row}_${col} a${col} b${row} ${row ? 'p' : 's'}${row}_${col} and`);
        if (row === 0) continue;
        const above = col < n - 1 ? `s${row - 1}_${col + 1}` : row > 1 ? `c${row - 1}_${n}` : 0;
        const carry = col ? `c${row}_${col}` : 0;
        lines.push(`xf${row}_${col} p${row}_${col} ${above} ${carry} s${row}_${col} c${row}_${col + 1} fulladder`);
      }
    }
    return {
      lines,
      stop: 4 * period,
      probes: voltages(['s1_0', `s${n >> 1}_0`, `s${n - 1}_0`, `s${n - 1}_${n >> 1}`]),
    };
  },

  /** Clocked shift register: logical feedback in every stage, a clock that reaches all of them. */
  shift(n, bit) {
    const lines = [
      'vclk clk 0 pulse(0 3.3 15n 0.3n 0.3n 9.7n 20n)',
      'vclkb clkb 0 pulse(3.3 0 15n 0.3n 0.3n 9.7n 20n)',
      'vrb rb 0 pwl(0 0 4n 0 4.3n 3.3)',
      bitStream('q0', 16, 20, bit),
      ...range(n).map((i) => `x${i} q${i} clk clkb rb q${i + 1} flipflop`),
    ];
    return { lines, stop: 320, probes: voltages([1, 2, Math.min(n, 8)].map((i) => `q${i}`)) };
  },

  /** Ring oscillator (of even size): one global feedback loop, the bad case for long windows. */
  ring(n) {
    const lines = [
      'ven en 0 pwl(0 0 1n 0 1.3n 3.3)',
      `xg en n${n} n0 nand`,
      ...range(n).map((i) => `x${i} n${i} n${i + 1} inv`),
    ];
    return { lines, stop: 2 * n, probes: voltages(['n0', `n${n >> 1}`]) };
  },

  /** Resistive supply grid with switching loads: tightly coupled, the bad case for relaxation. */
  grid(n, bit) {
    const lines: string[] = [];
    for (const y of range(n)) {
      for (const x of range(n)) {
        const node = `g${x}_${y}`;
        lines.push(`c${node} ${node} 0 2p`);
        if (x) lines.push(`rx${node} ${node} g${x - 1}_${y} 1`);
        if (y) lines.push(`ry${node} ${node} g${x}_${y - 1} 1`);
        if (x % 16 === 0 && y % 16 === 0) lines.push(`rp${node} vdd p${node} 0.5`, `lp${node} p${node} ${node} 0.1n`);
        if (x % 4 === 2 && y % 4 === 2)
          lines.push(`i${node} ${node} 0 pulse(0 20m ${1 + bit() + 2 * bit()}n 0.2n 0.2n 0.5n 5n)`);
      }
    }
    return { lines, stop: 20, probes: voltages(['g0_0', `g${n >> 1}_${n >> 1}`, `g${n - 1}_${n - 1}`]) };
  },
} satisfies Record<string, (size: number, bit: Bits) => Circuit>;

export type CircuitKind = keyof typeof CIRCUITS;

export function netlist(kind: CircuitKind, size: number, seed = 1): string {
  const { lines, stop, probes } = CIRCUITS[kind](size, randomBits(seed));
  return [
    `${kind} ${size}`,
    CELLS,
    ...lines,
    `.tran 0.05n ${stop}n`,
    `.print tran ${probes.join(' ')}`,
    '.end',
    '',
  ].join('\n');
}
