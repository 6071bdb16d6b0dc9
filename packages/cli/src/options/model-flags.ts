import type { ModelFormat } from '@waverelax/loader';
import {
  type JobOptions,
  LOADING_OPTIONS,
  OUTPUT_OPTIONS,
  PUBLISHED_METHOD_OPTIONS,
  SCHEME_OPTIONS,
  TIME_AND_ACCURACY_OPTIONS,
  VERIFICATION_OPTIONS,
} from '@waverelax/options';
import type { Command } from 'commander';
import { addFlags } from './table-flags.ts';
import { count } from './values.ts';

/** The flags of a command that takes a model, as commander gives them. */
export interface ModelFlags extends Omit<JobOptions, 'inputs' | 'partition'> {
  readonly model?: string;
  readonly modelFormat?: ModelFormat;
  readonly inputs?: readonly string[];
  readonly partition?: string;
  readonly threads?: number;
  readonly output?: string;
  readonly report?: string;
}

/** The model, its time span and its tolerances. */
export function addLoadingFlags(command: Command): void {
  command
    .argument('<model>', 'a model file, the folder of a Modelica library, or - for standard input')
    .optionsGroup('The model:')
    .option('--model <name>', 'the class to simulate, where there are several')
    .option('--model-format <format>', 'modelica, spice, fmu or ssp (default: by extension, else by content)');
  addFlags(command, LOADING_OPTIONS);
  command.optionsGroup('Time and accuracy (defaults come from the model; 20n means 20e-9):');
  addFlags(command, TIME_AND_ACCURACY_OPTIONS);
}

export function addModelFlags(command: Command): Command {
  addLoadingFlags(command);
  addFlags(command, VERIFICATION_OPTIONS);
  addFlags(command.optionsGroup('The method (chosen automatically by default):'), SCHEME_OPTIONS);
  command.option('--threads <count>', 'threads to solve on (default: the cores there are)', count);
  addFlags(command.optionsGroup('Published methods:'), PUBLISHED_METHOD_OPTIONS);
  addFlags(command.optionsGroup('Output:'), OUTPUT_OPTIONS);
  return command.option('--report <file>', 'write the report as JSON, also if the run fails');
}
