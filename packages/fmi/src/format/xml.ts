import { locate, type SourceFile, WaverelaxError } from '@waverelax/model';
import { XMLParser, XMLValidator } from 'fast-xml-parser';

type ParsedNode = Record<string, unknown>;
const ATTRIBUTES = ':@';

/** An element of an XML document, without its namespace prefix. */
export class Element {
  constructor(
    readonly tag: string,
    private readonly attributes: Readonly<Record<string, string>>,
    readonly children: readonly Element[],
    private readonly file: string,
  ) {}

  /** The elements at the end of a path of tags. */
  all(tag: string, ...rest: string[]): Element[] {
    const found = this.children.filter((child) => child.tag === tag);
    return rest.length === 0 ? found : found.flatMap((child) => child.all(rest[0], ...rest.slice(1)));
  }

  first(tag: string, ...rest: string[]): Element | undefined {
    return this.all(tag, ...rest)[0];
  }

  text(name: string): string | undefined {
    return Object.hasOwn(this.attributes, name) ? this.attributes[name] : undefined;
  }

  required(name: string): string {
    const text = this.text(name);
    if (text === undefined) throw this.fault(`has no attribute ${name}`);
    return text;
  }

  flag(name: string): boolean {
    return /^\s*(true|1)\s*$/.test(this.text(name) ?? '');
  }

  number(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const value = Number(text.replace('INF', 'Infinity'));
    if (Number.isNaN(value) || text.trim() === '') throw this.fault(`has ${name}="${text}", which is not a number`);
    return value;
  }

  fault(complaint: string): WaverelaxError {
    const name = this.text('name');
    return new WaverelaxError(
      'invalid-model',
      `${this.file}: <${this.tag}${name ? ` name="${name}"` : ''}> ${complaint}`,
    );
  }
}

function elementsOf(nodes: readonly ParsedNode[], file: string): Element[] {
  return nodes.flatMap((node) => {
    const tag = Object.keys(node).find((key) => key !== ATTRIBUTES) as string;
    if (!Array.isArray(node[tag]) || tag.startsWith('?')) return [];
    const attributes = (node[ATTRIBUTES] ?? {}) as Record<string, string>;
    return [new Element(tag, attributes, elementsOf(node[tag], file), file)];
  });
}

export function parseXml(file: SourceFile, rootTag: string): Element {
  // Neither standard uses one, and its entities could expand without bound.
  if (/<!DOCTYPE/i.test(file.text))
    throw new WaverelaxError('unsupported', `${file.name} has a document type declaration`);
  const verdict = XMLValidator.validate(file.text);
  if (verdict !== true) {
    const { msg, line, col = 1 } = verdict.err;
    const offset = file.text.split('\n', line - 1).reduce((length, text) => length + text.length + 1, col - 1);
    throw new WaverelaxError('syntax', `This is not well-formed XML: ${msg}`, { location: locate(file, offset) });
  }
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    removeNSPrefix: true,
    trimValues: false,
    htmlEntities: true,
  });
  let root: Element | undefined;
  try {
    [root] = elementsOf(parser.parse(file.text), file.name);
  } catch (thrown) {
    throw new WaverelaxError('syntax', `${file.name} cannot be read as XML: ${(thrown as Error).message}`);
  }
  if (root?.tag !== rootTag) throw new WaverelaxError('invalid-model', `${file.name} holds no <${rootTag}>`);
  return root;
}
