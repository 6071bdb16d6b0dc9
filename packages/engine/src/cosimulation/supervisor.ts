import { type BlackBox, WaverelaxError } from '@waverelax/model';
import type { ProgramData } from '../contracts/program.ts';
import type { Decision } from '../contracts/report.ts';
import type { Setup } from '../contracts/setup.ts';
import type { ShardTask } from '../contracts/shard-task.ts';
import type { Placement, Tasks } from '../dispatch/dispatcher.ts';
import type { ConvergedWindow, RunContext, Save } from '../dispatch/strategy.ts';
import type { ShardNetwork } from '../relaxation/network/shard-network.ts';
import { boxAt } from '../worker/box-shard.ts';
import { type Round, type RoundResult, withRecords } from '../worker/held-state.ts';

/** So many replays in a row may be lost before they get any further than the last. */
const MAX_FUTILE_REPLAYS = 3;

const isPinned = ({ abilities }: BlackBox): boolean => abilities?.rollback !== 'portable';

/**
 * Stands between a scheme and the run, and sends the tasks of black boxes their own way.
 *
 * A box whose state cannot travel is pinned to one worker. If that is lost, the scheme runs again from the start, and
 * its results are dropped until it has caught up. It gives the same bits, so no history of inputs need be kept.
 */
export class Supervisor {
  private readonly boxes: (BlackBox | undefined)[];
  private readonly inFlight = new Set<Promise<unknown>>();
  /** By shard, from its latest solve. */
  private readonly warnings = new Map<number, readonly string[]>();
  /** How far results have been handed on. */
  private reached: number;
  private isCatchingUp = false;
  private lastWindow?: Pick<ShardTask, 'from' | 'to' | 'token'>;
  private lastDecision?: Decision;

  constructor(
    private readonly setup: Setup,
    private readonly context: RunContext,
    { shards, program }: ShardNetwork,
  ) {
    this.boxes = shards.map(({ first }) => boxAt(program.system.blackBoxes ?? [], program.plan.partition, first));
    this.reached = context.resume?.time ?? setup.settings.start;
  }

  async run(scheme: (context: RunContext) => Promise<void>): Promise<void> {
    const canResume = !this.boxes.some((box) => box && isPinned(box));
    for (let futile = 0; ; ) {
      const before = this.reached;
      this.isCatchingUp = !canResume && before > this.setup.settings.start;
      this.lastWindow = undefined;
      try {
        return await scheme(this.wrapped(canResume));
      } catch (thrown) {
        futile = this.reached > before ? 0 : futile + 1;
        const isLoss = thrown instanceof WaverelaxError && thrown.code === 'state-lost';
        if (!isLoss || futile > MAX_FUTILE_REPLAYS) throw thrown;
        await Promise.allSettled(this.inFlight);
        const reason = `${thrown.message}. Replaying the run from its start.`;
        this.context.decide({ kind: 'fall-back', time: this.reached, reason });
      }
    }
  }

  private wrapped(canResume: boolean): RunContext {
    const { context } = this;
    const dispatcher: Tasks = {
      get capacity() {
        return context.dispatcher.capacity;
      },
      spreadOut: () => context.dispatcher.spreadOut(),
      solve: (...request) => context.dispatcher.solve(...request),
      solveRound: (...request) => this.track(this.solveRound(...request)),
    };
    return {
      dispatcher,
      resume: canResume ? context.resume : undefined,
      emit: (event) => this.isCatchingUp || context.emit(event),
      warn: context.warn,
      decide: (decision) => {
        this.lastDecision = decision;
        if (decision.kind === 'accelerate') this.lastWindow = undefined;
        if (!this.isCatchingUp) context.decide(decision);
      },
      commit: (window, save) => this.commit(window, save),
    };
  }

  private async track<Result>(task: Promise<Result>): Promise<Result> {
    this.inFlight.add(task);
    try {
      return await task;
    } finally {
      this.inFlight.delete(task);
    }
  }

  private async solveRound(program: ProgramData, task: Round, placement: Placement): Promise<RoundResult> {
    const { dispatcher } = this.context;
    this.checkProgress(task);
    if (!this.boxes[placement.shard]) return dispatcher.solveRound(program, task, placement);
    // Even a state that can travel is best left where it is: any other worker must first start the FMU.
    const result = await dispatcher.solve(program, 'black-box', withRecords(task), { ...placement, sticky: true });
    this.warnings.set(placement.shard, result.warnings ?? []);
    return result;
  }

  /** Windows end on the fixed steps of the boxes, so a window of one step would be "shortened" for ever. */
  private checkProgress({ from, to, token }: Round): void {
    const last = this.lastWindow;
    this.lastWindow = { from, to, token };
    if (!last || last.token === token || last.from !== from || last.to !== to) return;
    const cause = this.lastDecision?.reason.replace(/ Trying .*$/, '');
    throw new WaverelaxError('not-converged', `${cause} No window can be shorter than one fixed step of an FMU`);
  }

  private async commit(window: ConvergedWindow, save: Save): Promise<void> {
    if (this.isCatchingUp) {
      if (window.to > this.reached) {
        throw new WaverelaxError(
          'fmu-failed',
          'A replay from the start did not repeat the run: an FMU is not deterministic',
        );
      }
      this.isCatchingUp = window.to < this.reached;
      return;
    }
    for (const warning of [...this.warnings.values()].flat()) this.context.warn(warning);
    await this.context.commit(window, save);
    this.reached = window.to;
  }
}
