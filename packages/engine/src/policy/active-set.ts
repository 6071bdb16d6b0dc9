import { type Graph, reversed, type System } from '@waverelax/model';
import { Coupling } from '../contracts/coupling.ts';
import { type Arrangement, directArrangement, membersOf, partitionByOwner, subsystemCount } from '../contracts/plan.ts';
import { isPartitionForced } from '../contracts/settings.ts';
import type { Setup } from '../contracts/setup.ts';
import { dependenciesOf } from '../partition/dependencies.ts';
import type { ShardNetwork } from '../relaxation/network/shard-network.ts';
import type { ConvergedSpan, Remedy } from '../relaxation/steering.ts';
import { BDF, RECORD_INTEGRATOR } from '../solver/core/record.ts';
import { recordsOf } from '../worker/held-state.ts';
import type { Situation } from './situation.ts';

/** A smaller model is solved whole sooner than it is compiled again. */
const FEWEST_UNKNOWNS = 2000;
/** The same holds for a window with less counted work than this for each unknown, in nanoseconds. */
const LEAST_COST = 2000;
/** The set is this many times the unknowns that moved, and is worth having up to this share of the model. */
const SET_FACTOR = 3;
const LARGEST_SHARE = 0.45;
/** A set is kept while it holds this many times the unknowns that moved, around them. */
const KEPT_FACTOR = 2.4;
/** An unknown moved if, going on like that, it would drift by this share of its tolerance over the run. */
const DRIFT = 1e-4;
/** Far below the absolute tolerance, since the leading tail of a front can decide its speed. */
const SMALLEST_VALUE = 1e-20;

/**
 * Follows the activity in a tightly coupled model: the unknowns that move, with a margin, are one subsystem, and all
 * others are a second that is latent (after Verhoeven, Tasić, Beelen, ter Maten and Mattheij 2008). The two are relaxed
 * like any others, so a set that turns out too small costs time, never accuracy.
 */
export function followActiveSet(situation: Situation, network: ShardNetwork, span: ConvergedSpan): Remedy | undefined {
  if (!mayHaveActiveSet(situation)) return undefined;
  const { system } = situation.setup;
  const { hasActiveSet, plan } = situation.arrangement;
  const { size } = system.equations;
  const moved = movedIn(situation.setup, network, span);
  const decided = (reason: string, arrangement: Arrangement): Remedy => ({
    decision: { kind: 'partition', time: span.to, reason },
    windowFactor: 1,
    arrangement,
  });
  if (SET_FACTOR * moved.length > LARGEST_SHARE * size) {
    if (!hasActiveSet) return undefined;
    return decided('Too much of the model moves: solving it whole again.', directArrangement(system));
  }
  if (moved.length === 0 || (!hasActiveSet && span.cost < LEAST_COST * size)) return undefined;
  if (hasActiveSet) {
    const present = new Set(membersOf(plan.partition, 0));
    if (around(system, moved, KEPT_FACTOR).every((unknown) => present.has(unknown))) return undefined;
  }
  const active = around(system, moved, SET_FACTOR);
  const isStiff = recordsOf(span.endStates[0])[RECORD_INTEGRATOR] === BDF;
  const reason = `Only ${moved.length} unknowns move. Stepping a zone of ${active.length} around them, while the others rest.`;
  return decided(reason, withActiveSet(size, active, isStiff));
}

function mayHaveActiveSet({ setup: { system, settings }, arrangement, memory }: Situation): boolean {
  const isLeftOpen = settings.method === 'auto' && settings.window === undefined && !isPartitionForced(settings);
  const isWhole = subsystemCount(arrangement.plan.partition) === 1 || arrangement.hasActiveSet === true;
  const isSuited = system.equations.size >= FEWEST_UNKNOWNS && system.events.length === 0;
  return isLeftOpen && isWhole && isSuited && memory.merges === 0;
}

function withActiveSet(size: number, active: readonly number[], isStiff: boolean): Arrangement {
  const owners = new Int32Array(size).fill(1);
  for (const unknown of active) owners[unknown] = 0;
  // An explicit method at its stability limit stirs up noise, and would not let the others stay latent.
  const overrides = { 0: isStiff ? { method: 'bdf' } : {}, 1: { method: 'bdf' } };
  const plan = { partition: partitionByOwner(owners, 2), readsNewest: true, coupling: Coupling.Unknown, overrides };
  return { method: 'gauss-seidel', plan, bounds: [0, 2], hasActiveSet: true };
}

function movedIn({ system, settings }: Setup, network: ShardNetwork, span: ConvergedSpan): number[] {
  const before = network.valuesIn(span.startStates);
  const after = network.valuesIn(span.endStates);
  const share = (DRIFT * (span.to - span.from)) / (settings.stop - settings.start);
  const relative = share * settings.rtol + 8 * Number.EPSILON;
  const absolute = share * settings.atol * SMALLEST_VALUE;
  const moved: number[] = [];
  for (let i = 0; i < after.length; i++) {
    const allowed = relative * Math.abs(after[i]) + absolute * system.unknowns.nominal[i];
    if (Math.abs(after[i] - before[i]) > allowed) moved.push(i);
  }
  return moved;
}

const readersBySystem = new WeakMap<System, Graph>();

/** The unknowns and their nearest readers, breadth first, up to `factor` times as many. */
function around(system: System, unknowns: readonly number[], factor: number): number[] {
  const readers = readersBySystem.get(system) ?? reversed(dependenciesOf(system).reads);
  readersBySystem.set(system, readers);
  const { size, starts, targets } = readers;
  const found = [...unknowns];
  const isFound = new Uint8Array(size);
  for (const unknown of found) isFound[unknown] = 1;
  const wanted = Math.floor(factor * unknowns.length);
  for (let next = 0; next < found.length; next++) {
    for (let k = starts[found[next]]; k < starts[found[next] + 1] && found.length < wanted; k++) {
      if (!isFound[targets[k]]) found.push(targets[k]);
      isFound[targets[k]] = 1;
    }
  }
  return found;
}
