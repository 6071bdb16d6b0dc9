/** The documents of the REST interface. Clients import these with `import type`, which loads nothing. */
export * from '../schemas/job.ts';
export * from '../schemas/options.ts';
export * from '../schemas/problem.ts';
export * from '../schemas/queries.ts';
export * from '../schemas/service.ts';
export * from '../schemas/submission.ts';
