import {
  protocol,
  toBytes,
  toDoubles,
  toIntegers,
  waveformFromMessage,
  waveformToMessage,
} from '@waverelax/waveform/codec';
import type { TaskCodec } from '../contracts/codec.ts';
import type {
  Counters,
  Gain,
  LocalWindowsRequest,
  LocalWindowsResult,
  ShardFailure,
  ShardResult,
  ShardTask,
  SignalWaveform,
} from '../contracts/shard-task.ts';
import { faultFromMessage, required } from './decoding.ts';
import { borrowingEncoder } from './encoder.ts';

const encodeTask = borrowingEncoder<protocol.IShardTask>(protocol.ShardTask);
const encodeResult = borrowingEncoder<protocol.IShardResult>(protocol.ShardResult);

function roundToMessage(round: readonly SignalWaveform[]): protocol.IRound {
  return {
    unknowns: round.map(({ unknown }) => unknown),
    waveforms: round.map(({ waveform }) => waveformToMessage(waveform)),
  };
}

function roundFromMessage({ unknowns, waveforms }: protocol.IRound): SignalWaveform[] {
  return (unknowns ?? []).map((unknown, k) => ({
    unknown,
    waveform: waveformFromMessage(required(waveforms?.[k], 'waveform')),
  }));
}

export function countersFromMessage(message: protocol.ICounters | null | undefined): Counters {
  return { steps: message?.steps ?? 0, evaluations: message?.evaluations ?? 0, cost: message?.cost ?? 0 };
}

function failureFromMessage({ error, time, offenders }: protocol.IShardFailure): ShardFailure {
  return { error: faultFromMessage(required(error, 'error')), time: time ?? 0, offenders: offenders ?? [] };
}

export const shardCodec: TaskCodec<ShardTask, ShardResult> = {
  encodeTask(task) {
    const arrays = {
      exports: toBytes(task.exports),
      state: toBytes(task.state),
      rounds: task.rounds.map(roundToMessage),
    };
    return encodeTask({ ...task, ...arrays });
  },

  decodeTask(bytes) {
    const message = protocol.ShardTask.decode(bytes);
    const { first, count, from, to, maxSweeps, token, wantsCosts, singleSweeps, keepsState } = message;
    return {
      first,
      count,
      from,
      to,
      maxSweeps,
      token,
      wantsCosts,
      singleSweeps,
      keepsState,
      localWindows: (message.localWindows ?? undefined) as LocalWindowsRequest | undefined,
      amplification: message.amplification ?? undefined,
      exports: toIntegers(message.exports),
      state: toDoubles(message.state),
      rounds: message.rounds.map(roundFromMessage),
    };
  },

  encodeResult(result) {
    const { counters, changes, failure, activity, outputs, warnings, localWindows, isUnsettled } = result;
    return encodeResult({
      cutValues: result.cutValues && toBytes(result.cutValues),
      gain: result.gain as protocol.IGain | undefined,
      warnings: warnings && [...warnings],
      isUnsettled,
      counters,
      changes: [...changes],
      failure: failure && { ...failure, offenders: [...failure.offenders] },
      activity: { ...activity, densestSteps: [...activity.densestSteps] },
      outputs: outputs.map(waveformToMessage),
      state: toBytes(result.state),
      samples: toBytes(result.samples),
      detail: toBytes(result.detail),
      costs: toBytes(result.costs),
      localWindows,
    });
  },

  decodeResult(bytes) {
    const message = protocol.ShardResult.decode(bytes);
    const { counters, changes, failure, activity, outputs, warnings, localWindows, isUnsettled } = message;
    return {
      cutValues: message.cutValues ? toDoubles(message.cutValues) : undefined,
      gain: (message.gain ?? undefined) as Gain | undefined,
      warnings: warnings.length > 0 ? warnings : undefined,
      isUnsettled,
      counters: countersFromMessage(counters),
      changes,
      failure: failure ? failureFromMessage(failure) : undefined,
      activity: {
        steps: activity?.steps ?? 0,
        subsystems: activity?.subsystems ?? 0,
        densestSteps: activity?.densestSteps ?? [],
        jointStepCost: activity?.jointStepCost ?? 0,
      },
      outputs: outputs.map(waveformFromMessage),
      state: toDoubles(message.state),
      samples: toDoubles(message.samples),
      detail: toDoubles(message.detail),
      costs: toDoubles(message.costs),
      localWindows: (localWindows ?? undefined) as LocalWindowsResult | undefined,
    };
  },
};
