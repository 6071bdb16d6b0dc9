import { membersOf, subsystemCount } from '@waverelax/engine/contracts/plan';
import { type ProgramData, sampleWidth } from '@waverelax/engine/contracts/program';
import { isPartitionForced } from '@waverelax/engine/contracts/settings';
import { WaverelaxError } from '@waverelax/model';
import { OutputGrid } from '@waverelax/waveform';
import { createContext } from '../contracts/context.ts';
import type {
  Advance,
  BoundedRound,
  GivenBlock,
  MethodContext,
  Piece,
  Propagator,
  RowSink,
} from '../contracts/method.ts';
import { findMethod } from '../registry.ts';
import { balanceByPhase } from './balance.ts';

export interface MethodTask {
  readonly from: number;
  readonly to: number;
  readonly state: Float64Array;
}

export interface MethodResult extends Advance {
  readonly samples: Float64Array;
}

export interface PiecesTask extends Omit<BoundedRound, 'output'> {
  readonly shard: number;
  readonly outputLength: number;
}

export interface PiecesResult {
  /** The entries that the shard's pieces write, piece after piece. */
  readonly written: Float64Array;
  readonly evaluations: number;
}

type Voice = Pick<MethodContext, 'explain' | 'warn'>;

/** A worker repeats the set-up, whose remarks the planner has passed on already. */
const SILENT: Voice = { explain() {}, warn() {} };

function givenBlocks({ settings, plan }: ProgramData): GivenBlock[] | undefined {
  if (!isPartitionForced(settings)) return undefined;
  return Array.from({ length: subsystemCount(plan.partition) }, (_, subsystem) => ({
    unknowns: [...membersOf(plan.partition, subsystem)],
    step: plan.overrides[subsystem]?.step,
  }));
}

/** A published method set up for one program, whose start values must be the consistent initial ones. */
export class MethodRunner {
  private static readonly known = new WeakMap<ProgramData, MethodRunner>();
  readonly propagator: Propagator;
  /** Empty unless the method's pieces were asked for as shards. */
  readonly shards: readonly (readonly Piece[])[];
  private readonly grid: OutputGrid;

  /** The planner and the tasks on its own thread share one runner. */
  static of(program: ProgramData, voice: Voice = SILENT): MethodRunner {
    const runner = MethodRunner.known.get(program) ?? new MethodRunner(program, voice);
    MethodRunner.known.set(program, runner);
    return runner;
  }

  private constructor(
    private readonly program: ProgramData,
    voice: Voice,
  ) {
    const { system, settings } = program;
    const method = findMethod(settings.method);
    if (!method) throw new WaverelaxError('invalid-option', `This worker has no method ${settings.method}`);
    const request = { ...settings, ...voice, initial: system.unknowns.start, partition: givenBlocks(program) };
    this.propagator = method.create(createContext(method, system, request));
    const pieces = this.propagator.division?.pieces ?? [];
    const { shards = 1 } = settings;
    this.shards = shards > 1 ? balanceByPhase(pieces, Math.min(shards, pieces.length)) : [];
    this.grid = new OutputGrid(settings.recordFrom, settings.stop, settings.interval);
  }

  /** Where a method puts the rows of a window, and the samples that they become. */
  sink(from: number, to: number): RowSink & { readonly samples: Float64Array } {
    const { sampling } = this.program;
    const { unknowns, withRates } = sampling;
    const times = this.grid.timesIn(from, to);
    const rowLength = sampleWidth(sampling) * unknowns.length;
    const samples = new Float64Array(times.length * rowLength);
    return {
      times,
      samples,
      record(row, values, rates) {
        for (let k = 0, next = row * rowLength; k < unknowns.length; k++) {
          samples[next++] = values[unknowns[k]];
          if (withRates) samples[next++] = rates[unknowns[k]];
        }
      },
    };
  }

  solveWindow({ from, to, state }: MethodTask): MethodResult {
    const sink = this.sink(from, to);
    return { ...this.propagator.advance(state, from, to, sink), samples: sink.samples };
  }

  piecesOf(shard: number, phase: number): Piece[] {
    return this.shards[shard].filter((piece) => piece.phase === phase);
  }

  solvePieces({ shard, outputLength, ...round }: PiecesTask): PiecesResult {
    const pieces = this.piecesOf(shard, round.phase);
    const output = new Float64Array(outputLength);
    const evaluations = this.propagator.division?.solve({ ...round, output }, pieces) ?? 0;
    const written = new Float64Array(pieces.reduce((count, piece) => count + piece.writes.length, 0));
    let next = 0;
    for (const { writes } of pieces) for (const entry of writes) written[next++] = output[entry];
    return { written, evaluations };
  }
}
