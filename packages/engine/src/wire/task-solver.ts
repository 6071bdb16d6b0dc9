import type { OpenBlackBox } from '@waverelax/model';
import type { TaskSolver } from '../contracts/executor.ts';
import { type PlugInTask, Workspace } from '../worker/workspace.ts';

/** Programs kept compiled, for a thread that serves several jobs in turn. */
const CACHED_PROGRAMS = 8;

export interface SolverContext {
  /** Without it, the tasks of black boxes are refused. */
  readonly openBlackBox?: OpenBlackBox;
  /** Without it, only the engine's own kinds of task are known. */
  readonly plugIn?: { loadTasks(): Promise<readonly PlugInTask[]> };
}

export function createTaskSolver({ openBlackBox, plugIn }: SolverContext = {}): TaskSolver {
  const workspaces = new Map<string, Workspace>();
  const loadingWire = import('./index.ts');
  function forget(programKey: string): void {
    workspaces.get(programKey)?.close();
    workspaces.delete(programKey);
  }
  return {
    async solve(programKey, body, fetchProgram) {
      const wire = await loadingWire;
      // A failure to fetch is the infrastructure's and may be retried; what goes wrong after it is the reply.
      const cached = workspaces.get(programKey);
      const bytes = cached ? undefined : await fetchProgram();
      try {
        const workspace = cached ?? new Workspace(wire.decodeProgram(bytes as Uint8Array), openBlackBox);
        workspaces.delete(programKey);
        workspaces.set(programKey, workspace);
        if (workspaces.size > CACHED_PROGRAMS) forget([...workspaces.keys()][0]);
        const added = wire.needsPlugIn(body) ? await plugIn?.loadTasks() : undefined;
        const { kind, task } = wire.decodeTask(body, added);
        return wire.encodeReply(kind, await workspace.solve(kind, task));
      } catch (thrown) {
        forget(programKey);
        return wire.encodeFailure(thrown);
      }
    },
    forget,
  };
}
