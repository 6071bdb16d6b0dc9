import Type from 'typebox';
import { Closed, Text } from './building-blocks.ts';
import { StatusSchema } from './job.ts';

// Nothing is coerced, so the numbers of a query are checked as the text they are.
const Decimal = (description: string) =>
  Type.String({ pattern: '^[-+]?(\\d+(\\.\\d*)?|\\.\\d+)([eE][-+]?\\d+)?$', description });
const Whole = (description: string) => Type.String({ pattern: '^[1-9]\\d{0,14}$', description });

export const IdSchema = Closed({ id: Text() });

export const ListQuerySchema = Closed({
  status: Type.Optional(StatusSchema),
  limit: Type.Optional(Whole('Jobs on a page: 100 by default, 1000 at most')),
  cursor: Type.Optional(Whole('The `next` of the page before')),
});

export const ResultsQuerySchema = Closed({
  format: Type.Optional(Type.Enum(['csv', 'json', 'raw', 'pb', 'svg'], { description: 'Default `csv`' })),
  signal: Type.Optional(
    Type.Union([Text(), Type.Array(Text())], { description: 'Repeatable; `*` is a wildcard. Default: all recorded' }),
  ),
  from: Type.Optional(Decimal('The earliest time')),
  to: Type.Optional(Decimal('The latest time')),
  points: Type.Optional(Whole('Thins to at most this many rows, keeping peaks')),
});
export type ResultsQuery = Type.Static<typeof ResultsQuerySchema>;
export type ResultFormat = NonNullable<ResultsQuery['format']>;
