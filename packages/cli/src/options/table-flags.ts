import type { Kind, OptionEntry, OptionTable } from '@waverelax/options';
import { type Command, Option } from 'commander';
import { assignments, count, list, positive, quantity, sweep, whole } from './values.ts';

const END_OF_FIRST_SENTENCE = /(?=\. |$)/;

interface Reading {
  /** Without it, the flag's text is its value. */
  parse?(text: string, earlier: unknown): unknown;
  readonly repeats?: boolean;
}

export const READING_OF_KIND: Record<Kind, Reading> = {
  number: { parse: quantity },
  positive: { parse: positive },
  whole: { parse: whole },
  count: { parse: count },
  switch: {},
  text: {},
  choice: {},
  names: { parse: list, repeats: true },
  assignments: { parse: assignments, repeats: true },
  sweep: { parse: sweep, repeats: true },
  // It may name a file, which `readFlags` reads.
  partition: {},
  inputs: { parse: list, repeats: true },
};

/** A flag whose value is kept under the option's name: that of `--signal` under `signals`. */
class TableFlag extends Option {
  constructor(
    private readonly optionName: string,
    { kind, choices = [], flag, help }: OptionEntry,
  ) {
    const { parse, repeats } = READING_OF_KIND[kind];
    super(flag, repeats ? help.replace(END_OF_FIRST_SENTENCE, '; repeatable') : help);
    if (parse) this.argParser(parse);
    if (kind === 'choice') this.choices(choices);
  }

  override attributeName(): string {
    return this.optionName;
  }
}

export function addFlags(command: Command, table: OptionTable): void {
  for (const [name, entry] of Object.entries(table)) command.addOption(new TableFlag(name, entry));
}
