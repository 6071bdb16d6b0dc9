import type { Job, JobOptions } from '@waverelax/coordinator/api';
import { fromProblem } from '@waverelax/coordinator/problem';
import { WaverelaxError } from '@waverelax/model';
import { Client } from '../client/client.ts';
import { Connection } from '../client/connection.ts';
import { postJob } from '../client/submission.ts';
import type { NamedModel } from '../library/model-files.ts';
import { shareProgress } from '../library/observer.ts';
import { save } from '../output/destination.ts';
import type { Session } from '../terminal/session.ts';
import type { Outcome, Runner } from './runner.ts';

/** Submits the run or the study, and gives its jobs. */
export async function submitJobs(server: string, model: NamedModel, options: JobOptions): Promise<Job[]> {
  const answer = await postJob(new Connection({ url: server }), model, options);
  return 'jobs' in answer ? answer.jobs : [answer];
}

export function outcomeOf({ id, status, report, error }: Job): Outcome {
  if (error) return { report, error: fromProblem(error) };
  return {
    report,
    error: status === 'cancelled' ? new WaverelaxError('cancelled', `Job ${id} was cancelled`) : undefined,
  };
}

/** Follows a job's events to its end, and says when it is waiting for something. */
export async function follow(
  client: Client,
  id: string,
  session: Session,
  onProgress: (progress: number) => void,
): Promise<Job> {
  let waitingFor: string | undefined;
  return client.wait(id, {
    onProgress,
    onEvent: session.onEvent,
    onStatus(job) {
      if (job.waitingFor && job.waitingFor !== waitingFor) session.note(job.waitingFor);
      waitingFor = job.waitingFor;
    },
  });
}

export function remoteRunner(server: string, model: NamedModel, options: JobOptions, session: Session): Runner {
  return async (orders) => {
    const client = new Client(server);
    const jobs = await submitJobs(server, model, options);
    const { id, study } = jobs[0];
    session.note(study ? `Study ${study} of ${jobs.length} jobs on ${client.url}` : `Job ${id} on ${client.url}`);
    session.catchInterrupts();
    // The jobs then end as cancelled. If the service is out of reach, following them fails and says so.
    session.signal.addEventListener('abort', () =>
      (study ? client.cancelStudy(study) : client.cancel(id)).catch(() => {}),
    );

    const shares = shareProgress(jobs.length, (progress) => session.bar.show(progress));
    const outcomes: Outcome[] = [];
    for (const [member, { target }] of orders.entries()) {
      const job = await follow(client, jobs[member].id, session, shares[member]);
      const signalNames = job.report || job.progress > 0 ? await client.signals(job.id) : undefined;
      if (signalNames) await save(target.path, await client.download(job.id, target.format));
      outcomes.push({ ...outcomeOf(job), signalNames });
    }
    return outcomes;
  };
}
