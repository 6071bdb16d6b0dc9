import { WaverelaxError } from '@waverelax/model';
import type { Job, JobOptions, JobStatus, ParameterValue, Study } from '../api.ts';
import { raiseHint } from '../settings.ts';

export const hasEnded = ({ status }: { status: JobStatus }): boolean => status !== 'queued' && status !== 'running';

/** Every combination of the swept values, the last parameter varying fastest. */
export function combinations({ sweep = {}, set = {} }: JobOptions, most: number): Record<string, ParameterValue>[] {
  const parameters = Object.entries(sweep);
  if (parameters.length === 0) throw new WaverelaxError('invalid-option', 'options.sweep names no parameter.');
  const both = parameters.find(([name]) => Object.hasOwn(set, name));
  if (both) throw new WaverelaxError('invalid-option', `${both[0]} is both set and swept.`);
  const count = parameters.reduce((product, [, values]) => product * values.length, 1);
  if (count > most) {
    const message = `The sweep makes ${count} jobs, and the limit is ${most}.`;
    throw new WaverelaxError('limit-exceeded', message, { hint: raiseHint('maxStudyJobs') });
  }
  let family: Record<string, ParameterValue>[] = [{}];
  for (const [name, values] of parameters) {
    family = family.flatMap((chosen) => values.map((value) => ({ ...chosen, [name]: value })));
  }
  return family;
}

function statusOf(jobs: readonly Job[]): JobStatus {
  if (jobs.every((job) => job.status === 'queued')) return 'queued';
  if (!jobs.every(hasEnded)) return 'running';
  if (jobs.some((job) => job.status === 'failed')) return 'failed';
  return jobs.some((job) => job.status === 'cancelled') ? 'cancelled' : 'succeeded';
}

export function studyOf(id: string, jobs: Job[]): Study {
  const progress = jobs.reduce((sum, job) => sum + job.progress, 0) / jobs.length;
  return { id, status: statusOf(jobs), progress, jobs };
}
