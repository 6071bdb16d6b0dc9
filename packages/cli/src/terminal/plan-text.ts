import type { AlgebraicCoupling, LoopSummary, PlanSummary, SubsystemSummary } from '@waverelax/engine';
import { counted, describeDecision, formatCount, formatNumber } from './summary.ts';
import { formatTable } from './table.ts';

const FIRST_ROWS = 12;
const LAST_ROWS = 4;

/** The first few of a list that has `total` items. */
export function firstFew(items: readonly (string | number)[], total: number, most: number): string {
  const shown = items.slice(0, most);
  return [...shown, ...(total > shown.length ? [`+${formatCount(total - shown.length)} more`] : [])].join(', ');
}

function subsystemRow(subsystem: SubsystemSummary, position: number): string[] {
  const { size, names, shard, reads, integrator, index = '' } = subsystem;
  return [
    `${position}`,
    `${shard}`,
    `${size}`,
    `${index}`,
    integrator,
    firstFew(reads, reads.length, 4),
    firstFew(names, size, 3),
  ];
}

function abridged(rows: string[][], all: boolean): string[][] {
  if (all || rows.length <= FIRST_ROWS + LAST_ROWS + 1) return rows;
  return [...rows.slice(0, FIRST_ROWS), ['...'], ...rows.slice(-LAST_ROWS)];
}

const formatRadius = (radius: number | undefined): string =>
  radius === undefined ? 'singular' : formatNumber(radius, 5);

function loopRow({ subsystems, size, names, spectralRadius, bestOrder = [], bestRadius }: LoopSummary): string[] {
  return [
    firstFew(subsystems, subsystems.length, 8),
    formatRadius(spectralRadius),
    firstFew(bestOrder, bestOrder.length, 8),
    bestRadius === undefined ? '' : formatRadius(bestRadius),
    firstFew(names, size, 3),
  ];
}

function couplingLines({ spectralRadius, loopCount, loops }: AlgebraicCoupling): string[] {
  if (loopCount === 0) return ['No algebraic loop is cut: spectral radius 0'];
  return [
    `${counted(loopCount, 'algebraic loop')} cut: spectral radius ${formatRadius(spectralRadius)}`,
    ...formatTable(['subsystems', 'radius', 'best order', 'its radius', 'unknowns'], loops.map(loopRow)),
  ];
}

/** A plan for people. Subsystems and shards count from 0, as they do in the JSON. */
export function planAsText(name: string, plan: PlanSummary, all: boolean): string {
  const { method, unknowns, subsystems, shards, window, decisions, workers, predictedGain = 1 } = plan;
  const totalCost = shards.reduce((sum, shard) => sum + shard.cost, 0) || 1;
  const shardRows = shards.map(({ first, count, cost }, shard) => [
    `${shard}`,
    count > 1 ? `${first} to ${first + count - 1}` : `${first}`,
    `${Math.round((100 * cost) / totalCost)}%`,
  ]);
  const subsystemRows = abridged(subsystems.map(subsystemRow), all);
  return [
    `${name}: ${counted(unknowns, 'unknown')} in ${counted(subsystems.length, 'subsystem')} and ${counted(shards.length, 'shard')}`,
    `Method ${method}, first window ${formatNumber(window, 6)}`,
    ...(plan.index === undefined ? [] : [`Structural index ${plan.index}`]),
    ...(predictedGain > 1 ? [`Predicted gain on ${workers} workers: ${predictedGain} times one`] : []),
    ...decisions.map(describeDecision),
    '',
    ...formatTable(['shard', 'subsystems', 'cost'], abridged(shardRows, all)),
    '',
    ...formatTable(['order', 'shard', 'size', 'index', 'integrator', 'reads', 'unknowns'], subsystemRows),
    ...(subsystemRows.length < subsystems.length ? ['', '--all shows every subsystem.'] : []),
    ...(plan.algebraicCoupling ? ['', ...couplingLines(plan.algebraicCoupling)] : []),
  ].join('\n');
}
