import { Readable } from 'node:stream';
import { decodeFile } from '@waverelax/loader/decode';
import { WaverelaxError } from '@waverelax/model';
import { RESULT_FORMATS } from '@waverelax/waveform/results';
import Type from 'typebox';
import { IdSchema, type Job, ResultsQuerySchema, SignalListSchema, SubmittedModelSchema } from '../contracts/api.ts';
import { hasEnded } from '../jobs/study.ts';
import { holdsNativeCode } from '../jobs/submission.ts';
import type { StoredPlan, Submission } from '../store/records.ts';
import { eventStream } from './event-stream.ts';
import { type App, JSON_TYPE, PROBLEMS, type Service, written } from './route-kit.ts';
import { resultFile } from './stored-results.ts';

const params = IdSchema;

function plannedPart({ store }: Service, job: Job, part: keyof StoredPlan): string {
  const json = store.read.plan(job.id, part);
  if (json !== undefined) return json;
  if (hasEnded(job)) throw new WaverelaxError('conflict', `The job ended (${job.status}) before it was planned.`);
  throw new WaverelaxError('conflict', 'The job has not been planned yet.', { hint: 'Try again when it is running.' });
}

/** A name that is safe in a header and on any disk. */
function downloadName(job: Job, extension: string): string {
  const stem = job.name.replace(/\.(mo|cir|sp|net|fmu|ssp)$/i, '').replace(/[^\w.-]+/g, '_');
  return `${stem || 'results'}.${extension}`;
}

function sourceOf(submission: Submission): string | undefined {
  const [{ path, bytes }] = submission.files;
  try {
    return holdsNativeCode(submission) ? undefined : decodeFile({ name: path, content: bytes }).text;
  } catch {
    // It is not text, which the job's error says.
    return undefined;
  }
}

function addEventRoute(app: App, { jobs, store }: Service): void {
  const streams = new Set<AbortController>();
  app.addHook('preClose', async () => {
    for (const stream of streams) stream.abort();
  });

  app.get(
    '/v1/jobs/:id/events',
    {
      exposeHeadRoute: false,
      schema: {
        operationId: 'followJob',
        summary: "A job's events, from its beginning to its end",
        params,
        headers: Type.Object({ 'last-event-id': Type.Optional(Type.String({ pattern: '^\\d{1,15}$' })) }),
        response: written('Server-sent events', ['text/event-stream']),
      },
    },
    (request, reply) => {
      const { id } = jobs.job(request.params.id);
      const next = Number(request.headers['last-event-id'] ?? -1) + 1;
      const stream = new AbortController();
      streams.add(stream);
      reply.raw.on('close', () => {
        stream.abort();
        streams.delete(stream);
      });
      // The second header stops nginx from holding events back.
      reply.type('text/event-stream; charset=utf-8').header('x-accel-buffering', 'no');
      return Readable.from(eventStream(jobs, store.read, id, next, stream.signal), { objectMode: false });
    },
  );
}

/** What a job has made, and what it was made from. */
export function addOutputRoutes(app: App, service: Service): void {
  const { jobs, store } = service;
  addEventRoute(app, service);

  const mediaTypes = Object.values(RESULT_FORMATS).map((format) => format.mediaType);
  app.get(
    '/v1/jobs/:id/results',
    {
      schema: {
        operationId: 'getResults',
        summary: 'The rows of every window that has converged so far',
        params,
        querystring: ResultsQuerySchema,
        response: written('The header `Waverelax-Job-Status` tells whether they are all', mediaTypes),
      },
    },
    async (request, reply) => {
      const job = jobs.job(request.params.id);
      const { format = 'csv' } = request.query;
      const file = await resultFile(store.read, job, JSON.parse(plannedPart(service, job, 'signals')), request.query);
      reply.type(RESULT_FORMATS[format].mediaType).header('waverelax-job-status', job.status);
      reply.header('content-disposition', `attachment; filename="${downloadName(job, format)}"`);
      return Readable.from(file, { objectMode: false });
    },
  );

  const planRoutes = [
    { part: 'summary', path: 'plan', id: 'getPlan', what: "A job's plan, as `waverelax plan --json` shows it" },
    { part: 'signals', path: 'signals', id: 'getSignals', what: "The columns of a job's results" },
  ] as const;
  for (const { part, path, id, what } of planRoutes) {
    const response = written(what, ['application/json'], part === 'signals' ? SignalListSchema : Type.Object({}));
    app.get(
      `/v1/jobs/:id/${path}`,
      { schema: { operationId: id, summary: what, params, response } },
      (request, reply) => {
        const json = plannedPart(service, jobs.job(request.params.id), part);
        reply.type(JSON_TYPE);
        return json;
      },
    );
  }

  const response = { 200: SubmittedModelSchema, ...PROBLEMS };
  app.get(
    '/v1/jobs/:id/model',
    { schema: { operationId: 'getModel', summary: 'What was submitted for a job', params, response } },
    (request) => {
      const submission = store.read.submission(jobs.job(request.params.id));
      const { files, modelName, options } = submission;
      return { file: files[0].path, source: sourceOf(submission), name: modelName, options };
    },
  );
}
