import { WaverelaxError } from '@waverelax/model';
import type { FastifyRequest } from 'fastify';
import Type from 'typebox';
import {
  IdSchema,
  JobPageSchema,
  type JobRequest,
  JobRequestSchema,
  JobSchema,
  ListQuerySchema,
  StudySchema,
  type UploadForm,
  UploadFormSchema,
} from '../contracts/api.ts';
import type { Submission, SubmittedFile } from '../store/records.ts';
import { wrongMediaType } from './errors.ts';
import { type App, PROBLEMS, type Service } from './route-kit.ts';
import { readUpload, submissionFromForm, submissionFromJson } from './upload.ts';

const DEFAULT_PAGE_SIZE = 100;
const LARGEST_PAGE_SIZE = 1000;
const REMOVED = { 204: Type.Null({ description: 'Removed' }), ...PROBLEMS };

function addSubmitRoute(app: App, { jobs, settings }: Service): void {
  const uploads = new WeakMap<FastifyRequest, SubmittedFile[]>();

  function submissionOf(request: FastifyRequest): Submission {
    const files = uploads.get(request);
    if (files) return submissionFromForm(request.body as UploadForm, files);
    if (request.body === undefined) throw wrongMediaType();
    return submissionFromJson(request.body as JobRequest);
  }

  app.post(
    '/v1/jobs',
    {
      schema: {
        operationId: 'submitJob',
        summary: 'Submit a job, or with `options.sweep` a study',
        headers: Type.Object({ 'idempotency-key': Type.Optional(Type.String({ minLength: 1, maxLength: 255 })) }),
        body: {
          content: {
            'application/json': { schema: JobRequestSchema },
            'multipart/form-data': { schema: UploadFormSchema },
          },
        },
        response: { 202: Type.Union([JobSchema, StudySchema], { description: 'It is on disk' }), ...PROBLEMS },
      },
      async preValidation(request) {
        if (!request.isMultipart()) return;
        const { form, files } = await readUpload(request, settings);
        request.body = form;
        uploads.set(request, files);
      },
    },
    async (request, reply) => {
      const accepted = await jobs.submit(submissionOf(request), request.headers['idempotency-key']);
      reply.code(202).header('location', `/v1/${'jobs' in accepted ? 'studies' : 'jobs'}/${accepted.id}`);
      return accepted;
    },
  );
}

function addStudyRoutes(app: App, { jobs }: Service): void {
  const params = IdSchema;
  const response = { 200: StudySchema, ...PROBLEMS };

  app.get(
    '/v1/studies/:id',
    { schema: { operationId: 'getStudy', summary: 'A study and its jobs', params, response } },
    (request) => jobs.study(request.params.id),
  );

  app.post(
    '/v1/studies/:id/cancel',
    { schema: { operationId: 'cancelStudy', summary: "Stop all a study's jobs", params, response } },
    async (request) => {
      await jobs.cancel(jobs.study(request.params.id).jobs);
      return jobs.study(request.params.id);
    },
  );

  app.delete(
    '/v1/studies/:id',
    {
      schema: { operationId: 'deleteStudy', summary: "Stop and remove all a study's jobs", params, response: REMOVED },
    },
    async (request, reply) => {
      await jobs.remove(jobs.study(request.params.id).jobs);
      return reply.code(204).send(null);
    },
  );
}

/** Submitting, listing, stopping and removing. */
export function addJobRoutes(app: App, service: Service): void {
  const { jobs } = service;
  const params = IdSchema;
  const response = { 200: JobSchema, ...PROBLEMS };
  addSubmitRoute(app, service);
  addStudyRoutes(app, service);

  app.get(
    '/v1/jobs',
    {
      schema: {
        operationId: 'listJobs',
        summary: 'A page of jobs, newest first',
        querystring: ListQuerySchema,
        response: { 200: JobPageSchema, ...PROBLEMS },
      },
    },
    ({ query }) => {
      const limit = Number(query.limit ?? DEFAULT_PAGE_SIZE);
      if (limit > LARGEST_PAGE_SIZE) {
        throw new WaverelaxError('invalid-request', `limit must be at most ${LARGEST_PAGE_SIZE}.`);
      }
      return jobs.page(limit, query.cursor === undefined ? undefined : Number(query.cursor), query.status);
    },
  );

  app.get('/v1/jobs/:id', { schema: { operationId: 'getJob', summary: 'A job', params, response } }, (request) =>
    jobs.job(request.params.id),
  );

  app.post(
    '/v1/jobs/:id/cancel',
    { schema: { operationId: 'cancelJob', summary: 'Stop a job, and keep what has converged', params, response } },
    async (request) => {
      await jobs.cancel([request.params]);
      return jobs.job(request.params.id);
    },
  );

  app.delete(
    '/v1/jobs/:id',
    { schema: { operationId: 'deleteJob', summary: 'Stop and remove a job', params, response: REMOVED } },
    async (request, reply) => {
      await jobs.remove([jobs.job(request.params.id)]);
      return reply.code(204).send(null);
    },
  );
}
