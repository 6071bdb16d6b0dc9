import { WaverelaxError } from '@waverelax/model';
import { notConverged } from '../contracts/not-converged.ts';
import type { ShardFailure } from '../contracts/shard-task.ts';
import type { Address } from '../contracts/wasm-boundary.ts';
import { SINGULAR } from './core/outcome.ts';
import type { CoreExports } from './core-instance.ts';
import type { Subsystems } from './subsystems.ts';

/** Puts into words what went wrong in the core, and names the subsystems that a merge might cure. */
export class FailureReader {
  constructor(
    private readonly core: CoreExports,
    private readonly subsystems: Subsystems,
    private readonly channels: ReadonlyMap<number, Address>,
  ) {}

  /** A subsystem could not be solved. */
  unsolved(outcome: number, eventFailure: WaverelaxError | undefined): ShardFailure {
    const { core, subsystems } = this;
    const s = core.currentSubsystem();
    const time = core.currentTime();
    const moving = subsystems.inputs(s).filter((input) => core.lengthOf(this.channel(input)) > 0);
    const error = eventFailure ?? stepFailure(outcome, time, subsystems.name(s, core.worstUnknown()));
    return { error: error.toData(), time, offenders: moving.flatMap((input) => [subsystems.members[s][0], input]) };
  }

  /** The sweeps ran out. */
  stalled(from: number, to: number, changes: readonly number[]): ShardFailure {
    const { core, subsystems } = this;
    const changeOf = (unknown: number): number => core.changeOf(this.channel(unknown));
    const louder = (a: number, b: number): number => (changeOf(b) > changeOf(a) ? b : a);
    const due = [...subsystems.members.keys()].filter((s) => core.isDue(s));
    const loudestInputs = due.map((s) => subsystems.inputs(s).reduce(louder));
    const worst = loudestInputs.reduce(louder);
    const error = notConverged(subsystems.program.system.unknowns.names[worst], changeOf(worst), from, to, changes);
    return {
      error: error.toData(),
      time: from,
      offenders: due.flatMap((s, k) => [subsystems.members[s][0], loudestInputs[k]]),
    };
  }

  private channel(unknown: number): Address {
    return this.channels.get(unknown) as Address;
  }
}

function stepFailure(outcome: number, time: number, name: string): WaverelaxError {
  if (outcome === SINGULAR) {
    return new WaverelaxError('singular-system', `At time ${time}, the equations do not determine ${name}`, {
      hint: 'Look for a division by zero, an argument outside its domain, a floating node or a loop of sources.',
    });
  }
  return new WaverelaxError('step-too-small', `At time ${time}, no step is short enough to follow ${name}`, {
    hint: 'It may grow without bound or leave the domain of a function there.',
  });
}
