import { readFileSync } from 'node:fs';
import { expect } from 'vitest';

export const example = (name) => readFileSync(new URL(`../../../../../examples/${name}`, import.meta.url), 'utf8');

export const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });
