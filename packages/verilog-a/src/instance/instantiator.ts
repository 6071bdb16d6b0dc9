import {
  type BoundShape,
  type Expr,
  locate,
  type SourceFile,
  type SourceLocation,
  setUp,
  staged,
  type TwoStages,
  VectorMap,
  WaverelaxError,
} from '@waverelax/model';
import type { CompiledModule, Message, ModuleParameter } from '../module.ts';
import { formatMessage } from './format.ts';
import { type InstanceRequest, inputsOf } from './inputs.ts';
import { BRANCH_KINDS, type BranchKind, type Topology, topologyOf, type Unknown } from './topology.ts';

export interface Notice {
  readonly text: string;
  readonly location: SourceLocation;
}

/** A module with values for its parameters, ready to be wired. Its shapes have one variable for each unknown. */
export interface ModuleInstance {
  readonly unknowns: readonly Unknown[];
  /** Output k is the row of unknown k. */
  readonly part: BoundShape;
  /** The unknowns that keep a given value through the operating point, and that an event assigns. */
  readonly held: readonly { readonly unknown: number; readonly start: number }[];
  /** Its outputs are the guard and then the new value of each held unknown. */
  readonly event?: BoundShape;
  /** What fails the run once the one output of `guard` is positive. */
  readonly failures: readonly (Notice & { readonly guard: BoundShape })[];
  readonly warnings: readonly Notice[];
  readonly junctions: readonly { anode: number; cathode: number; thermalVoltage: number; criticalVoltage: number }[];
  readonly longestStep: number;
}

export type Instantiation = ModuleInstance | { readonly outOfRange: ModuleParameter };

/** A topology, with its equations split into stages. */
interface Variant {
  readonly topology: Topology;
  readonly part: TwoStages<BoundShape>;
  readonly event?: TwoStages<BoundShape>;
  readonly failures: readonly { readonly message: Message; readonly guard: TwoStages<BoundShape> }[];
}

/** The values that set-up has found; undefined for one that changes during the run. */
type Answers = (question: Expr) => number | undefined;

/** One set of model inputs, with the first stage of everything that it has been through. */
class Card {
  readonly instances = new VectorMap<Instantiation>();
  private readonly stages = new Map<TwoStages<unknown>, (ofInstance: readonly number[]) => unknown>();
  private readonly inputs: readonly number[];

  constructor(inputs: readonly number[]) {
    this.inputs = inputs;
  }

  run<Value>(stages: TwoStages<Value>, ofInstance: readonly number[]): Value {
    const second = this.stages.get(stages) ?? stages(this.inputs);
    this.stages.set(stages, second);
    return second(ofInstance) as Value;
  }
}

/** Makes the instances of one module. Equal requests get the very same instance. */
export class Instantiator {
  private readonly cards = new VectorMap<Card>();
  private readonly variants = new VectorMap<Variant>();
  private readonly strings: string[];
  private readonly ranges: TwoStages<number[]>;
  private readonly placeOfQuestion: Map<Expr, number>;
  private readonly questions: TwoStages<BoundShape>;
  private readonly module: CompiledModule;
  private readonly files: readonly SourceFile[];

  constructor(module: CompiledModule, files: readonly SourceFile[]) {
    this.module = module;
    this.files = files;
    this.strings = [...module.strings];
    const checks = module.parameters.flatMap(({ range }) => range?.isMet ?? []);
    this.ranges = setUp(checks, module.modelInputCount);
    const questions = [...new Set(questionsOf(module))];
    this.placeOfQuestion = new Map(questions.map((question, k) => [question, k]));
    this.questions = staged(module.slotCount, questions, module.modelInputCount);
  }

  instantiate(request: InstanceRequest): Instantiation {
    const { modelInputCount, parameters } = this.module;
    const inputs = inputsOf(this.module, request, this.strings);
    const [ofModel, ofInstance] = [inputs.slice(0, modelInputCount), inputs.slice(modelInputCount)];
    const card = this.cards.obtain(ofModel, () => new Card(ofModel));
    return card.instances.obtain(ofInstance, () => {
      // Models use defaults outside their ranges to mean "not given".
      const areMet = card.run(this.ranges, ofInstance);
      const outOfRange = parameters.filter(({ range }) => range).find((one, k) => !areMet[k] && request.given.has(one));
      return outOfRange ? { outOfRange } : this.build(card, ofInstance, request.portCount);
    });
  }

  private build(card: Card, ofInstance: readonly number[], portCount: number): ModuleInstance {
    const { module } = this;
    const answer = this.answers(card.run(this.questions, ofInstance));
    const number = (question: Expr): number => answer(question) ?? Number.NaN;
    const warnings = this.report(answer);
    const kinds = module.branches.map(({ isPotential, isDriven }) => kindOf(answer(isPotential), answer(isDriven)));
    const mayFail = module.messages.map(({ fails, condition }) => fails && answer(condition) === undefined);
    const key = [portCount, ...kinds.map((kind) => BRANCH_KINDS.indexOf(kind)), ...mayFail.map(Number)];
    const { topology, part, event, failures } = this.variants.obtain(key, () => {
      return variantOf(
        module,
        kinds,
        portCount,
        module.messages.filter((_, k) => mayFail[k]),
      );
    });
    const { unknowns, unknownAt } = topology;
    return {
      unknowns,
      part: card.run(part, ofInstance),
      held: module.states.flatMap(({ slot, held }) =>
        held ? { unknown: unknownAt(slot), start: number(held.start) } : [],
      ),
      event: event && card.run(event, ofInstance),
      failures: failures.map(({ message, guard }) => ({
        ...this.notice(message, answer),
        guard: card.run(guard, ofInstance),
      })),
      warnings,
      junctions: module.junctions
        .filter(({ isUsed }) => answer(isUsed))
        .map(({ anode, cathode, thermalVoltage, criticalVoltage }) => ({
          anode: unknownAt(anode),
          cathode: unknownAt(cathode),
          thermalVoltage: number(thermalVoltage),
          criticalVoltage: number(criticalVoltage),
        })),
      longestStep: Math.min(...module.stepBounds.map(number)),
    };
  }

  /** Staging leaves a bare parameter or constant of any output that set-up can work out. */
  private answers({ shape, parameters }: BoundShape): Answers {
    return (question) => {
      const { op, value } = shape.outputs[this.placeOfQuestion.get(question) as number];
      if (op === 'parameter') return parameters[value];
      return op === 'constant' ? value : undefined;
    };
  }

  /** Returns what set-up prints, and throws if it fails. */
  private report(answer: Answers): Notice[] {
    const printed: Notice[] = [];
    for (const message of this.module.messages.filter(({ condition }) => answer(condition))) {
      const notice = this.notice(message, answer);
      if (message.fails) {
        // Before a bare $finish, models print the reason.
        const reasons = message.args.length > 0 ? [] : printed.map(({ text }) => text);
        throw new WaverelaxError('invalid-model', [notice.text, ...reasons].join('. '), { location: notice.location });
      }
      if (notice.text !== '') printed.push(notice);
    }
    return printed;
  }

  private notice({ args, task, fails, spot }: Message, answer: Answers): Notice {
    const { name } = this.module;
    const values = args.map(({ type, value }) => {
      const number = answer(value) ?? Number.NaN;
      return type === 'string' ? (this.strings[number] ?? '?') : number;
    });
    const said = formatMessage(values, name);
    const text = said ? `${name}: ${said}` : fails ? `${name} calls ${task}` : '';
    return { text, location: locate(this.files[spot.file], spot.offset) };
  }
}

function questionsOf({ branches, messages, states, junctions, stepBounds }: CompiledModule): Expr[] {
  return [
    ...branches.flatMap(({ isPotential, isDriven }) => [isPotential, isDriven]),
    ...messages.flatMap(({ condition, args }) => [condition, ...args.map(({ value }) => value)]),
    ...states.flatMap(({ held }) => held?.start ?? []),
    ...junctions.flatMap(({ isUsed, thermalVoltage, criticalVoltage }) => [isUsed, thermalVoltage, criticalVoltage]),
    ...stepBounds,
  ];
}

function kindOf(isPotential: number | undefined, isDriven: number | undefined): BranchKind {
  if (isPotential === undefined) return 'switch';
  if (isPotential === 0) return 'flow';
  return isDriven === 0 ? 'short' : 'potential';
}

function variantOf(module: CompiledModule, kinds: BranchKind[], portCount: number, failing: Message[]): Variant {
  const { guard, states, modelInputCount } = module;
  const event = guard ? [guard, ...states.flatMap(({ held }) => held?.next ?? [])] : [];
  const topology = topologyOf(module, kinds, portCount, [...event, ...failing.map(({ condition }) => condition)]);
  const inStages = (outputs: readonly Expr[]): TwoStages<BoundShape> =>
    staged(topology.unknowns.length, outputs, modelInputCount);
  return {
    topology,
    part: inStages(topology.rows),
    event: guard && inStages(event.map((output) => topology.wired(output))),
    failures: failing.map((message) => ({ message, guard: inStages([topology.wired(message.condition)]) })),
  };
}
