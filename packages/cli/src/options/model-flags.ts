import { ACCELERATIONS, type RunOptions, SCHEMES } from '@waverelax/engine/contracts/options';
import type { ModelFormat, Parameters } from '@waverelax/loader';
import { type Command, Option } from 'commander';
import { assignments, count, list, positive, quantity, whole } from './values.ts';

type Renamed = 'signals' | 'partition' | 'fastTerms' | 'implicitTerms' | 'methodOptions';

/** What `run` and `plan` have in common, as commander gives it. */
export interface ModelFlags extends Omit<RunOptions, Renamed> {
  readonly model?: string;
  readonly modelFormat?: ModelFormat;
  readonly set?: Parameters;
  readonly input?: string[];
  readonly libraryPath?: string[];
  readonly strict?: boolean;
  readonly keepIndex?: boolean;
  readonly seed?: number;
  readonly signal?: string[];
  readonly partition?: string;
  readonly fastTerm?: string[];
  readonly implicitTerm?: string[];
  readonly option?: Parameters;
  readonly threads?: number;
  readonly output?: string;
  readonly report?: string;
}

/** The model, its time span and its tolerances. */
export function addLoadingFlags(command: Command): Command {
  return command
    .argument('<model>', 'a model file, the folder of a Modelica library, or - for standard input')
    .optionsGroup('The model:')
    .option('--model <name>', 'the class to simulate, where there are several')
    .option('--model-format <format>', 'modelica, spice, fmu or ssp (default: by extension, else by content)')
    .option('--set <name=value>', 'override a parameter; repeatable', assignments)
    .option('--input <file>', 'drive inputs or sources from a table; repeatable', list)
    .option('--library-path <folder>', 'where to seek included files and Modelica libraries; repeatable', list)
    .option('--seed <number>', "draw a circuit's statistical parameters at random (default: their means)", whole)
    .option('--strict', 'fail on anything in the model that would be skipped')
    .option('--keep-index', 'solve a Modelica model of index 2 or 3 as written, without reducing it')
    .optionsGroup('Time and accuracy (defaults come from the model; 20n means 20e-9):')
    .option('--start <time>', 'when the run begins', quantity)
    .option('--stop <time>', 'when the run ends', quantity)
    .option('--interval <time>', 'time between result rows', positive)
    .option('--rtol <tolerance>', 'relative tolerance of integration and relaxation', positive)
    .option('--atol <tolerance>', 'absolute tolerance of integration and relaxation', positive);
}

export function addModelFlags(command: Command): Command {
  return addLoadingFlags(command)
    .option('--verify', 'also solve directly, and report the largest difference')
    .optionsGroup('The method (chosen automatically by default):')
    .option('--method <name>', `${SCHEMES.join(', ')}, or one of "waverelax methods"`)
    .option('--partition <how>', 'auto, scalar, components, or a JSON file of lists of names')
    .option('--window <time>', 'a fixed window length', positive)
    .option('--max-sweeps <count>', 'the most sweeps in one window', count)
    .addOption(new Option('--acceleration <kind>', 'how sweeps are accelerated').choices(ACCELERATIONS))
    .option('--shards <count>', 'fix the cut in space', count)
    .option('--slices <count>', 'fix the cut in time', count)
    .option('--threads <count>', 'threads to solve on (default: the cores there are)', count)
    .optionsGroup('Published methods:')
    .option('--step <time>', 'the macro step of a fixed-step method', positive)
    .option('--ratio <count>', 'micro steps in a macro step', count)
    .option('--fast <name>', 'a fast component; repeatable', list)
    .option('--fast-term <name>', 'a variable that holds a fast term; repeatable', list)
    .option('--implicit-term <name>', 'a variable that holds an implicit term; repeatable', list)
    .option('--option <key=value>', 'a setting that only the chosen method knows; repeatable', assignments)
    .optionsGroup('Output:')
    .option('--signal <name>', 'what to record, with * as a wildcard; repeatable', list)
    .option('--report <file>', 'write the report as JSON, also if the run fails');
}
