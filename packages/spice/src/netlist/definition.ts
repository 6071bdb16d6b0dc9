import { type Card, fault, keywordOf, type Warnings } from './card.ts';
import { BRANCHES } from './conditional.ts';
import { Fields } from './fields.ts';
import type { Formula } from './formula.ts';
import { readParameters, type UserFunction } from './parameters.ts';

/** The main circuit or a subcircuit, with its cards sorted by kind. Devices and models are read only if used. */
export interface Definition {
  readonly name: string;
  readonly ports: readonly string[];
  readonly parameters: Map<string, Formula>;
  readonly functions: Map<string, UserFunction>;
  readonly models: Map<string, Card>;
  /** The models `name.0`, `name.1` and so on, by `name`. */
  readonly bins: Map<string, Card[]>;
  readonly subcircuits: Map<string, Block>;
  /** With the `.if` cards that choose among them. */
  readonly devices: Card[];
  /** `.ic` and `.nodeset` cards. */
  readonly initialValues: Card[];
}

const PARAMETER_KEYWORDS = new Set(['.param', '.params', '.global_param', '.func']);
const DEFINED_NAME = /^\s*\.\w+[\s,()=]+([^\s,()={']+)/;
const BIN_NAME = /^(.+)\.\d+$/;

/** The cards of the main circuit or a subcircuit. They are sorted on first use, so faults in unused ones do no harm. */
export class Block {
  readonly cards: Card[] = [];
  /** The subcircuits within, by their `.subckt` cards. */
  readonly inner = new Map<Card, Block>();
  private sorted: Definition | undefined;

  /** @param header The `.subckt` card, which the main circuit lacks. */
  constructor(
    readonly header: Card | undefined,
    private readonly maxDepth: number,
    private readonly warnings: Warnings,
  ) {}

  get definition(): Definition {
    this.sorted ??= this.sort();
    return this.sorted;
  }

  private sort(): Definition {
    const definition: Definition = {
      ...this.readHeader(),
      functions: new Map(),
      models: new Map(),
      bins: new Map(),
      subcircuits: new Map(),
      devices: [],
      initialValues: [],
    };
    let depthOfIf = 0;
    for (const card of this.cards) {
      const keyword = keywordOf(card);
      if (keyword === undefined || BRANCHES.has(keyword)) {
        definition.devices.push(card);
        depthOfIf += Number(keyword === '.if') - Number(keyword === '.endif');
      } else if (depthOfIf > 0) {
        throw fault('unsupported', `Only devices may stand between .if and .endif, not ${keyword}`, { card, start: 0 });
      } else {
        this.file(keyword, card, definition);
      }
    }
    return definition;
  }

  private readHeader(): Pick<Definition, 'name' | 'ports' | 'parameters'> {
    if (!this.header) return { name: '', ports: [], parameters: new Map() };
    this.warnings.release(this.header);
    const fields = new Fields(this.header, this.maxDepth);
    fields.take('a keyword');
    const name = fields.take('the name of the subcircuit').text;
    const ports = fields.positional().map((field) => field.text);
    return { name, ports, parameters: fields.definitions() };
  }

  private file(keyword: string, card: Card, definition: Definition): void {
    const block = this.inner.get(card);
    if (block) this.fileSubcircuit(card, block, definition);
    else if (keyword === '.model') this.fileModel(card, definition);
    else if (PARAMETER_KEYWORDS.has(keyword)) readParameters(card, definition, this.maxDepth);
    else if (keyword === '.ic' || keyword === '.nodeset') definition.initialValues.push(card);
    else this.warnings.notUnderstood(`The card ${keyword} is not supported`, { card, start: card.text.indexOf('.') });
  }

  private fileSubcircuit(card: Card, block: Block, { subcircuits }: Definition): void {
    const name = definedName(card, 'subcircuit');
    const first = subcircuits.get(name)?.header;
    if (first) this.noteRepetition(name, first, card);
    else subcircuits.set(name, block);
  }

  private fileModel(card: Card, { models, bins }: Definition): void {
    const name = definedName(card, 'model');
    const first = models.get(name);
    if (first) {
      this.noteRepetition(name, first, card);
      return;
    }
    models.set(name, card);
    const family = BIN_NAME.exec(name)?.[1];
    if (family === undefined) return;
    const siblings = bins.get(family) ?? [];
    siblings.push(card);
    bins.set(family, siblings);
  }

  /** A file that is included twice gives the very same card again, which is no news. */
  private noteRepetition(name: string, first: Card, again: Card): void {
    if (again === first) return;
    this.warnings.hold(first, `${name} is defined again; the first definition holds`, { card: again, start: 0 });
  }
}

function definedName(card: Card, what: string): string {
  const name = (DEFINED_NAME.exec(card.firstLine) ?? DEFINED_NAME.exec(card.text))?.[1];
  if (name === undefined) throw fault('syntax', `Expected the name of the ${what}`, { card, start: card.text.length });
  return name;
}
