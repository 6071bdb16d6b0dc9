import { WaverelaxError } from '@waverelax/model';
import type { RunFlags } from '../options/command-flags.ts';
import { filesRead, readFlags } from '../options/read-flags.ts';
import { ClosedPipe } from '../output/closed-pipe.ts';
import { checkWritable, saveJson, saveText } from '../output/destination.ts';
import { type Target, targetOf } from '../output/target.ts';
import { Session } from '../terminal/session.ts';
import { describeRun } from '../terminal/summary.ts';
import { tell } from '../terminal/text.ts';
import { localRunner } from './run-here.ts';
import { type Outcome, type Runner, reportDocument } from './runner.ts';

function checkFlags({ server, detach, threads, output, report }: RunFlags): void {
  const refuse = (message: string, hint?: string) => new WaverelaxError('invalid-option', message, { hint });
  if (detach && server === undefined) throw refuse('--detach needs --server');
  if (detach && (output ?? report)) throw refuse('--detach writes no files', 'Fetch them later with "waverelax jobs".');
  if (server !== undefined && threads)
    throw refuse('--threads is for local runs', 'The service decides for its workers.');
}

/** Reads nothing until it is run, so that a file that cannot be read is reported as any other failure is. */
function runnerFor(path: string, flags: RunFlags, session: Session): Runner {
  const { server, threads } = flags;
  return async (orders) => {
    const { model, options } = await readFlags(path, flags);
    if (server === undefined) return localRunner(model, options, threads, session)(orders);
    const { remoteRunner } = await import('./run-on-server.ts');
    return remoteRunner(server, model, options, session)(orders);
  };
}

async function runDetached(path: string, server: string, flags: RunFlags): Promise<void> {
  const { model, options } = await readFlags(path, flags);
  const { submitJobs } = await import('./run-on-server.ts');
  const jobs = await submitJobs(server, model, options);
  await saveText(undefined, jobs.map((job) => job.id).join('\n'));
}

async function runOnce(runner: Runner, target: Target, flags: RunFlags, session: Session): Promise<void> {
  const failed = (thrown: unknown): Outcome[] => [{ error: WaverelaxError.from(thrown) }];
  const [outcome] = await runner([{ parameters: {}, target }]).catch(failed);
  session.finish();
  const { report, error } = outcome;
  if (flags.report) await saveJson(flags.report, reportDocument(outcome));
  if (error instanceof ClosedPipe) throw error;
  session.warn(report?.warnings ?? []);
  if (report && !flags.quiet) tell(...describeRun(report));
  if (error && report && target.path && error.kind !== 'input' && error.code !== 'verification-failed')
    session.note(`${target.path} holds what had converged.`);
  if (error) throw error;
}

export async function run(path: string, flags: RunFlags): Promise<void> {
  checkFlags(flags);
  if (flags.detach && flags.server) return runDetached(path, flags.server, flags);
  const target = targetOf(flags);
  const read = filesRead(path, flags);
  checkWritable(flags.report, [...read, target.path ?? '']);
  checkWritable(target.path, read);

  const session = new Session({ quiet: flags.quiet, resultsOnStandardOutput: !target.path });
  const runner = runnerFor(path, flags, session);
  try {
    if (!flags.sweep) await runOnce(runner, target, flags, session);
    else await (await import('./run-study.ts')).runStudy(runner, path, target, flags, session);
  } finally {
    session.finish();
  }
}
