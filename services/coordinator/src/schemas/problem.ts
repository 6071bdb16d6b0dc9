import type { ErrorCode } from '@waverelax/model/errors';
import Type from 'typebox';

export const ProblemSchema = Type.Object(
  {
    type: Type.String({ description: '`urn:waverelax:error:` and the code' }),
    title: Type.String(),
    status: Type.Integer(),
    code: Type.Unsafe<ErrorCode>({ type: 'string', description: 'Stable: match on this' }),
    detail: Type.String(),
    hint: Type.Optional(Type.String({ description: 'What to do about it' })),
    file: Type.Optional(Type.String()),
    line: Type.Optional(Type.Integer({ description: 'From 1' })),
    column: Type.Optional(Type.Integer({ description: 'From 1' })),
    excerpt: Type.Optional(Type.String({ description: 'The text of that line' })),
  },
  { description: 'A problem document (RFC 9457)' },
);
export type Problem = Type.Static<typeof ProblemSchema>;
