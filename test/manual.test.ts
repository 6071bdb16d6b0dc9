import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { optionsTable } from '../scripts/write-docs.ts';
import { BIN, Folder, outputOf, ROOT } from './support/command.ts';
import { startServe } from './support/processes.ts';

const DOCS = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
const PAGES = ['README.md', ...DOCS.map((name) => `docs/${name}`)].filter((page) => existsSync(join(ROOT, page)));
const EXAMPLES = readdirSync(join(ROOT, 'examples')).filter((name) => /\.(mo|cir)$/.test(name));
const SERVICE_ADDRESS = /(localhost|127\.0\.0\.1):8080/g;

/** The three ways in which the manual starts the product. */
const PRELUDE = `set -Eeo pipefail
trap 'echo "This command failed: $BASH_COMMAND" >&2' ERR
waverelax() { "$NODE" "$BIN" "$@"; }
npx() { test "$1" = waverelax && "$@"; }
npm() { test "$1 $2" = 'start --' && waverelax "\${@:3}"; }`;

const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

function blocksOf(page) {
  return [...textOf(page).matchAll(/^( *)```(\w*)(?: title="([^"]+)")?\n(.*?)^\1```$/gms)].map(
    ([, indent, language, title, body]) => ({
      language,
      title,
      body: body.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
    }),
  );
}

/** A page as a shell script: it saves each block that has a title, and runs each `sh` block. */
function scriptOf(page) {
  const steps = blocksOf(page).map(({ language, title, body }) => {
    if (title) return `mkdir -p '${dirname(title)}'; cat > '${title}' <<'END_OF_BLOCK'\n${body}END_OF_BLOCK`;
    return language === 'sh' ? body : '';
  });
  return [PRELUDE, ...steps].join('\n');
}

describe.each(PAGES.filter((page) => blocksOf(page).some(({ language }) => language === 'sh')))('%s', (page) => {
  const folder = new Folder();

  it('shows commands that work', async () => {
    cpSync(join(ROOT, 'examples'), folder.file('examples'), { recursive: true });
    mkdirSync(folder.file('node_modules'));
    symlinkSync(ROOT, folder.file('node_modules/waverelax'));
    const script = scriptOf(page);
    const service = script.match(SERVICE_ADDRESS) ? await startServe(folder.file('service-data')) : undefined;
    try {
      const commands = service ? script.replaceAll(SERVICE_ADDRESS, new URL(service.url).host) : script;
      const { status, stderr } = await folder.start(['bash', '-c', commands], { env: { NODE: process.execPath, BIN } })
        .finished;
      expect(status, stderr.slice(-3000)).toBe(0);
    } finally {
      await service?.stop();
    }
  });
});

it.each(PAGES)('%s links to files that exist', (page) => {
  const prose = textOf(page).replace(/```.*?```|`[^`\n]*`/gs, '');
  const targets = [...prose.matchAll(/\]\(([^):#\s]+)(?:#[^)]*)?\)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});

it('docs/commands.md names every option of run, plan and jobs', async () => {
  const commands = ['run', 'plan', 'methods', 'jobs', 'jobs list', 'jobs show', 'jobs results'];
  const helps = await Promise.all(commands.map((command) => outputOf(scratch.waverelax(`${command} --help`))));
  const options = new Set(helps.join('\n').match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm));
  const documented = new Set(textOf('docs/commands.md').match(/--[\w-]+/g));
  expect([options.has('--rtol'), ...[...options].filter((option) => !documented.has(option))]).toEqual([true]);
});

it('docs/commands.md holds the table of options that `npm run docs` writes', () => {
  expect(textOf('docs/commands.md').split('\n\n')).toContain(optionsTable());
});

const scratch = new Folder();

it.each(EXAMPLES)('the example %s runs to its end', async (example) => {
  const command = [process.execPath, BIN, 'run', join(ROOT, 'examples', example), '--report', 'report.json'];
  const csv = await outputOf(scratch.start(command).finished);
  expect(csv).toMatch(/^time,.+\n.+\n.+\n/);
  expect(/NaN|Infinity/.test(csv)).toBe(false);
  expect(JSON.parse(scratch.read('report.json')).status).toBe('succeeded');
});
