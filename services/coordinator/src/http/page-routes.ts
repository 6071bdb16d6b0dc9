import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import fastifyStatic from '@fastify/static';
import { builtFile } from '@waverelax/model';
import { type ExampleList, ExampleListSchema } from '../contracts/api.ts';
import { type App, PROBLEMS } from './route-kit.ts';

const PAGE_FILES = { '/': 'index.html', '/page.js': 'page.js', '/page.css': 'page.css', '/icon.svg': 'icon.svg' };

async function readExamples(): Promise<ExampleList> {
  const folder = builtFile('../examples');
  const files = (await readdir(folder, { recursive: true })).filter((file) => /\.(mo|cir)$/.test(file)).sort();
  const read = async (file: string) => ({ file, source: await readFile(join(folder, file), 'utf8') });
  return { examples: await Promise.all(files.map(read)) };
}

export async function addPageRoutes(app: App): Promise<void> {
  await app.register(fastifyStatic, { root: builtFile('page'), serve: false });
  for (const [route, file] of Object.entries(PAGE_FILES)) {
    app.get(route, { config: { access: 'page' }, schema: { hide: true } }, (_request, reply) => reply.sendFile(file));
  }

  app.get(
    '/v1/examples',
    {
      schema: {
        operationId: 'listExamples',
        summary: 'The models that come with waverelax',
        response: { 200: ExampleListSchema, ...PROBLEMS },
      },
    },
    readExamples,
  );
}
