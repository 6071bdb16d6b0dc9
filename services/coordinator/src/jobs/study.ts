import { sweepCombinations, sweepSize } from '@waverelax/loader/sweep';
import { WaverelaxError } from '@waverelax/model';
import type { Job, JobOptions, JobStatus, ParameterValue, Study } from '../contracts/api.ts';
import { raiseHint } from '../contracts/settings.ts';

export const hasEnded = ({ status }: { status: JobStatus }): boolean => status !== 'queued' && status !== 'running';

/** Every combination of the swept values, the last parameter varying fastest. */
export function combinations({ sweep = {}, set = {} }: JobOptions, most: number): Record<string, ParameterValue>[] {
  const count = sweepSize(sweep);
  if (count > most) {
    const message = `The sweep makes ${count} jobs, and the limit is ${most}.`;
    throw new WaverelaxError('limit-exceeded', message, { hint: raiseHint('maxStudyJobs') });
  }
  return sweepCombinations(sweep, set);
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
