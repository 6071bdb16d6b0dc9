import {
  type BoundShape,
  type Expr,
  evaluationOf,
  type Junction,
  type SourceFile,
  staged,
  Tape,
  type TwoStages,
  VectorMap,
} from '@waverelax/model';
import { type InstanceRequest, inputsOf } from '../compiled/inputs.ts';
import type { CompiledModule, Message, ModuleParameter } from '../compiled/module.ts';
import { type Answers, type Notice, Notices } from './notices.ts';
import { BRANCH_KINDS, type BranchKind, type Topology, topologyOf, type Unknown } from './topology.ts';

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
  readonly junctions: readonly Junction[];
  readonly longestStep: number;
}

export type Instantiation = ModuleInstance | { readonly outOfRange: ModuleParameter };

/** From the values of a module's set-up to a part, without the arms that those values rule out. */
type Binder = (values: readonly number[]) => BoundShape;

/** The equations of one topology. */
interface Variant {
  readonly topology: Topology;
  readonly part: Binder;
  readonly event?: Binder;
  readonly failures: readonly { readonly message: Message; readonly guard: Binder }[];
}

/** One set of model inputs. */
interface Card {
  readonly instances: VectorMap<Instantiation>;
  /** The second stage of set-up, once an instance has needed the first. */
  finishSetUp?: (ofInstance: readonly number[]) => number[];
}

/** Makes the instances of one module. Equal requests get the very same instance. */
export class Instantiator {
  private readonly cards = new VectorMap<Card>();
  private readonly variants = new VectorMap<Variant>();
  private readonly module: CompiledModule;
  private readonly notices: Notices;
  private readonly ranged: readonly ModuleParameter[];
  private readonly ranges: Tape;
  private readonly setUp: TwoStages<number[]>;
  private readonly placeOfQuestion: Map<Expr, number>;
  private readonly questions: Binder;

  constructor(module: CompiledModule, files: readonly SourceFile[]) {
    this.module = module;
    this.notices = new Notices(module, files);
    this.ranged = module.parameters.filter(({ range }) => range);
    this.ranges = new Tape(this.ranged.flatMap(({ range }) => range?.isMet ?? []));
    this.setUp = evaluationOf(module.setUp);
    const questions = [...new Set(questionsOf(module))];
    this.placeOfQuestion = new Map(questions.map((question, k) => [question, k]));
    this.questions = staged(module.slotCount, questions)([]);
  }

  instantiate(request: InstanceRequest): Instantiation {
    const { modelInputCount } = this.module;
    const inputs = inputsOf(this.module, request, this.notices.strings);
    const [ofModel, ofInstance] = [inputs.slice(0, modelInputCount), inputs.slice(modelInputCount)];
    const card = this.cards.obtain(ofModel, () => ({ instances: new VectorMap() }));
    return card.instances.obtain(ofInstance, () => {
      // Models use defaults outside their ranges to mean "not given".
      const areMet = this.ranges.run({ parameters: inputs });
      const outOfRange = this.ranged.find((parameter, k) => !areMet[k] && request.given.has(parameter));
      if (outOfRange) return { outOfRange };
      card.finishSetUp ??= this.setUp(ofModel);
      return this.build(card.finishSetUp(ofInstance), request.portCount);
    });
  }

  private build(values: readonly number[], portCount: number): ModuleInstance {
    const { module, notices } = this;
    const answer = this.answers(values);
    const number = (question: Expr): number => answer(question) ?? Number.NaN;
    const warnings = notices.ofSetUp(answer);
    const { topology, part, event, failures } = this.variant(answer, portCount);
    const { unknowns, unknownAt } = topology;
    return {
      unknowns,
      part: part(values),
      held: module.states.flatMap(({ slot, held }) =>
        held ? { unknown: unknownAt(slot), start: number(held.start) } : [],
      ),
      event: event?.(values),
      failures: failures.map(({ message, guard }) => ({ ...notices.of(message, answer), guard: guard(values) })),
      warnings,
      junctions: module.junctions
        .filter(({ isUsed }) => answer(isUsed))
        .map(({ anode, cathode, thermalVoltage, criticalVoltage }) => ({
          anode: unknownAt(anode),
          cathode: unknownAt(cathode),
          thermalVoltage: number(thermalVoltage),
          criticalVoltage: number(criticalVoltage),
        })),
      longestStep: module.stepBounds.reduce((least, bound) => Math.min(least, number(bound)), Infinity),
    };
  }

  /** Staging leaves a bare parameter or constant of any output that these values decide. */
  private answers(values: readonly number[]): Answers {
    const { shape, parameters } = this.questions(values);
    return (question) => {
      const { op, value } = shape.outputs[this.placeOfQuestion.get(question) as number];
      if (op === 'parameter') return parameters[value];
      return op === 'constant' ? value : undefined;
    };
  }

  private variant(answer: Answers, portCount: number): Variant {
    const { module } = this;
    const kinds = module.branches.map(({ isPotential, isDriven }) => kindOf(answer(isPotential), answer(isDriven)));
    const mayFail = module.messages.map(({ fails, condition }) => fails && answer(condition) === undefined);
    const key = [portCount, ...kinds.map((kind) => BRANCH_KINDS.indexOf(kind)), ...mayFail.map(Number)];
    const failing = module.messages.filter((_, k) => mayFail[k]);
    return this.variants.obtain(key, () => variantOf(module, kinds, portCount, failing));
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
  const { guard, states, polarities } = module;
  const event = guard ? [guard, ...states.flatMap(({ held }) => held?.next ?? [])] : [];
  const topology = topologyOf(module, kinds, portCount, [...event, ...failing.map(({ condition }) => condition)]);
  const isPolarity = ({ op, value }: Expr): boolean => op === 'parameter' && polarities.includes(value);
  const binder = (outputs: readonly Expr[]): Binder => staged(topology.unknowns.length, outputs, 0, isPolarity)([]);
  return {
    topology,
    part: binder(topology.rows),
    event: guard && binder(event.map((output) => topology.wired(output))),
    failures: failing.map((message) => ({ message, guard: binder([topology.wired(message.condition)]) })),
  };
}
