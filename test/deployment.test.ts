// Holds the deployment files to the product: a renamed setting or a new folder in the package fails here.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { waverelax } from './support/processes.ts';

const read = (path: string): string => readFileSync(join(import.meta.dirname, '..', path), 'utf8');
const variablesIn = (text: string): string[] => [...new Set(text.match(/WAVERELAX_[A-Z_]+/g))];

const help: Record<string, string> = {};
beforeAll(async () => {
  for (const command of ['serve', 'worker']) {
    const child = waverelax(command, { args: ['--help'] });
    expect(await child.exited).toBe(0);
    help[command] = child.output;
  }
});

function expectKnownVariables(command: string, text: string): void {
  expect(variablesIn(text)).not.toEqual([]);
  expect(variablesIn(help[command])).toEqual(expect.arrayContaining(variablesIn(text)));
}

test.each(['coordinator', 'worker'])('Compose gives the %s only settings that it knows', (name) => {
  const service = parse(read('docker-compose.yml'), { merge: true }).services[name];
  expectKnownVariables(service.command[0], JSON.stringify(service.environment));
});

test.each(['coordinator', 'worker'])('Kubernetes gives the %s only settings that it knows', (name) => {
  const [workload] = parseAllDocuments(read(`deploy/kubernetes/${name}.yaml`)).map((document) => document.toJS());
  const [container] = workload.spec.template.spec.containers;
  expectKnownVariables(container.args[0], JSON.stringify(container.env));
});

test('the image holds all that the package ships, and is tagged with its version', () => {
  const { files, version } = JSON.parse(read('package.json'));
  const dockerfile = read('deploy/Dockerfile');
  for (const folder of files) expect(dockerfile).toContain(`COPY --from=build /source/${folder} ${folder}\n`);
  expectKnownVariables('serve', dockerfile);
  expect(parse(read('deploy/kubernetes/kustomization.yaml')).images[0].newTag).toBe(version);
});

test("the operator's page lists every setting of a worker", () => {
  const page = read('docs/deployment.md');
  expect(variablesIn(page)).toEqual(expect.arrayContaining(variablesIn(help.worker)));
});
