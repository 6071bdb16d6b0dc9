import { join } from 'node:path';
import type { CircuitKind } from '../circuits.ts';
import { printTable } from '../table.ts';
import { columnsOf, edgeError, largestError, reference } from './accuracy.ts';
import { CIRCUIT_SIZES, deck, EQUATION_CASES, equationWords } from './cases.ts';
import { fastest, run, scratch, type Timed, timed } from './process.ts';

const RUNS = 3;
const PEER_RUNS = 2;
const GRID_ALLOWANCE = 0.01;
const TOLERANCES = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8];

/** A result that is not accurate enough has no speed. */
function row(name: string, ours: ReturnType<typeof run>, peer: Timed, error: number, allowance: number): string[] {
  const ratio = error <= allowance ? (peer.seconds / ours.seconds).toFixed(1) : 'INACCURATE';
  return [
    name,
    ours.report.method,
    ours.seconds.toFixed(2),
    peer.seconds.toFixed(2),
    ratio,
    error.toPrecision(2),
    `${allowance}`,
  ];
}

function circuitRow(kind: CircuitKind): string[] {
  const file = deck(kind);
  const ours = fastest(RUNS, () => run([file]));
  const peer = fastest(PEER_RUNS, () => timed('ngspice', ['-b', file]));
  const columns = columnsOf(ours.stdout);
  const { error, allowance } =
    kind === 'grid'
      ? { error: largestError(columns, reference('grid')), allowance: GRID_ALLOWANCE }
      : edgeError(kind, columns);
  return row(`${kind} ${CIRCUIT_SIZES[kind]}`, ours, peer, error, allowance);
}

function buildSundials(): string {
  const program = join(scratch, 'sundials');
  const libraries = ['cvode', 'arkode', 'nvecserial', 'sunlinsolklu', 'sunmatrixsparse'].map(
    (name) => `-lsundials_${name}`,
  );
  const source = join(import.meta.dirname, 'sundials.c');
  timed('cc', ['-O3', '-march=native', '-I/usr/include/suitesparse', source, '-o', program, ...libraries, '-lm']);
  return program;
}

/** Like the peer, we get the loosest power of ten that is accurate enough. */
function equationRow(name: string, sundials: string): string[] {
  const { reference: file, allowance, peer: peerWords } = EQUATION_CASES[name];
  const runAt = (tolerance: number): ReturnType<typeof run> =>
    run([...equationWords(name), '--rtol', tolerance, '--atol', tolerance]);
  const errorOf = ({ stdout }: Timed): number => largestError(columnsOf(stdout), reference(file));
  const tolerance = TOLERANCES.find((candidate) => errorOf(runAt(candidate)) <= allowance) ?? Math.min(...TOLERANCES);
  const ours = fastest(RUNS, () => runAt(tolerance));
  const peer = fastest(PEER_RUNS, () => timed(sundials, [name, ...peerWords.split(' ')]));
  return row(`${name} at ${tolerance.toExponential()}`, ours, peer, errorOf(ours), allowance);
}

const header = (peer: string): string[] => [
  'case',
  'method',
  'ours, s',
  `${peer}, s`,
  'times faster',
  'error',
  'allowed',
];

export function againstNgspice(): void {
  const kinds = Object.keys(CIRCUIT_SIZES) as CircuitKind[];
  printTable('Against ngspice: whole process, default options', header('ngspice'), kinds.map(circuitRow));
}

export function againstSundials(): void {
  const sundials = buildSundials();
  const rows = Object.keys(EQUATION_CASES).map((name) => equationRow(name, sundials));
  printTable('Against SUNDIALS: whole process', header('SUNDIALS'), rows);
}
