// Where subsystems hold each other fast, a sweep hardly changes an error that they share, and so looks converged.
// Sweeps therefore assume an amplification, and a window stands only if its Jacobians bear that out.
import { WaverelaxError } from '@waverelax/model';
import { justAfter, justBefore } from '@waverelax/waveform';
import { AMPLIFICATION_MARGIN, worstContraction } from '../../contracts/coupling.ts';
import { type ProgramData, tolerancesOf } from '../../contracts/program.ts';
import type { Gain, ShardFailure } from '../../contracts/shard-task.ts';
import { fetchStates, type ShardState } from '../../worker/held-state.ts';
import type { ShardNetwork } from '../network/shard-network.ts';
import { type Amplification, amplificationAt } from './amplification.ts';

const ROUNDING = 8 * Number.EPSILON;

export interface SweptWindow {
  readonly from: number;
  readonly to: number;
  /** What its sweeps assumed. */
  readonly amplification: number;
  readonly gains: readonly Gain[];
  readonly endStates: readonly ShardState[];
}

export interface Verdict {
  /** If not, it is to be swept again, unless there is a failure. */
  readonly stands: boolean;
  /** What to assume from here on: a power of the margin, so that it seldom changes. */
  readonly amplification: number;
  readonly failure?: ShardFailure;
}

export async function judgeWindow(network: ShardNetwork, window: SweptWindow): Promise<Verdict> {
  const assumed = window.amplification;
  const found = await amplificationIn(network, window);
  if (found.factor <= AMPLIFICATION_MARGIN * assumed) {
    const isAmple = assumed > 1 && found.factor <= assumed / 2;
    return { stands: true, amplification: isAmple ? assumed / AMPLIFICATION_MARGIN : assumed };
  }
  const largest = largestAssumed(network.program);
  if (assumed < largest) return { stands: false, amplification: Math.min(powerAbove(found.factor), largest) };
  return { stands: false, amplification: assumed, failure: heldFast(network.program, window, found) };
}

/** A failure for a window that could not stand whatever its sweeps came to. Accelerated ones are too costly to try. */
export function failureAhead(
  network: ShardNetwork,
  window: Pick<SweptWindow, 'from' | 'to'>,
  states: readonly ShardState[],
): ShardFailure | undefined {
  const { program, arrangement } = network;
  if (!arrangement.accelerator || program.system.blackBoxes) return undefined;
  const found = amplificationAt(network, justAfter(window.from), network.valuesIn(states), window.to - window.from);
  return found.factor > AMPLIFICATION_MARGIN * largestAssumed(program) ? heldFast(program, window, found) : undefined;
}

/** The gains of single subsystems bound it at no further cost. Only where that is not enough is the whole model asked. */
async function amplificationIn(network: ShardNetwork, window: SweptWindow): Promise<Amplification> {
  const { to, gains, endStates } = window;
  const suspects = gains.flatMap(({ suspect }) => suspect ?? []);
  if (suspects.length === 0 || network.program.system.blackBoxes) {
    const gain = network.program.system.blackBoxes ? 0 : Math.max(0, ...gains.map(({ largest }) => largest));
    return { factor: 1 / (1 - gain), offenders: [] };
  }
  await fetchStates(endStates);
  const atEnd = network.valuesIn(endStates);
  const length = Math.max(...suspects.map((suspect) => suspect.window));
  let worst = amplificationAt(network, justBefore(to), atEnd, length);
  const { time, unknowns, values, stiffening } = suspects.reduce((a, b) => (b.stiffening > a.stiffening ? b : a));
  if (stiffening > 0) {
    const atSuspect = atEnd.slice();
    for (const [k, unknown] of unknowns.entries()) atSuspect[unknown] = values[k];
    const within = amplificationAt(network, time, atSuspect, length);
    if (!(within.factor <= worst.factor)) worst = within;
  }
  return worst;
}

function powerAbove(factor: number): number {
  const exponent = Math.ceil(Math.log(factor) / Math.log(AMPLIFICATION_MARGIN));
  return Number.isNaN(exponent) ? Number.POSITIVE_INFINITY : AMPLIFICATION_MARGIN ** exponent;
}

/** Beyond it, a change that would leave a whole tolerance is lost in rounding, or taken for latency. */
function largestAssumed(program: ProgramData): number {
  const bearable = Math.min(1 / (1 - worstContraction(program.plan.coupling)), tolerancesOf(program).rtol / ROUNDING);
  return Math.max(powerAbove(bearable) / AMPLIFICATION_MARGIN, AMPLIFICATION_MARGIN);
}

function heldFast(
  { system }: ProgramData,
  { from, to }: Pick<SweptWindow, 'from' | 'to'>,
  { factor, offenders }: Amplification,
): ShardFailure {
  const [first, second] = offenders.slice(0, 2).map((unknown) => system.unknowns.names[unknown]);
  const share = Number.isFinite(factor) ? `only ${(1 / factor).toPrecision(1)}` : 'nothing';
  const cause = `${first} and ${second} hold each other so fast that a sweep removes ${share} of their error`;
  const error = new WaverelaxError(
    'not-converged',
    `From time ${from} to ${to} the sweeps converge too slowly: ${cause}`,
    {
      hint: 'Put them in one subsystem, or leave the choice to --method auto.',
    },
  );
  return { error: error.toData(), time: from, offenders };
}
