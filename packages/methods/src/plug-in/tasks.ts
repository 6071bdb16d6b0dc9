import type { PlugInTask } from '@waverelax/engine/worker/workspace';
import {
  type MethodResult,
  MethodRunner,
  type MethodTask,
  type PiecesResult,
  type PiecesTask,
} from './method-runner.ts';

/** Takes a method across one window. */
export const WINDOW_TASK: PlugInTask<MethodTask, MethodResult> = {
  name: 'method',
  solve: (program, task) => MethodRunner.of(program).solveWindow(task),
  codec: ({ protocol, toBytes, toDoubles }) => ({
    encodeTask: (task) => protocol.MethodTask.encode({ ...task, state: toBytes(task.state) }).finish(),

    decodeTask(bytes) {
      const { from, to, state } = protocol.MethodTask.decode(bytes);
      return { from, to, state: toDoubles(state) };
    },

    encodeResult(result) {
      const arrays = { state: toBytes(result.state), samples: toBytes(result.samples) };
      return protocol.MethodResult.encode({ ...result, ...arrays }).finish();
    },

    decodeResult(bytes) {
      const { state, samples, steps, evaluations, findings } = protocol.MethodResult.decode(bytes);
      return { state: toDoubles(state), samples: toDoubles(samples), steps, evaluations, findings: { ...findings } };
    },
  }),
};

/** Does one shard's part of one round within a step. */
export const PIECES_TASK: PlugInTask<PiecesTask, PiecesResult> = {
  name: 'pieces',
  solve: (program, task) => MethodRunner.of(program).solvePieces(task),
  codec: ({ protocol, toBytes, toDoubles }) => ({
    encodeTask: (task) => protocol.PiecesTask.encode({ ...task, input: toBytes(task.input) }).finish(),

    decodeTask(bytes) {
      const { shard, phase, pass, time, length, earliest, latest, input, outputLength } =
        protocol.PiecesTask.decode(bytes);
      return { shard, phase, pass, time, length, earliest, latest, input: toDoubles(input), outputLength };
    },

    encodeResult: (result) => protocol.PiecesResult.encode({ ...result, written: toBytes(result.written) }).finish(),

    decodeResult(bytes) {
      const { written, evaluations } = protocol.PiecesResult.decode(bytes);
      return { written: toDoubles(written), evaluations };
    },
  }),
};

export const TASKS = [WINDOW_TASK, PIECES_TASK];
