import type { PlanSummary } from '@waverelax/engine';
import { firstFew } from './plan-text.ts';
import { counted } from './summary.ts';

/** Graphviz takes minutes over more nodes than this, and nobody could read the picture. */
const MOST_NODES = 500;

/** A DOT string in which nothing is an escape or an entity. */
const quoted = (text: string): string =>
  `"${text
    .replace(/["\\]/g, '\\$&')
    .replaceAll('&', '&amp;')
    .replace(/\p{Cc}/gu, ' ')}"`;

/** An edge against the order of the sweep is dashed: it is what makes a window need more than one sweep. */
const edge = (prefix: string, from: number, to: number): string =>
  `  ${prefix}${from} -> ${prefix}${to}${from > to ? ' [style=dashed]' : ''};`;

function subsystemGraph({ subsystems, shards }: PlanSummary): string[] {
  const clusters = shards.flatMap(({ first, count }, shard) => [
    `  subgraph cluster_${shard} {`,
    `    label="shard ${shard}";`,
    ...subsystems
      .slice(first, first + count)
      .map(({ names, size }, i) => `    s${first + i} [label=${quoted(firstFew(names, size, 3))}];`),
    '  }',
  ]);
  return [...clusters, ...subsystems.flatMap(({ reads }, to) => reads.map((from) => edge('s', from, to)))];
}

function shardGraph({ subsystems, shards }: PlanSummary): string[] {
  const nodes = shards.map(
    ({ count }, shard) => `  shard${shard} [label="shard ${shard}: ${counted(count, 'subsystem')}"];`,
  );
  const edges = subsystems.flatMap(({ reads, shard }) =>
    reads
      .filter((from) => subsystems[from].shard !== shard)
      .map((from) => edge('shard', subsystems[from].shard, shard)),
  );
  return [...nodes, ...new Set(edges)];
}

/** Who reads whose waveforms, for Graphviz. A large plan is drawn by shards, unless `all` is set. */
export function planAsDot(name: string, plan: PlanSummary, all: boolean): string {
  const body = all || plan.subsystems.length <= MOST_NODES ? subsystemGraph(plan) : shardGraph(plan);
  const title = quoted(`${name}: ${plan.method}`);
  return ['digraph plan {', `  label=${title};`, '  rankdir=LR;', '  node [shape=box];', ...body, '}'].join('\n');
}
