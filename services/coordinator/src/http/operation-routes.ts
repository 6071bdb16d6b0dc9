import { WaverelaxError } from '@waverelax/model';
import Type from 'typebox';
import { LibrariesSchema, WorkerListSchema } from '../contracts/api.ts';
import { type App, PROBLEMS, type Service, written } from './route-kit.ts';

const OK = { status: 'ok' } as const;

function whyNotReady({ jobs, store, cluster }: Service): string | undefined {
  if (jobs.scheduler.draining) return 'The service is stopping.';
  if (!store.writable) return 'The job store cannot be written.';
  return cluster.ready() ? undefined : 'Redis cannot be reached.';
}

export function addOperationRoutes(app: App, service: Service): void {
  const probe = (operationId: string, summary: string) => ({
    config: { access: 'probe' as const },
    schema: {
      operationId,
      summary,
      security: [],
      response: { 200: Type.Object({ status: Type.Literal('ok') }), ...PROBLEMS },
    },
  });

  app.get('/healthz', probe('health', 'Whether the process is alive'), () => OK);

  app.get('/readyz', probe('readiness', 'Whether jobs can be taken and run'), () => {
    const reason = whyNotReady(service);
    if (reason) throw new WaverelaxError('unreachable', reason);
    return OK;
  });

  app.get(
    '/v1/workers',
    {
      schema: { operationId: 'listWorkers', summary: 'The workers', response: { 200: WorkerListSchema, ...PROBLEMS } },
    },
    () => ({ workers: service.cluster.workers() }),
  );

  app.get(
    '/v1/libraries',
    {
      schema: {
        operationId: 'describeLibraries',
        summary: 'Whether the service has libraries of its own',
        response: { 200: LibrariesSchema, ...PROBLEMS },
      },
    },
    () => ({ folders: service.settings.libraryPath.length }),
  );

  app.get(
    '/metrics',
    { schema: { operationId: 'metrics', summary: 'Metrics', response: written('For Prometheus', ['text/plain']) } },
    (_request, reply) => {
      reply.type(service.metrics.registry.contentType);
      return service.metrics.registry.metrics();
    },
  );

  app.get('/openapi.json', { schema: { hide: true } }, () => app.swagger());
}
