import { WaverelaxError } from '@waverelax/model';
import { type Element, parseXml } from '../format/xml.ts';
import { type Files, type FrontEnds, type RawFile, readSource, type Value } from './request.ts';

export interface Transformation {
  readonly factor: number;
  readonly offset: number;
}

/** Of a connection, or of an entry in a parameter mapping. */
export function transformationOf(element: Element): Transformation {
  const mapping = element.children.find(({ tag }) => tag.endsWith('MappingTransformation'));
  if (mapping) throw new WaverelaxError('unsupported', mapping.fault('is not supported: only linear ones are').message);
  const linear = element.first('LinearTransformation');
  return { factor: linear?.number('factor') ?? 1, offset: linear?.number('offset') ?? 0 };
}

function parameterValue(parameter: Element): Value {
  const typed = parameter.children.find(({ tag }) => tag !== 'Annotations');
  if (!typed) throw parameter.fault('has no value');
  const text = typed.required('value');
  if (typed.tag === 'Boolean') return typed.flag('value');
  // An array is a list of numbers with spaces between.
  const isNumber = !/^(String|Enumeration|Binary)$/.test(typed.tag) && !/\S\s+\S/.test(text);
  return isNumber ? (typed.number('value') as number) : text;
}

/** The values that the parameter bindings of a component or system give, later ones last. */
export function readBindings(
  owner: Element,
  file: RawFile,
  files: Files | undefined,
  frontEnds: FrontEnds,
): [string, Value][] {
  function contentOf(holder: Element, inline: Element | undefined, tag: string): Element | undefined {
    const source = holder.text('source');
    if (!source) return inline;
    if (holder.text('sourceBase') === 'component') {
      throw new WaverelaxError(
        'unsupported',
        `${file.name}: ${source} is inside its component, from where it is not read`,
      );
    }
    return parseXml(frontEnds.decode(readSource(source, file, files)), tag);
  }

  return owner.all('ParameterBindings', 'ParameterBinding').flatMap((binding) => {
    const set = contentOf(binding, binding.first('ParameterValues', 'ParameterSet'), 'ParameterSet');
    const holder = binding.first('ParameterMapping');
    const entries =
      (holder && contentOf(holder, holder.first('ParameterMapping'), 'ParameterMapping'))?.all('MappingEntry') ?? [];
    return (set?.all('Parameters', 'Parameter') ?? []).flatMap((parameter): [string, Value][] => {
      const name = (binding.text('prefix') ?? '') + parameter.required('name');
      const value = parameterValue(parameter);
      const mapped = entries.filter((entry) => entry.required('source') === name);
      if (mapped.length === 0) return [[name, value]];
      return mapped.map((entry) => {
        const { factor, offset } = transformationOf(entry);
        return [entry.required('target'), typeof value === 'number' ? factor * value + offset : value];
      });
    });
  });
}
