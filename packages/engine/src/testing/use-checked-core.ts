import { readFileSync } from 'node:fs';
import { inject } from 'vitest';
import { useCore } from '../solver/core-instance.ts';

useCore(new WebAssembly.Module(readFileSync(inject('checkedCore'))));
