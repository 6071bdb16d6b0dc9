import multipart from '@fastify/multipart';
import rateLimit from '@fastify/rate-limit';
import swagger from '@fastify/swagger';
import { WaverelaxError } from '@waverelax/model';
import fastify, { type FastifyBaseLogger, LogController } from 'fastify';
import { MEGABYTE, raiseHint, type Settings } from '../contracts/settings.ts';
import { guard } from './access.ts';
import { explainSchemaFaults, problemHandler } from './errors.ts';
import { addJobRoutes } from './job-routes.ts';
import { addOperationRoutes } from './operation-routes.ts';
import { addOutputRoutes } from './output-routes.ts';
import { addPageRoutes } from './page-routes.ts';
import type { App, Service } from './route-kit.ts';

/** Time for a whole request to arrive. Answers may take as long as they like. */
const REQUEST_TIMEOUT_MS = 300_000;
const FIELDS_OF_A_FORM = 8;

async function addBodyParsers(app: App, bodyLimit: number, { maxFiles }: Settings): Promise<void> {
  const parseJson = app.getDefaultJsonParser('error', 'error');
  app.removeAllContentTypeParsers();
  // Many clients label every request as JSON, even one without a body.
  app.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, text, done) =>
    text === '' ? done(null, undefined) : parseJson(request, text, done),
  );
  const limits = { fileSize: bodyLimit, fieldSize: bodyLimit, parts: maxFiles + FIELDS_OF_A_FORM };
  await app.register(multipart, { preservePath: true, limits });
}

async function addRateLimit(app: App, { maxRequestsPerMinute }: Settings): Promise<void> {
  const message = `This address has passed the rate limit of ${maxRequestsPerMinute} requests a minute.`;
  await app.register(rateLimit, {
    global: false,
    max: maxRequestsPerMinute,
    timeWindow: 60_000,
    allowList: (request) => request.routeOptions.config.access === 'probe',
    errorResponseBuilder: () => new WaverelaxError('too-busy', message, { hint: raiseHint('maxRequestsPerMinute') }),
  });
  app.addHook('onRequest', app.rateLimit());
}

/** The HTTP application, not yet listening. */
export async function createApp(service: Service): Promise<App> {
  const { settings, metrics } = service;
  const bodyLimit = Math.ceil(settings.maxBodyMb * MEGABYTE);
  const answerWithProblem = problemHandler(settings);
  const app: App = fastify({
    loggerInstance: service.log as FastifyBaseLogger,
    logController: new LogController({ disableRequestLogging: true }),
    bodyLimit,
    requestTimeout: REQUEST_TIMEOUT_MS,
    // A misspelt or mistyped tolerance deserves an error.
    ajv: { customOptions: { coerceTypes: false, removeAdditional: false, allowUnionTypes: true, verbose: true } },
    schemaErrorFormatter: explainSchemaFaults,
    frameworkErrors: answerWithProblem,
  });
  // Response schemas serve the types and OpenAPI. Compiling them too would only slow the start.
  app.setSerializerCompiler(() => JSON.stringify);
  app.setErrorHandler(answerWithProblem);
  app.setNotFoundHandler((request) => {
    const message = `There is no route ${request.method} ${request.url.split('?')[0]}.`;
    throw new WaverelaxError('not-found', message, { hint: '/openapi.json lists the routes.' });
  });

  // The rate limit comes first, so that it also slows the guessing of tokens.
  await addRateLimit(app, settings);
  app.addHook('onRequest', guard(settings.token));
  app.addHook('onResponse', async ({ method, routeOptions, log }, { statusCode, elapsedTime }) => {
    const route = routeOptions.url ?? 'unknown';
    metrics.noteRequest(method, route, statusCode, elapsedTime / 1000);
    log.debug({ method, route, status: statusCode, ms: elapsedTime }, 'request');
  });

  await addBodyParsers(app, bodyLimit, settings);
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'waverelax', version: '1', description: 'Simulation by waveform relaxation, as a service.' },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: settings.token === undefined ? [] : [{ token: [] }],
    },
  });
  addJobRoutes(app, service);
  addOutputRoutes(app, service);
  addOperationRoutes(app, service);
  await addPageRoutes(app);
  return app;
}
