import type { Job } from '@waverelax/coordinator/api';
import { Client } from '../client/client.ts';
import type { JobsFlags } from '../options/command-flags.ts';
import { checkWritable, save, saveJson, saveText } from '../output/destination.ts';
import { targetOf } from '../output/target.ts';
import { describeFailure } from '../terminal/failure.ts';
import { Session } from '../terminal/session.ts';
import { describeRun, warningsOf } from '../terminal/summary.ts';
import { formatTable } from '../terminal/table.ts';
import { printable, tell } from '../terminal/text.ts';
import { follow, outcomeOf } from './run-on-server.ts';

const LARGEST_PAGE = 1000;

const percent = (job: Job): string => `${Math.floor(100 * job.progress)}%`;
const print = (lines: readonly string[]) => saveText(undefined, printable(lines.join('\n')));

function nameOf({ name, parameters = {} }: Job): string {
  return [name, ...Object.entries(parameters).map(([parameter, value]) => `${parameter}=${value}`)].join(' ');
}

export async function list({ server, status, limit = LARGEST_PAGE, json }: JobsFlags): Promise<void> {
  const client = new Client(server);
  const jobs: Job[] = [];
  let cursor: string | undefined;
  do {
    const page = await client.jobs({ status, cursor, limit: Math.min(LARGEST_PAGE, limit - jobs.length) });
    jobs.push(...page.jobs);
    cursor = page.next;
  } while (cursor && jobs.length < limit);

  const rows = jobs.map((job) => [
    job.id,
    job.status,
    percent(job),
    job.createdAt.replace(/\.\d+Z$/, 'Z'),
    nameOf(job),
  ]);
  if (json) await saveJson(undefined, jobs);
  else if (jobs.length === 0) tell('There are no such jobs.');
  else await print(formatTable(['id', 'status', 'done', 'submitted', 'model'], rows));
  if (cursor) tell('There are older jobs too; --limit shows more.');
}

function describeJob(job: Job): string[] {
  const { report } = job;
  const facts = {
    job: job.id,
    model: nameOf(job),
    status: `${job.status}, ${percent(job)} done`,
    waiting: job.waitingFor,
    study: job.study,
    submitted: job.createdAt,
    started: job.startedAt,
    ended: job.endedAt,
  };
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  const lines = known.map(([label, value]) => `${label.padEnd(10)} ${value}`);
  return report ? [...lines, ...warningsOf(report), ...describeRun(report)] : lines;
}

export async function show({ server, wait, json }: JobsFlags, id: string): Promise<void> {
  const client = new Client(server);
  const session = new Session({});
  const asked = wait ? follow(client, id, session, (progress) => session.bar.show(progress)) : client.job(id);
  const job = await asked.finally(() => session.finish());
  const { error } = outcomeOf(job);
  if (json) await saveJson(undefined, job);
  else await print([...describeJob(job), ...(error && !wait ? describeFailure(error) : [])]);
  if (error && wait) throw error;
}

export async function cancel({ server }: JobsFlags, id: string): Promise<void> {
  const job = await new Client(server).cancel(id);
  await print([`Job ${job.id} is ${job.status}, ${percent(job)} done.`]);
}

export async function remove({ server }: JobsFlags, id: string): Promise<void> {
  await new Client(server).remove(id);
}

export async function results(flags: JobsFlags, id: string): Promise<void> {
  const { server, signal: signals, from, to, points } = flags;
  const { path, format } = targetOf(flags);
  checkWritable(path);
  const client = new Client(server);
  const job = await client.job(id);
  await save(path, await client.download(id, format, { signals, from, to, points }));
  if (job.status !== 'succeeded') tell(`warning: These results are partial: the job's status is ${job.status}.`);
}
