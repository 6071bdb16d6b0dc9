import type { OpenBlackBox } from '@waverelax/model';
import type { TaskSolver } from '../contracts/executor.ts';
import { Workspace } from '../worker/workspace.ts';

/** Programs kept compiled, for a thread that serves several jobs in turn. */
const CACHED_PROGRAMS = 8;

/** Without `openBlackBox`, it refuses the tasks of black boxes. */
export function createTaskSolver({ openBlackBox }: { readonly openBlackBox?: OpenBlackBox } = {}): TaskSolver {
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
        const { kind, task } = wire.decodeTask(body);
        return wire.encodeReply(kind, await workspace.solve(kind, task));
      } catch (thrown) {
        forget(programKey);
        return wire.encodeFailure(thrown);
      }
    },
    forget,
  };
}
