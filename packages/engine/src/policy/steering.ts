import type { Setup } from '../contracts/setup.ts';
import type { ShardFailure } from '../contracts/shard-task.ts';
import type { ShardNetwork } from '../relaxation/network/shard-network.ts';
import type { ConvergedSpan, FailedWindow, Remedy, SavedSteering, Steering } from '../relaxation/steering.ts';
import { followActiveSet } from './active-set.ts';
import { Balancer, freshTrial, type Trial } from './balancer.ts';
import { blameLoops } from './coupling.ts';
import { checkPace, probeIfCrawling } from './crawling.ts';
import { fallBack, reductionsLeft } from './fallback.ts';
import { leaveIfNotPaying, mayJoinByRate } from './payoff.ts';
import { freshMemory, type Memory, type Situation } from './situation.ts';
import { sweepLimit } from './sweep-limit.ts';

interface SavedFields {
  readonly memory: Memory;
  readonly trial: Trial;
}

/** Asks each choice that is made during a run in turn. All go by counted work, never by a clock, so runs repeat. */
export class AutomaticSteering implements Steering {
  private memory = freshMemory();
  private balancer!: Balancer;

  constructor(private readonly setup: Setup) {}

  begin(network: ShardNetwork, time: number, saved?: SavedSteering): void {
    const { memory = this.memory, trial = freshTrial(time) } = (saved?.fields ?? {}) as Partial<SavedFields>;
    this.memory = memory;
    this.balancer = new Balancer(this.setup, network, trial, saved?.doubles[0]);
  }

  private get situation(): Situation {
    return { setup: this.setup, arrangement: this.balancer.network.arrangement, memory: this.memory };
  }

  get maxSweeps(): number {
    return sweepLimit(this.setup.settings, this.situation.arrangement);
  }

  get costStride(): number {
    return this.balancer.isActive || mayJoinByRate(this.situation) ? this.balancer.stride : 0;
  }

  reductionsLeft(length: number): number {
    return reductionsLeft(this.situation, length);
  }

  async afterFailure(window: FailedWindow): Promise<Remedy | ShardFailure> {
    const { situation } = this;
    this.memory.excessCost += window.cost;
    const start = { time: window.from, values: window.values };
    const failure = await blameLoops(this.setup, situation.arrangement, start, window.failure);
    return fallBack(situation, { ...window, failure }) ?? failure;
  }

  afterSuccess(span: ConvergedSpan, warn: (warning: string) => void): Remedy | undefined {
    const { situation, balancer } = this;
    this.memory.reductions = 0;
    const warning = checkPace(situation, span);
    if (warning) warn(warning);
    return (
      probeIfCrawling(situation, span) ??
      leaveIfNotPaying(situation, span) ??
      followActiveSet(situation, balancer.network, span) ??
      balancer.after(span)
    );
  }

  save(): SavedSteering {
    const fields: SavedFields = { memory: this.memory, trial: this.balancer.trial };
    return { fields, doubles: [this.balancer.costs] };
  }
}
